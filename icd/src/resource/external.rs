//! Memory that is shared with the application or another process: host pointers and file descriptors.

use super::memory::DeviceMemory;
use crate::abi::Object;
use crate::device::Device;
use crate::{Result, refuse};
use ash::vk::{self, ExternalMemoryFeatureFlags as Can, ExternalMemoryHandleTypeFlags as Handle};
use scoria_render::runtime::{Allocation, Span};
use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, RawFd};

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

/// An anonymous file, mapped. It has an allocation's slack behind its span.
pub struct SharedFile {
    file: File,
    pub span: Span,
}

impl SharedFile {
    pub fn new(len: usize) -> io::Result<Self> {
        // SAFETY: the name is a C string.
        let fd = unsafe { libc::memfd_create(c"scoria-memory".as_ptr(), libc::MFD_CLOEXEC) };
        if fd < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new.
        let file = unsafe { File::from_raw_fd(fd) };
        file.set_len((len + Allocation::SLACK) as u64)?;
        Self::map(file, len)
    }

    /// Leaves `fd` open, since the application keeps it if the allocation fails.
    pub fn import(fd: RawFd, len: usize) -> io::Result<Self> {
        if fd < 0 {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        // SAFETY: it is only duplicated, which fails if it is not open.
        let file = File::from(unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned()?);
        if file.metadata()?.len() < (len + Allocation::SLACK) as u64 {
            return Err(io::Error::other("it holds less memory than was asked for"));
        }
        Self::map(file, len)
    }

    fn map(file: File, len: usize) -> io::Result<Self> {
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
        // SAFETY: the mapping is a new one, and the file is as long. `drop` unmaps it.
        unsafe {
            match libc::mmap(std::ptr::null_mut(), len + Allocation::SLACK, access, libc::MAP_SHARED, fd, 0) {
                libc::MAP_FAILED => Err(io::Error::last_os_error()),
                start => Ok(SharedFile { file, span: Span::new(start.cast(), len) }),
            }
        }
    }
}

impl Drop for SharedFile {
    fn drop(&mut self) {
        // SAFETY: `map` mapped this range.
        unsafe { libc::munmap(self.span.start().cast(), self.span.len() + Allocation::SLACK) };
    }
}

pub fn get_fd(_: &Device, info: &vk::MemoryGetFdInfoKHR, out: &mut i32) -> Result {
    let Some(shared) = DeviceMemory::get(info.memory).shared_file() else {
        return Err(refuse(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, "the memory was not allocated for export"));
    };
    let copy = shared.file.try_clone();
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
