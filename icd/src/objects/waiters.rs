//! The one way in which threads wait for each other.

use scoria_os::{Condvar, Mutex};
use scoria_runtime::poll_until;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Long enough to bridge a tiny submission, which takes less time than waking a thread does.
const POLL_TIME: Duration = Duration::from_micros(60);

/// Threads that wait for conditions on atomics. Whoever changes such an atomic does so in `announce`.
pub struct Waiters {
    polls: bool,
    sleepers: Mutex<usize>,
    changed: Condvar,
}

impl Waiters {
    /// Polling before sleeping only pays when the other thread has a core of its own.
    pub fn new(polls: bool) -> Self {
        Waiters { polls, sleepers: Mutex::new(0), changed: Condvar::default() }
    }

    /// Makes a change that someone may be waiting for.
    pub fn announce(&self, change: impl FnOnce()) {
        let sleepers = self.sleepers.lock();
        change();
        if *sleepers != 0 {
            self.changed.notify_all();
        }
    }

    /// False when the deadline came first.
    pub fn wait(&self, deadline: Option<Instant>, ready: impl Fn() -> bool) -> bool {
        if self.polls && !ready() {
            let end = Instant::now() + POLL_TIME;
            poll_until(deadline.map_or(end, |deadline| deadline.min(end)), &ready);
        }
        // Even after polling, since the lock is how a race detector learns of the order.
        let mut sleepers = self.sleepers.lock();
        while !ready() {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return false;
            }
            *sleepers += 1;
            match left {
                Some(left) => self.changed.wait_for(&mut sleepers, left),
                None => self.changed.wait(&mut sleepers),
            }
            *sleepers -= 1;
        }
        true
    }
}

/// The payload of a fence, a semaphore or an event. Queues share it, because the application may
/// destroy the object the moment that it sees the new value.
#[derive(Clone, Default)]
pub struct Signal(Arc<AtomicU64>);

impl Signal {
    pub fn new(value: u64) -> Self {
        Signal(Arc::new(AtomicU64::new(value)))
    }

    pub fn value(&self) -> u64 {
        self.0.load(Ordering::Acquire)
    }

    pub fn reset(&self) {
        self.0.store(0, Ordering::Release);
    }

    pub fn raise(&self, value: u64, waiters: &Waiters) {
        waiters.announce(|| _ = self.0.fetch_max(value, Ordering::AcqRel));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_wake_up_is_lost_and_deadlines_end_a_wait() {
        let waiters = Waiters::new(false);
        let turn = Signal::default();
        std::thread::scope(|scope| {
            for player in 0..2 {
                let waiters = &waiters;
                let turn = &turn;
                scope.spawn(move || {
                    for value in (player..2000).step_by(2) {
                        assert!(waiters.wait(None, || turn.value() == value));
                        turn.raise(value + 1, waiters);
                    }
                });
            }
        });
        assert_eq!(turn.value(), 2000);
        assert!(!waiters.wait(Some(Instant::now() + Duration::from_millis(1)), || false));
    }
}
