//! The one way in which threads wait for each other.

use crate::lock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Long enough to bridge a tiny submission, which takes less time than waking a thread does.
const POLL_TIME: Duration = Duration::from_micros(60);

/// Threads that wait for conditions on atomics. Whoever changes such an atomic calls `wake`.
pub struct Waiters {
    polls: bool,
    sleepers: Mutex<usize>,
    changed: Condvar,
}

impl Waiters {
    /// Polling before sleeping only pays when the other thread has a core of its own.
    pub fn new(polls: bool) -> Self {
        Waiters { polls, sleepers: Mutex::new(0), changed: Condvar::new() }
    }

    pub fn wake(&self) {
        if *lock(&self.sleepers) != 0 {
            self.changed.notify_all();
        }
    }

    /// False when the deadline came first.
    pub fn wait(&self, deadline: Option<Instant>, ready: impl Fn() -> bool) -> bool {
        if ready() {
            return true;
        }
        if self.polls {
            let end = Instant::now() + POLL_TIME;
            let end = deadline.map_or(end, |deadline| deadline.min(end));
            while Instant::now() < end {
                if ready() {
                    return true;
                }
                // The thread that is being waited for may need this very core.
                std::thread::yield_now();
            }
        }
        let mut sleepers = lock(&self.sleepers);
        while !ready() {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return false;
            }
            *sleepers += 1;
            sleepers = match left {
                Some(left) => self.changed.wait_timeout(sleepers, left).unwrap_or_else(PoisonError::into_inner).0,
                None => self.changed.wait(sleepers).unwrap_or_else(PoisonError::into_inner),
            };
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
        self.0.fetch_max(value, Ordering::AcqRel);
        waiters.wake();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_wake_up_is_lost_and_deadlines_end_a_wait() {
        let (waiters, turn) = (Waiters::new(false), Signal::default());
        std::thread::scope(|scope| {
            for player in 0..2 {
                let (waiters, turn) = (&waiters, &turn);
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
