//! The parts of debugging that need no object: messengers, check mode, poison mode and the use log.
//!
//! Check mode and poison mode do nothing unless a debugging setting has started a session. `docs/debugging.md`
//! describes them for users.

pub mod check;
pub mod messengers;
pub mod poison;
pub mod use_log;
pub mod valid_usage;

use scoria_observe::takes_notes;
use scoria_os::LibraryHold;

/// Keeps the library loaded for good if there is a session or a timeline. A loader unloads the library with its last
/// instance, and their numbering of images and submissions would then start again.
pub fn stay_loaded() {
    if takes_notes() {
        std::mem::forget(LibraryHold::take());
    }
}
