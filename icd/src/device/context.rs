//! What a device's threads share: how they wait, and how the device is lost.

use crate::command::Recording;
use crate::debugging::utils::Messengers;
use crate::queue::Waiters;
use crate::refusal::forward_refusal;
use crate::{Result, refuse};
use ash::vk;
use scoria_os::Mutex;
use scoria_render::observe::Checker;
use scoria_runtime::Runtime;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

pub struct DeviceContext {
    pub runtime: Arc<Runtime>,
    pub unrestricted_depth: bool,
    /// The application's `apiVersion`.
    pub requested_version: u32,
    pub checker: Option<Arc<Checker>>,
    pub messengers: Arc<Messengers>,
    pub memory_in_use: Arc<AtomicU64>,
    /// Whoever waits for a fence, a semaphore, an event, a query or an idle queue.
    pub waiters: Waiters,
    /// Empty, for the next command buffer. Many applications make one for each frame, and fresh
    /// pages would cost as much as the recording does.
    pub spare_recording: Mutex<Recording>,
    /// No more work starts. The application hears of it only once none is `busy`, since it may
    /// then free the memory that the work was using.
    pub(super) stopping: AtomicBool,
    pub(super) busy: AtomicUsize,
}

/// A queue that has steps in hand.
pub struct Busy<'a>(&'a DeviceContext);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Ordering::SeqCst);
        if self.0.check_running().is_err() {
            self.0.waiters.announce(|| {});
        }
    }
}

impl DeviceContext {
    /// For queues. The application asks `check_alive`.
    pub fn check_running(&self) -> Result {
        if self.stopping.load(Ordering::SeqCst) { Err(vk::Result::ERROR_DEVICE_LOST) } else { Ok(()) }
    }

    pub fn check_alive(&self) -> Result {
        self.check_running().or_else(|lost| if self.busy.load(Ordering::SeqCst) == 0 { Err(lost) } else { Ok(()) })
    }

    pub fn begin_work(&self) -> Busy<'_> {
        self.busy.fetch_add(1, Ordering::SeqCst);
        Busy(self)
    }

    pub fn wait_on_queue(&self, ready: &dyn Fn() -> bool) -> Result {
        self.waiters.wait(None, || ready() || self.check_running().is_err());
        self.check_running()
    }

    pub fn lose(&self, cause: &str) {
        _ = refuse(vk::Result::ERROR_DEVICE_LOST, cause);
        forward_refusal(Some(&self.messengers));
        self.abandon_work();
    }

    pub(super) fn abandon_work(&self) {
        self.runtime.watchdog.abandon();
        self.waiters.announce(|| self.stopping.store(true, Ordering::SeqCst));
    }

    /// Waits for `ready`, for the device to be lost, or for `timeout` nanoseconds.
    pub fn wait_for(&self, timeout: u64, ready: impl Fn() -> bool) -> Result {
        let deadline = (timeout != u64::MAX).then(|| Instant::now().checked_add(Duration::from_nanos(timeout)));
        let is_lost = std::cell::Cell::new(false);
        let in_time = self.waiters.wait(deadline.flatten(), || {
            is_lost.set(self.check_alive().is_err());
            is_lost.get() || ready()
        });
        if is_lost.get() {
            return Err(vk::Result::ERROR_DEVICE_LOST);
        }
        if in_time { Ok(()) } else { Err(vk::Result::TIMEOUT) }
    }

    pub fn wait(&self, ready: impl Fn() -> bool) -> Result {
        self.wait_for(u64::MAX, ready)
    }
}
