//! Scratch data of which each of the pool's workers has its own.

use crossbeam_utils::CachePadded;
use parking_lot::{Mutex, MutexGuard};

/// No two threads that work for one queue have the same worker number, so nobody ever waits for one of these
/// locks. They are there to make that promise safe. The padding keeps two workers off one cache line.
pub struct PerWorker<T>(Box<[CachePadded<Mutex<T>>]>);

impl<T: Default> PerWorker<T> {
    pub fn new(workers: usize) -> Self {
        PerWorker((0..workers).map(|_| CachePadded::default()).collect())
    }
}

impl<T> PerWorker<T> {
    /// Panics if the worker's data is already in use.
    pub fn of(&self, worker: usize) -> MutexGuard<'_, T> {
        self.0[worker].try_lock().expect("no two threads have the same worker number")
    }

    /// Visits every worker's data. Panics if any is in use.
    pub fn for_each(&self, mut visit: impl FnMut(&mut T)) {
        (0..self.0.len()).for_each(|worker| visit(&mut self.of(worker)));
    }
}
