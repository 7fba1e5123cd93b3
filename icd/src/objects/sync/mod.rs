//! Fences, semaphores and events. Each is a counter, which is waited for through the device's `Waiters`.

pub mod event;
pub mod fence;
pub mod semaphore;
