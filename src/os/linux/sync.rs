//! The driver's locks, which are the C library's.
//!
//! ThreadSanitizer and Helgrind understand those, so a program that is built with one sees how the
//! driver's threads are ordered. Unlike parking_lot's, they have no global table of waiters and no thread-local
//! data for a fork or an unload to spoil. They are never poisoned, because a panic loses the device anyway.

use super::clock::Clock;
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

/// The C library forbids moving a lock that is in use. Rust moves this one only while nothing borrows it.
pub struct Mutex<T> {
    raw: UnsafeCell<libc::pthread_mutex_t>,
    value: UnsafeCell<T>,
}

pub struct MutexGuard<'a, T> {
    mutex: &'a Mutex<T>,
    /// Only the thread that locked may unlock.
    not_send: PhantomData<*const ()>,
}

// SAFETY: the lock lends the value to one thread at a time.
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T: Default> Default for Mutex<T> {
    fn default() -> Self {
        Mutex::new(T::default())
    }
}

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Mutex { raw: UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER), value: UnsafeCell::new(value) }
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        // SAFETY: the lock is initialised.
        unsafe { libc::pthread_mutex_lock(self.raw.get()) };
        MutexGuard { mutex: self, not_send: PhantomData }
    }

    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        // SAFETY: as in `lock`.
        (unsafe { libc::pthread_mutex_trylock(self.raw.get()) } == 0)
            .then(|| MutexGuard { mutex: self, not_send: PhantomData })
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock.
        unsafe { &*self.mutex.value.get() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`.
        unsafe { &mut *self.mutex.value.get() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: this thread holds the lock.
        unsafe { libc::pthread_mutex_unlock(self.mutex.raw.get()) };
    }
}

/// It must always be used with the same mutex. A wait may end for no reason.
pub struct Condvar(UnsafeCell<libc::pthread_cond_t>);

// SAFETY: only the C library touches it.
unsafe impl Sync for Condvar {}

impl Default for Condvar {
    fn default() -> Self {
        Condvar(UnsafeCell::new(libc::PTHREAD_COND_INITIALIZER))
    }
}

impl Condvar {
    pub fn notify_one(&self) {
        // SAFETY: it is initialised.
        unsafe { libc::pthread_cond_signal(self.0.get()) };
    }

    pub fn notify_all(&self) {
        // SAFETY: as in `notify_one`.
        unsafe { libc::pthread_cond_broadcast(self.0.get()) };
    }

    pub fn wait<T>(&self, guard: &mut MutexGuard<T>) {
        // SAFETY: the guard holds the lock.
        unsafe { libc::pthread_cond_wait(self.0.get(), guard.mutex.raw.get()) };
    }

    pub fn wait_while<T>(&self, guard: &mut MutexGuard<T>, condition: impl Fn(&T) -> bool) {
        while condition(guard) {
            self.wait(guard);
        }
    }

    /// The deadline is on the wall clock, which can be set, so no wait is for longer than a second.
    pub fn wait_for<T>(&self, guard: &mut MutexGuard<T>, time: Duration) {
        let end = Duration::from_nanos(Clock::Wall.nanoseconds()) + time.min(Duration::from_secs(1));
        let end = libc::timespec { tv_sec: end.as_secs() as _, tv_nsec: end.subsec_nanos().into() };
        // SAFETY: as in `wait`.
        unsafe { libc::pthread_cond_timedwait(self.0.get(), guard.mutex.raw.get(), &end) };
    }
}
