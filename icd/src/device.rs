//! `VkDevice`.

use crate::abi::{Allocator, LibraryHold, Object, array, chained, forward_refusal, object};
use crate::capabilities::extensions::{self, Enabled};
use crate::capabilities::features;
use crate::capabilities::offer::OFFER;
use crate::capabilities::physical_device::{PhysicalDevice, QUEUE_PRIORITY, queue_families};
use crate::command::Recording;
use crate::debugging::utils::Messengers;
use crate::queue::{Queue, Waiters};
use crate::{Result, refuse};
use ash::vk;
use scoria_vk::observe::Checker;
use scoria_vk::runtime::Mutex;
use scoria_vk::runtime::{Runtime, Settings};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

pub struct Device {
    pub context: Arc<DeviceContext>,
    pub api_version: u32,
    /// Its instance's too.
    pub extensions: Enabled,
    /// With their families, in the order of their indices.
    queues: Vec<(u32, vk::Queue)>,
    /// A program may close the loader on its way out, while the device's threads still run.
    _library: LibraryHold,
}
object!(Device, vk::Device);

/// The part of a device that its queues' threads share.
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
    stopping: AtomicBool,
    busy: AtomicUsize,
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

    fn abandon_work(&self) {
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

impl Drop for Device {
    fn drop(&mut self) {
        // A valid program has none left, but joining the threads must not hang on any.
        self.context.abandon_work();
        self.queues.iter().for_each(|queue| Queue::release(queue.1));
    }
}

pub fn create(
    physical_device: &PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
    out: &mut vk::Device,
) -> Result {
    let extensions =
        Enabled::from_names(extensions::DEVICE, info.pp_enabled_extension_names, info.enabled_extension_count)?
            .with(&physical_device.instance_extensions);
    features::check(info)?;
    let settings = Settings::from_environment();
    let context = Arc::new(DeviceContext {
        waiters: Waiters::new(settings.threads > 1),
        runtime: Arc::new(Runtime::new(settings)),
        unrestricted_depth: extensions.has(ash::ext::depth_range_unrestricted::NAME),
        spare_recording: Mutex::default(),
        requested_version: physical_device.api_version,
        checker: crate::debugging::checker(info, &extensions, physical_device.messengers.clone()),
        messengers: physical_device.messengers.clone(),
        memory_in_use: physical_device.memory_in_use.clone(),
        stopping: AtomicBool::new(false),
        busy: AtomicUsize::new(0),
    });
    let api_version = physical_device.api_version.min(OFFER.api_version);
    let mut device = Device { context, api_version, extensions, queues: Vec::new(), _library: LibraryHold::take() };
    for request in array(info.p_queue_create_infos, info.queue_create_info_count) {
        let (family, count) = (request.queue_family_index, request.queue_count);
        if queue_families().get(family as usize).is_none_or(|family| count > family.queue_count) {
            let cause = format_args!("queue family {family} does not have {count} queues");
            return Err(refuse(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        // Without the query, an application cannot know which priorities there are, and it is only a hint.
        if let Some(wanted) = chained::<vk::DeviceQueueGlobalPriorityCreateInfoKHR>(request.p_next)
            && wanted.global_priority != QUEUE_PRIORITY
            && features::enabled(info).any(|name| name == "global_priority_query")
        {
            let cause = format_args!("queues cannot have the global priority {:?}", wanted.global_priority);
            return Err(refuse(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        for _ in 0..count {
            let queue = Queue::new(device.context.clone()).into_handle(allocator)?;
            device.queues.push((family, queue));
        }
    }
    device.publish(allocator, out)
}

pub fn destroy(device: vk::Device, _: Allocator) {
    Device::release(device);
}

pub fn get_queue(device: &Device, family: u32, index: u32, out: &mut vk::Queue) {
    let mut queues = device.queues.iter().filter(|queue| queue.0 == family);
    *out = queues.nth(index as usize).map_or(vk::Queue::null(), |queue| queue.1);
}

pub fn get_queue2(device: &Device, info: &vk::DeviceQueueInfo2, out: &mut vk::Queue) {
    *out = vk::Queue::null();
    if info.flags.is_empty() {
        get_queue(device, info.queue_family_index, info.queue_index, out);
    }
}

pub fn wait_idle(device: &Device) -> Result {
    device.queues.iter().try_for_each(|queue| Queue::get(queue.1).wait_idle())
}

pub fn get_peer_memory_features(
    _: &Device,
    _heap: u32,
    _local: u32,
    _remote: u32,
    out: &mut vk::PeerMemoryFeatureFlags,
) {
    use vk::PeerMemoryFeatureFlags as Can;
    *out = Can::COPY_SRC | Can::COPY_DST | Can::GENERIC_SRC | Can::GENERIC_DST;
}
