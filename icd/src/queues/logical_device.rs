//! `VkDevice`: the owner of a device's queues and of the state that its children share.
//!
//! The lower layers never see this object. Their entry points ask for the part that they need, which is the
//! [`Device`] or the [`RecordingContext`], and get it in place of the handle.

use super::Queue;
use crate::abi::{Allocator, Dispatchable, FirstParameter, FromC, Object, Owned, array, chained, object};
use crate::capabilities::advertised::ADVERTISED;
use crate::capabilities::extension_table::DEVICE;
use crate::capabilities::extensions::EnabledExtensions;
use crate::capabilities::features::{EnabledFeatures, Feature};
use crate::capabilities::queue_families::{QUEUE_PRIORITY, queue_families};
use crate::debugging::use_log;
use crate::objects::device::Device;
use crate::objects::physical_device::PhysicalDevice;
use crate::recording::RecordingContext;
use crate::{Result, refuse};
use ash::vk;
use scoria_os::LibraryHold;
use std::sync::Arc;

pub struct LogicalDevice {
    /// Each queue with its family, in the order of their indices. They come first so that their threads are joined
    /// before anything else is dropped.
    queues: Vec<(u32, Owned<Queue>)>,
    device: Arc<Device>,
    recording: Arc<RecordingContext>,
    /// The lower of the version that the application asked for and the version that is advertised.
    pub api_version: u32,
    /// The extensions of the device and of its instance.
    pub extensions: EnabledExtensions,
    /// A program may close the loader on its way out, while the device's threads still run.
    _library: LibraryHold,
}
object!(LogicalDevice, vk::Device, Device);

impl Dispatchable for LogicalDevice {
    fn report_refusal(&self, message: &str) {
        self.device.report_refusal(message);
    }

    fn report_panic(&self, cause: &str) {
        self.device.report_panic(cause);
    }
}

/// Lets entry points take a reference to one of the logical device's fields in place of its handle.
macro_rules! parts {
    ($($field:ident as $part:ty),*) => {$(
        impl FromC<vk::Device> for &$part {
            unsafe fn from_c(handle: vk::Device, _: impl FirstParameter) -> Self {
                // SAFETY: by valid usage, the device is live until the command returns.
                &unsafe { LogicalDevice::get(handle) }.$field
            }
        }
    )*};
}
parts!(device as Device, device as Arc<Device>, recording as Arc<RecordingContext>);

impl Drop for LogicalDevice {
    fn drop(&mut self) {
        // A valid program has no work left, but joining the queues' threads must not hang if there is some.
        self.device.abandon_work();
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    physical_device: &PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
    out: &mut vk::Device,
) -> Result {
    // SAFETY: the caller keeps the same contract.
    let outcome =
        unsafe { new_device(physical_device, info, allocator) }.and_then(|device| device.publish(allocator, out));
    use_log::device(outcome);
    outcome
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn new_device(
    physical_device: &PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
) -> Result<LogicalDevice> {
    // SAFETY: the caller keeps the same contract.
    let extensions = unsafe {
        EnabledExtensions::from_names(DEVICE, info.pp_enabled_extension_names, info.enabled_extension_count)
    }?
    .with(&physical_device.instance_extensions);
    // SAFETY: the caller keeps the same contract.
    let features = unsafe { EnabledFeatures::read(info) }?;
    let shared = Arc::new(Device::new(physical_device, features, &extensions));
    let mut device = LogicalDevice {
        queues: Vec::new(),
        device: shared.clone(),
        recording: Arc::new(RecordingContext::new(shared.clone())),
        api_version: physical_device.api_version.min(ADVERTISED.api_version),
        extensions,
        _library: LibraryHold::take(),
    };
    // SAFETY: by valid usage, `p_queue_create_infos` has `queue_create_info_count` elements.
    for request in unsafe { array(info.p_queue_create_infos, info.queue_create_info_count) } {
        let family = request.queue_family_index;
        let count = request.queue_count;
        if queue_families().get(family as usize).is_none_or(|family| count > family.queue_count) {
            let cause = format_args!("queue family {family} does not have {count} queues");
            return Err(refuse(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        // The priority is refused only if the application enabled the query. Without that it cannot know which
        // priorities there are, so the priority is taken as a hint.
        // SAFETY: by valid usage, the chain of `request` is valid.
        if let Some(wanted) = unsafe { chained::<vk::DeviceQueueGlobalPriorityCreateInfoKHR>(request.p_next) }
            && wanted.global_priority != QUEUE_PRIORITY
            && shared.features.has(Feature::global_priority_query)
        {
            let cause = format_args!("queues cannot have the global priority {:?}", wanted.global_priority);
            return Err(refuse(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        for _ in 0..count {
            let queue = Owned::new(Queue::new(shared.clone()), allocator)?;
            device.queues.push((family, queue));
        }
    }
    Ok(device)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn destroy(device: vk::Device, _: Allocator) {
    // SAFETY: by valid usage, `device` is null or live, and is not used again.
    unsafe { LogicalDevice::release(device) };
}

pub fn get_queue(device: &LogicalDevice, family: u32, index: u32, out: &mut vk::Queue) {
    let mut queues = device.queues.iter().filter(|queue| queue.0 == family);
    *out = queues.nth(index as usize).map_or(vk::Queue::null(), |queue| queue.1.handle());
}

pub fn get_queue2(device: &LogicalDevice, info: &vk::DeviceQueueInfo2, out: &mut vk::Queue) {
    *out = vk::Queue::null();
    if info.flags.is_empty() {
        get_queue(device, info.queue_family_index, info.queue_index, out);
    }
}

pub fn wait_idle(device: &LogicalDevice) -> Result {
    device.queues.iter().try_for_each(|queue| queue.1.wait_idle())
}

pub fn get_peer_memory_features(
    _: &LogicalDevice,
    _heap: u32,
    _local: u32,
    _remote: u32,
    out: &mut vk::PeerMemoryFeatureFlags,
) {
    use vk::PeerMemoryFeatureFlags as Can;
    *out = Can::COPY_SRC | Can::COPY_DST | Can::GENERIC_SRC | Can::GENERIC_DST;
}
