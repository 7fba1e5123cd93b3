//! The state that a device's children and threads share: its runtime, how they wait, and how the device is lost.
//!
//! Entry points take this in place of a `VkDevice`. The handle itself belongs to `queues::logical_device`, which owns
//! the queues. See "Lost Device" in the specification.

use super::physical_device::PhysicalDevice;
use crate::abi::{Dispatchable, take_refusal};
use crate::capabilities::extensions::EnabledExtensions;
use crate::capabilities::features::EnabledFeatures;
use crate::debugging::check;
use crate::debugging::messengers::Messengers;
use crate::debugging::valid_usage::Rules;
use crate::objects::waiters::Waiters;
use crate::{Result, refuse};
use ash::vk;
use scoria_observe::Checker;
use scoria_records::timeline::{Category, Details};
use scoria_runtime::timeline::{Label, now, timeline};
use scoria_runtime::{Runtime, Settings};
use scoria_shader::Robustness;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

pub struct Device {
    pub runtime: Arc<Runtime>,
    /// Whether `VK_EXT_depth_range_unrestricted` is enabled.
    pub unrestricted_depth: bool,
    /// The application's `apiVersion`.
    pub requested_version: u32,
    pub features: EnabledFeatures,
    /// This is present only in check mode.
    pub checker: Option<Arc<Checker>>,
    pub messengers: Arc<Messengers>,
    pub memory_in_use: Arc<AtomicU64>,
    /// The threads that wait for a fence, a semaphore, an event, a query or an idle queue.
    pub waiters: Waiters,
    /// Once this is set, no more work starts. The application is told of the loss only when no queue is busy, since it
    /// may then free the memory that the work was using.
    stopping: AtomicBool,
    /// The number of queues that are executing steps.
    busy: AtomicUsize,
}

/// Counts a queue as busy until this is dropped.
pub struct BusyGuard<'a>(&'a Device);

impl Drop for BusyGuard<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Ordering::SeqCst);
        if self.0.check_running().is_err() {
            self.0.waiters.notify(|| {});
        }
    }
}

impl Dispatchable for Device {
    fn report_refusal(&self, message: &str) {
        self.messengers.send_refusal(message);
    }

    fn report_panic(&self, cause: &str) {
        self.lose(cause);
        // The application may free its memory as soon as it hears of the loss, so the queues must have stopped.
        _ = self.wait(|| false);
    }
}

impl Device {
    pub fn new(physical_device: &PhysicalDevice, features: EnabledFeatures, extensions: &EnabledExtensions) -> Self {
        let settings = Settings::from_environment();
        Device {
            waiters: Waiters::new(settings.threads > 1),
            runtime: Arc::new(Runtime::new(settings)),
            unrestricted_depth: extensions.has(ash::ext::depth_range_unrestricted::NAME),
            requested_version: physical_device.api_version,
            checker: check::checker(&features, extensions, physical_device.messengers.clone()),
            features,
            messengers: physical_device.messengers.clone(),
            memory_in_use: physical_device.memory_in_use.clone(),
            stopping: AtomicBool::new(false),
            busy: AtomicUsize::new(0),
        }
    }

    /// Returns the robustness that a shader is compiled with. Accesses are always bounds-checked, so it matters only
    /// in check mode.
    pub fn robustness(&self, requested: Option<&vk::PipelineRobustnessCreateInfoEXT>) -> Robustness {
        if self.checker.is_some() { check::robustness(&self.features, requested) } else { Robustness::default() }
    }

    /// In check mode, returns the means to test the valid-usage rules of the command or structure `subject`.
    pub fn rules<'a>(&'a self, subject: &'a str) -> Option<Rules<'a>> {
        Some(Rules { checker: self.checker.as_deref()?, unrestricted_depth: self.unrestricted_depth, subject })
    }

    /// Fails as soon as the device is stopping. Queues ask this, while the application's calls ask `check_alive`.
    pub fn check_running(&self) -> Result {
        if self.stopping.load(Ordering::SeqCst) { Err(vk::Result::ERROR_DEVICE_LOST) } else { Ok(()) }
    }

    /// Fails once the device is lost and all of its queues have stopped.
    pub fn check_alive(&self) -> Result {
        self.check_running().or_else(|lost| if self.busy.load(Ordering::SeqCst) == 0 { Err(lost) } else { Ok(()) })
    }

    pub fn begin_work(&self) -> BusyGuard<'_> {
        self.busy.fetch_add(1, Ordering::SeqCst);
        BusyGuard(self)
    }

    /// Waits on a queue's thread for `ready`, and fails if the device starts to stop first.
    pub fn wait_on_queue(&self, ready: &dyn Fn() -> bool) -> Result {
        self.waiters.wait(None, || ready() || self.check_running().is_err());
        self.check_running()
    }

    /// Reports `cause`, and stops all work on the device.
    pub fn lose(&self, cause: &str) {
        _ = refuse(vk::Result::ERROR_DEVICE_LOST, cause);
        if let Some(message) = take_refusal() {
            self.report_refusal(&message);
        }
        self.abandon_work();
    }

    /// Stops the queues and any running shader, without a message.
    pub fn abandon_work(&self) {
        self.runtime.watchdog.abandon();
        self.waiters.notify(|| self.stopping.store(true, Ordering::SeqCst));
    }

    /// Waits for `ready`, for the device to be lost, or for `timeout` nanoseconds.
    pub fn wait_for(&self, timeout: u64, ready: impl Fn() -> bool) -> Result {
        let deadline = (timeout != u64::MAX).then(|| Instant::now().checked_add(Duration::from_nanos(timeout)));
        let is_lost = std::cell::Cell::new(false);
        // A program may poll without end, so only calls that can block are recorded.
        let log = timeline().filter(|_| timeout != 0).map(|timeline| (timeline, now()));
        let in_time = self.waiters.wait(deadline.flatten(), || {
            is_lost.set(self.check_alive().is_err());
            is_lost.get() || ready()
        });
        if let Some((timeline, start)) = log {
            timeline.record(Label::new(Category::Application, "wait for the device"), start, Details::default());
        }
        if is_lost.get() {
            return Err(vk::Result::ERROR_DEVICE_LOST);
        }
        if in_time { Ok(()) } else { Err(vk::Result::TIMEOUT) }
    }

    pub fn wait(&self, ready: impl Fn() -> bool) -> Result {
        self.wait_for(u64::MAX, ready)
    }
}
