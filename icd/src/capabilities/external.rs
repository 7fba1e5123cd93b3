//! Which external handles the device can import and export. Memory has two kinds; fences and semaphores have none.

use ash::vk::{self, ExternalMemoryFeatureFlags as Can, ExternalMemoryHandleTypeFlags as Handle};

/// The three sparse flags. A buffer with any of them cannot use external memory.
const NOT_SHAREABLE: vk::BufferCreateFlags = vk::BufferCreateFlags::from_raw(0b111);

/// Returns what can be done with memory of one handle type, or `None` if the device does not support that type.
pub fn properties(handle: Handle) -> Option<vk::ExternalMemoryProperties> {
    let (external_memory_features, export_from_imported_handle_types) = match handle {
        Handle::OPAQUE_FD => (Can::EXPORTABLE | Can::IMPORTABLE, handle),
        Handle::HOST_ALLOCATION_EXT => (Can::IMPORTABLE, Handle::empty()),
        _ => return None,
    };
    Some(vk::ExternalMemoryProperties {
        external_memory_features,
        export_from_imported_handle_types,
        compatible_handle_types: handle,
    })
}

pub fn get_buffer_properties(
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    out: &mut vk::ExternalBufferProperties,
) {
    out.external_memory_properties =
        properties(if info.flags.intersects(NOT_SHAREABLE) { Default::default() } else { info.handle_type })
            .unwrap_or_default()
            .compatible_handle_types(info.handle_type);
}

pub fn get_fence_properties(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceExternalFenceInfo,
    out: &mut vk::ExternalFenceProperties,
) {
    *out = vk::ExternalFenceProperties { p_next: out.p_next, ..Default::default() };
}

pub fn get_semaphore_properties(
    _: vk::PhysicalDevice,
    _: &vk::PhysicalDeviceExternalSemaphoreInfo,
    out: &mut vk::ExternalSemaphoreProperties,
) {
    *out = vk::ExternalSemaphoreProperties { p_next: out.p_next, ..Default::default() };
}
