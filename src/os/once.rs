//! A value that is made when it is first needed.

use crate::platform::sync::Mutex;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// It is for values that one of the driver's threads may make and another read. The standard library's own cell orders
/// the two in precompiled code, where ThreadSanitizer cannot see that.
pub struct Once<T> {
    is_made: AtomicBool,
    making: Mutex<()>,
    value: OnceLock<T>,
}

impl<T> Default for Once<T> {
    fn default() -> Self {
        Once::new()
    }
}

impl<T> Once<T> {
    pub const fn new() -> Self {
        Once { is_made: AtomicBool::new(false), making: Mutex::new(()), value: OnceLock::new() }
    }

    #[inline]
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        if self.is_made.load(Ordering::Acquire)
            && let Some(value) = self.value.get()
        {
            return value;
        }
        let _making = self.making.lock();
        let value = self.value.get_or_init(make);
        self.is_made.store(true, Ordering::Release);
        value
    }
}
