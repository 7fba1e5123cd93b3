//! Looking for a change for a short while, before going to sleep on it.

use std::time::Instant;

/// Returns once `ready` holds or `end` has come.
pub fn poll_until(end: Instant, ready: impl Fn() -> bool) {
    while !ready() && Instant::now() < end {
        // The thread that is being waited for may need this very core.
        std::thread::yield_now();
    }
}
