//! Memory that is shared with the application or another process: host pointers and file descriptors.

use super::memory::DeviceMemory;
use crate::abi::Object;
use crate::device::Device;
use crate::{Result, refuse};
use ash::vk::{self, ExternalMemoryFeatureFlags as Can, ExternalMemoryHandleTypeFlags as Handle};
use std::ffi::c_void;
use std::os::fd::IntoRawFd;

/// The sparse flags.
const NOT_SHAREABLE: vk::BufferCreateFlags = vk::BufferCreateFlags::from_raw(0b111);

/// `None` for a kind of handle that the device does not know.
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

pub fn get_fd(_: &Device, info: &vk::MemoryGetFdInfoKHR, out: &mut i32) -> Result {
    let Some(shared) = DeviceMemory::get(info.memory).shared_file() else {
        return Err(refuse(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, "the memory was not allocated for export"));
    };
    let copy = shared.export();
    *out = copy
        .map_err(|error| refuse(vk::Result::ERROR_TOO_MANY_OBJECTS, format_args!("cannot export memory: {error}")))?
        .into_raw_fd();
    Ok(())
}

/// Vulkan rules out asking about opaque descriptors, which are the only kind.
pub fn get_fd_properties(_: &Device, handle: Handle, _: i32, _: &mut vk::MemoryFdPropertiesKHR) -> Result {
    Err(refuse(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, format_args!("{handle:?} handles have no properties")))
}

pub fn get_host_pointer_properties(
    _: &Device,
    handle: Handle,
    _: *const c_void,
    out: &mut vk::MemoryHostPointerPropertiesEXT,
) -> Result {
    if handle != Handle::HOST_ALLOCATION_EXT {
        return Err(refuse(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, format_args!("{handle:?} cannot be imported")));
    }
    out.memory_type_bits = 1;
    Ok(())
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

// Fences and semaphores have no external handles.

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
