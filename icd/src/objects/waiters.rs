//! The one way in which the application's threads and the queues' threads wait for each other.
//!
//! A condition is always on atomics, and whoever changes those does so inside [`Waiters::notify`]. That takes the
//! same lock as a wait does, so no wake-up is lost and the application's race detector sees the order.

use scoria_os::{Condvar, Mutex};
use scoria_runtime::poll;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// How long a thread polls before it sleeps. A tiny submission ends within this, and sooner than a thread could be
/// woken.
const POLL_TIME: Duration = Duration::from_micros(60);

/// A set of threads that wait for conditions on atomics.
pub struct Waiters {
    polls: bool,
    sleepers: Mutex<usize>,
    changed: Condvar,
}

impl Waiters {
    /// With `polls`, a wait spins briefly before it sleeps. That pays only when the other thread has a core of its own.
    pub fn new(polls: bool) -> Self {
        Waiters { polls, sleepers: Mutex::new(0), changed: Condvar::default() }
    }

    /// Makes a change that a thread may be waiting for, and wakes all that are asleep.
    pub fn notify(&self, change: impl FnOnce()) {
        let sleepers = self.sleepers.lock();
        change();
        if *sleepers != 0 {
            self.changed.notify_all();
        }
    }

    /// Waits until `ready` returns true. It returns false if the deadline comes first.
    pub fn wait(&self, deadline: Option<Instant>, ready: impl Fn() -> bool) -> bool {
        if self.polls {
            let left = deadline.map_or(POLL_TIME, |deadline| deadline.saturating_duration_since(Instant::now()));
            poll(left.min(POLL_TIME), &ready);
        }
        // The lock is taken even if polling succeeded, since it is how a race detector learns of the order.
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
pub struct Payload(Arc<AtomicU64>);

impl Payload {
    pub fn new(value: u64) -> Self {
        Payload(Arc::new(AtomicU64::new(value)))
    }

    pub fn value(&self) -> u64 {
        self.0.load(Ordering::Acquire)
    }

    pub fn reset(&self) {
        self.0.store(0, Ordering::Release);
    }

    /// Raises the value to at least `value`, and wakes the threads that may be waiting for it.
    pub fn signal(&self, value: u64, waiters: &Waiters) {
        waiters.notify(|| _ = self.0.fetch_max(value, Ordering::AcqRel));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_wake_up_is_lost_and_deadlines_end_a_wait() {
        let waiters = Waiters::new(false);
        let turn = Payload::default();
        std::thread::scope(|scope| {
            for player in 0..2 {
                let waiters = &waiters;
                let turn = &turn;
                scope.spawn(move || {
                    for value in (player..2000).step_by(2) {
                        assert!(waiters.wait(None, || turn.value() == value));
                        turn.signal(value + 1, waiters);
                    }
                });
            }
        });
        assert_eq!(turn.value(), 2000);
        assert!(!waiters.wait(Some(Instant::now() + Duration::from_millis(1)), || false));
    }
}
