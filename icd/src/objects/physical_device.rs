//! `VkPhysicalDevice`, with the queries about its queue families and its memory.
//!
//! The object holds what its devices inherit from their instance. The queries that need no object are in
//! `capabilities`. See "Physical Devices" and "Device Memory Properties" in the specification.

use crate::Result;
use crate::abi::{Dispatchable, chained_mut, enumerate, object};
use crate::capabilities::extensions::EnabledExtensions;
use crate::capabilities::heap::heap_size;
use crate::capabilities::queue_families::{QUEUE_PRIORITY, queue_families};
use crate::debugging::messengers::Messengers;
use ash::vk;
use scoria_definitions::khr::maintenance9::QueueFamilyOwnershipTransferPropertiesKHR;
use scoria_os::HostMemory;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub struct PhysicalDevice {
    /// The version that the instance's application asked for.
    pub api_version: u32,
    pub instance_extensions: EnabledExtensions,
    pub messengers: Arc<Messengers>,
    /// The bytes of device memory that its devices hold.
    pub memory_in_use: Arc<AtomicU64>,
}
object!(PhysicalDevice, vk::PhysicalDevice, PhysicalDevice);

impl Dispatchable for PhysicalDevice {
    fn report_refusal(&self, message: &str) {
        self.messengers.send_refusal(message);
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_queue_families(_: &PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties) {
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    _ = unsafe { enumerate(count, out, queue_families(), |out, family| *out = family) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_queue_families2(_: &PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties2) {
    // SAFETY: by valid usage, `out` is null or has room for `count` items, and the chain of `out` is valid.
    _ = unsafe {
        enumerate(count, out, queue_families(), |out, family| {
            out.queue_family_properties = family;
            if let Some(out) = chained_mut::<vk::QueueFamilyGlobalPriorityPropertiesKHR>(out.p_next) {
                out.priority_count = 1;
                out.priorities[0] = QUEUE_PRIORITY;
            }
            if let Some(out) = chained_mut::<QueueFamilyOwnershipTransferPropertiesKHR>(out.p_next) {
                out.optimal_image_transfer_to_queue_families = (1 << queue_families().len()) - 1;
            }
        })
    };
}

pub fn get_memory_properties(_: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    use vk::MemoryPropertyFlags as Is;
    let property_flags = Is::DEVICE_LOCAL | Is::HOST_VISIBLE | Is::HOST_COHERENT | Is::HOST_CACHED;
    *out = vk::PhysicalDeviceMemoryProperties::default()
        .memory_heaps(&[vk::MemoryHeap { size: heap_size(), flags: vk::MemoryHeapFlags::DEVICE_LOCAL }])
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }]);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_memory_properties2(device: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2) {
    get_memory_properties(device, &mut out.memory_properties);
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>(out.p_next) } {
        let used = device.memory_in_use.load(Ordering::Relaxed);
        (out.heap_usage, out.heap_budget) = Default::default();
        out.heap_usage[0] = used;
        // The specification requires a budget to be above zero and no larger than its heap.
        out.heap_budget[0] = HostMemory::read().budget(used).min(heap_size()).max(1);
    }
}

/// Lists the device's layers or its tools, of which it has none.
pub fn enumerate_none<T>(_: &PhysicalDevice, count: &mut u32, _: *mut T) -> Result {
    *count = 0;
    Ok(())
}
