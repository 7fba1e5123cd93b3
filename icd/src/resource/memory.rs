//! `VkDeviceMemory`. It is host memory, always mapped and always coherent.

use crate::abi::{Allocator, Object, chained, chained_mut, object, optional_mut};
use crate::capabilities::physical_device::heap_size;
use crate::debugging::poison;
use crate::device::{Device, DeviceContext};
use crate::{Result, refuse};
use ash::vk;
use scoria_os::SharedMapping;
use scoria_render::runtime::{Allocation, Span};
use std::ffi::c_void;
use std::fmt::Display;
use std::os::fd::{FromRawFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub struct DeviceMemory {
    backing: Backing,
    context: Arc<DeviceContext>,
    /// Shaders may reach it by address.
    has_address: bool,
}
object!(DeviceMemory, vk::DeviceMemory);

enum Backing {
    Own(Allocation),
    /// The mapping ends with an allocation's slack.
    File(SharedMapping),
    Imported(Span),
}

impl DeviceMemory {
    fn span(&self) -> Span {
        // SAFETY: valid usage keeps the memory until nothing uses it, and orders the accesses to it.
        unsafe {
            match &self.backing {
                Backing::Own(allocation) => allocation.span(),
                Backing::File(file) => Span::new(file.start(), file.size() - Allocation::SLACK),
                Backing::Imported(span) => *span,
            }
        }
    }

    pub fn tail(&self, offset: u64) -> Span {
        self.span().slice(offset, vk::WHOLE_SIZE)
    }

    pub fn shared_file(&self) -> Option<&SharedMapping> {
        if let Backing::File(file) = &self.backing { Some(file) } else { None }
    }
}

impl Drop for DeviceMemory {
    fn drop(&mut self) {
        self.context.memory_in_use.fetch_sub(self.span().len() as u64, Ordering::Relaxed);
        if self.has_address {
            self.context.runtime.addresses.remove(self.span());
        }
    }
}

/// Binds each resource of a `vkBind*Memory2` call, whether or not an earlier one failed.
pub fn bind_each<Info>(infos: &[Info], bind: impl Fn(&Info) -> (*const c_void, Result)) -> Result {
    let mut outcome = Ok(());
    for (next, result) in infos.iter().map(bind) {
        if let Some(status) = chained::<vk::BindMemoryStatusKHR>(next).and_then(|status| optional_mut(status.p_result))
        {
            *status = result.err().unwrap_or(vk::Result::SUCCESS);
        }
        outcome = outcome.and(result);
    }
    outcome
}

pub fn requirements(size: u64, alignment: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements { size, alignment, memory_type_bits: 1 }
}

pub fn write_requirements(out: &mut vk::MemoryRequirements2, requirements: vk::MemoryRequirements) {
    out.memory_requirements = requirements;
    if let Some(dedicated) = chained_mut::<vk::MemoryDedicatedRequirements>(out.p_next) {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
}

pub fn too_small(resource: &str, needed: u64, memory: Span) -> vk::Result {
    let cause = format_args!("{resource} of {needed} bytes is bound to {} bytes of memory", memory.len());
    refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
}

pub fn allocate(
    device: &Device,
    info: &vk::MemoryAllocateInfo,
    allocator: Allocator,
    out: &mut vk::DeviceMemory,
) -> Result {
    let (size, heap) = (info.allocation_size, heap_size());
    let no_room = |cause: &dyn Display| {
        refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, format_args!("cannot allocate {size} bytes: {cause}"))
    };
    let len = usize::try_from(size)
        .ok()
        .filter(|_| size <= heap)
        .ok_or_else(|| no_room(&format_args!("the heap has {heap}")))?;
    let fd = chained::<vk::ImportMemoryFdInfoKHR>(info.p_next).filter(|import| !import.handle_type.is_empty());
    let pointer =
        chained::<vk::ImportMemoryHostPointerInfoEXT>(info.p_next).filter(|import| !import.handle_type.is_empty());
    let is_exported = chained::<vk::ExportMemoryAllocateInfo>(info.p_next)
        .is_some_and(|export| export.handle_types.contains(vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD));
    let backing = match (fd, pointer) {
        (Some(import), _) => {
            Backing::File(SharedMapping::import(import.fd, len + Allocation::SLACK).map_err(|error| {
                refuse(
                    vk::Result::ERROR_INVALID_EXTERNAL_HANDLE,
                    format_args!("cannot import file descriptor {}: {error}", import.fd),
                )
            })?)
        }
        // SAFETY: by valid usage the bytes outlive the memory. Images ask for their slack
        // themselves, and buffers are read without any.
        (_, Some(import)) => Backing::Imported(unsafe { Span::new(import.p_host_pointer.cast(), len) }),
        _ if is_exported => {
            Backing::File(SharedMapping::new(len + Allocation::SLACK).map_err(|error| no_room(&error))?)
        }
        _ => Backing::Own(Allocation::new(len).ok_or_else(|| no_room(&"the host has no room"))?),
    };
    let has_address = chained::<vk::MemoryAllocateFlagsInfo>(info.p_next)
        .is_some_and(|info| info.flags.contains(vk::MemoryAllocateFlags::DEVICE_ADDRESS));
    let memory = DeviceMemory { backing, context: device.context.clone(), has_address };
    let (in_use, is_new) =
        (device.context.memory_in_use.fetch_add(size, Ordering::Relaxed), fd.is_none() && pointer.is_none());
    // The host promises more than it has, and would rather kill the process than refuse.
    if is_new && in_use + size > heap {
        return Err(no_room(&format_args!("{in_use} of the heap's {heap} are in use")));
    }
    if is_new && poison::is_on() {
        poison::fill(memory.span());
    }
    if has_address {
        device.context.runtime.addresses.insert(memory.span());
    }
    memory.publish(allocator, out)?;
    if let Some(import) = fd {
        // SAFETY: a successful import takes the descriptor over.
        drop(unsafe { OwnedFd::from_raw_fd(import.fd) });
    }
    Ok(())
}

pub fn map(
    _: &Device,
    memory: &DeviceMemory,
    offset: u64,
    _size: u64,
    _: vk::MemoryMapFlags,
    out: &mut *mut c_void,
) -> Result {
    *out = memory.tail(offset).start().cast();
    Ok(())
}

pub fn map2(device: &Device, info: &vk::MemoryMapInfoKHR, out: &mut *mut c_void) -> Result {
    map(device, DeviceMemory::get(info.memory), info.offset, info.size, info.flags, out)
}

pub fn unmap(_: &Device, _: &DeviceMemory) {}

pub fn unmap2(_: &Device, _: &vk::MemoryUnmapInfoKHR) -> Result {
    Ok(())
}

/// Both flushing and invalidating.
pub fn make_coherent(_: &Device, _: u32, _: *const vk::MappedMemoryRange) -> Result {
    Ok(())
}

pub fn get_commitment(_: &Device, memory: &DeviceMemory, out: &mut u64) {
    *out = memory.span().len() as u64;
}

/// For memory and buffers. Zero is the answer of a device without capture and replay.
pub fn get_opaque_capture_address<Info>(_: &Device, _: *const Info) -> u64 {
    0
}
