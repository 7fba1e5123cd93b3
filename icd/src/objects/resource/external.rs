//! Exports memory as a file descriptor, and answers the queries about handles that are to be imported.
//!
//! Importing itself is part of allocating memory. See "File Descriptor External Memory" and "Host External Memory" in
//! the specification.

use super::memory::DeviceMemory;
use crate::abi::Object;
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk::{self, ExternalMemoryHandleTypeFlags as Handle};
use std::ffi::c_void;
use std::os::fd::IntoRawFd;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_fd(_: &Device, info: &vk::MemoryGetFdInfoKHR, out: &mut i32) -> Result {
    // SAFETY: by valid usage, `memory` is live.
    let Some(shared) = unsafe { DeviceMemory::get(info.memory) }.shared_file() else {
        return Err(refuse(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, "the memory was not allocated for export"));
    };
    let copy = shared.export();
    *out = copy
        .map_err(|error| refuse(vk::Result::ERROR_TOO_MANY_OBJECTS, format_args!("cannot export memory: {error}")))?
        .into_raw_fd();
    Ok(())
}

/// This always fails. Vulkan does not allow the query for opaque descriptors, which are the only kind that there is
/// here.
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
