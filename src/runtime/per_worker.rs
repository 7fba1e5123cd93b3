//! Scratch data of which each of the pool's workers has its own.

use crossbeam_utils::CachePadded;
use parking_lot::{Mutex, MutexGuard};

/// The pool never runs two calls with the same worker number at once, so nobody ever waits for one of these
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

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|data| data.get_mut())
    }
}
