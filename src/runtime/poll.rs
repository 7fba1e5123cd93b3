//! Looking for a change for a short while, before going to sleep on it.
//!
//! Polling pays only while a core is to spare. On a busy machine, a thread that yields hands its core to another
//! program for a whole time slice, whereas one that sleeps would be woken at once. So a thread that has been kept
//! waiting for its core gives up polling for a while.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A yield that takes longer than this has let another thread run.
const DISPLACED: Duration = Duration::from_micros(200);
/// Polling rests this many times as long as it was kept waiting, which bounds the time that is lost in trying again.
const REST_FACTOR: u32 = 32;
const LONGEST_REST: Duration = Duration::from_millis(200);

thread_local!(static RESTS_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) });

/// Polls for at most `limit`, and returns whether `ready` holds.
pub fn poll(limit: Duration, ready: impl Fn() -> bool) -> bool {
    if ready() {
        return true;
    }
    let start = Instant::now();
    let mut now = start;
    while now - start < limit && RESTS_UNTIL.get().is_none_or(|end| now >= end) {
        // The thread that is being waited for may need this very core.
        std::thread::yield_now();
        let before = std::mem::replace(&mut now, Instant::now());
        if now - before > DISPLACED {
            RESTS_UNTIL.set(Some(now + LONGEST_REST.min((now - before) * REST_FACTOR)));
        }
        if ready() {
            return true;
        }
    }
    false
}
