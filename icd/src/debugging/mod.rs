//! The parts of debugging that need no object: messengers, check mode, poison mode and the use log.
//!
//! Check mode and poison mode do nothing unless a debugging setting has started a session. `docs/debugging.md`
//! describes them for users.

pub mod check;
pub mod messengers;
pub mod poison;
pub mod use_log;
pub mod valid_usage;

use scoria_observe::session;
use scoria_os::LibraryHold;

/// A loader unloads the library with its last instance, which would start a session's numbers again.
pub fn stay_loaded() {
    if session().is_some() {
        std::mem::forget(LibraryHold::take());
    }
}
