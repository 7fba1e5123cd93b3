//! The queue families. See "Queue Family Properties" in the specification.

use ash::vk;

/// Every queue has this global priority, because none can get ahead of another process's.
pub const QUEUE_PRIORITY: vk::QueueGlobalPriorityKHR = vk::QueueGlobalPriorityKHR::MEDIUM;

/// Returns the families. The graphics family comes first, because some clients look no further.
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
