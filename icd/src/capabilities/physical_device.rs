//! The physical device: its queue families and its memory, and the queries whose answer is "none".

use super::extensions::Enabled;
use crate::Result;
use crate::abi::{chained_mut, enumerate, object};
use crate::debugging::utils::Messengers;
use ash::vk;
use scoria_definitions::khr::maintenance9::QueueFamilyOwnershipTransferPropertiesKHR;
use scoria_os::HostMemory;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

pub struct PhysicalDevice {
    /// The version that the instance's application asked for.
    pub api_version: u32,
    pub instance_extensions: Enabled,
    pub messengers: Arc<Messengers>,
    /// The bytes of device memory that its devices hold.
    pub memory_in_use: Arc<AtomicU64>,
}
object!(PhysicalDevice, vk::PhysicalDevice);

/// No queue gets ahead of another process's.
pub const QUEUE_PRIORITY: vk::QueueGlobalPriorityKHR = vk::QueueGlobalPriorityKHR::MEDIUM;

/// Graphics comes first, because some clients look no further.
pub fn queue_families() -> [vk::QueueFamilyProperties; 3] {
    use vk::QueueFlags as Can;
    let families =
        [(Can::GRAPHICS | Can::COMPUTE | Can::TRANSFER, 4), (Can::COMPUTE | Can::TRANSFER, 2), (Can::TRANSFER, 2)];
    families.map(|(queue_flags, queue_count)| vk::QueueFamilyProperties {
        queue_flags,
        queue_count,
        timestamp_valid_bits: 64,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    })
}

pub fn get_queue_families(_: &PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties) {
    _ = enumerate(count, out, queue_families(), |out, family| *out = family);
}

pub fn get_queue_families2(_: &PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties2) {
    _ = enumerate(count, out, queue_families(), |out, family| {
        out.queue_family_properties = family;
        if let Some(out) = chained_mut::<vk::QueueFamilyGlobalPriorityPropertiesKHR>(out.p_next) {
            (out.priority_count, out.priorities[0]) = (1, QUEUE_PRIORITY);
        }
        if let Some(out) = chained_mut::<QueueFamilyOwnershipTransferPropertiesKHR>(out.p_next) {
            out.optimal_image_transfer_to_queue_families = (1 << queue_families().len()) - 1;
        }
    });
}

/// Three quarters of the memory that the process may have. It never changes once it has been asked for.
pub fn heap_size() -> u64 {
    static SIZE: LazyLock<u64> = LazyLock::new(|| HostMemory::read().size() / 4 * 3);
    *SIZE
}

/// The most bytes in one allocation or one buffer. "Required Limits" asks for 2^30, however small the heap is.
pub fn max_allocation_size() -> u64 {
    heap_size().max(1 << 30)
}

pub fn get_memory_properties(_: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    use vk::MemoryPropertyFlags as Is;
    let property_flags = Is::DEVICE_LOCAL | Is::HOST_VISIBLE | Is::HOST_COHERENT | Is::HOST_CACHED;
    *out = vk::PhysicalDeviceMemoryProperties::default()
        .memory_heaps(&[vk::MemoryHeap { size: heap_size(), flags: vk::MemoryHeapFlags::DEVICE_LOCAL }])
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }]);
}

pub fn get_memory_properties2(device: &PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2) {
    get_memory_properties(device, &mut out.memory_properties);
    if let Some(out) = chained_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>(out.p_next) {
        let used = device.memory_in_use.load(Ordering::Relaxed);
        (out.heap_usage, out.heap_budget) = Default::default();
        out.heap_usage[0] = used;
        // The specification has a budget be above zero and within its heap.
        out.heap_budget[0] = HostMemory::read().budget(used).min(heap_size()).max(1);
    }
}

/// The device has no layers and no tools.
pub fn enumerate_none<T>(_: &PhysicalDevice, count: &mut u32, _: *mut T) -> Result {
    *count = 0;
    Ok(())
}
