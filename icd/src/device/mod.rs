//! `VkDevice`.

mod context;

pub use context::DeviceContext;

use crate::abi::{Allocator, Object, array, chained, object};
use crate::capabilities::extensions::{self, Enabled};
use crate::capabilities::features;
use crate::capabilities::offer::OFFER;
use crate::capabilities::physical_device::{PhysicalDevice, QUEUE_PRIORITY, queue_families};
use crate::queue::{Queue, Waiters};
use crate::{Result, refuse, use_log};
use ash::vk;
use scoria_os::{LibraryHold, Mutex};
use scoria_runtime::{Runtime, Settings};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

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
    let outcome = new_device(physical_device, info, allocator).and_then(|device| device.publish(allocator, out));
    use_log::device(outcome);
    outcome
}

fn new_device(physical_device: &PhysicalDevice, info: &vk::DeviceCreateInfo, allocator: Allocator) -> Result<Device> {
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
    Ok(device)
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
