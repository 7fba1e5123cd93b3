//! `VkDeviceMemory`. It is host memory, so it is always mapped and always coherent.
//!
//! See "Device Memory Allocation" and "Host Access to Device Memory Objects" in the specification.

use crate::abi::{Allocator, Object, chained, chained_mut, object, optional_mut};
use crate::capabilities::heap::heap_size;
use crate::debugging::poison;
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_os::SharedMapping;
use scoria_runtime::{Allocation, Span};
use std::ffi::c_void;
use std::fmt::Display;
use std::os::fd::{FromRawFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub struct DeviceMemory {
    backing: Backing,
    device: Arc<Device>,
    /// Whether the memory is in the device's table of addresses, so that shaders can reach it through a pointer.
    has_address: bool,
    is_imported: bool,
}
object!(DeviceMemory, vk::DeviceMemory);

enum Backing {
    Own(Allocation),
    /// The mapping ends with an allocation's slack.
    File(SharedMapping),
    Imported(Span),
}

impl DeviceMemory {
    /// Returns the bytes from `offset` to the end.
    ///
    /// # Safety
    /// Neither the span nor any part of it may be used once the memory is freed, and accesses must not race.
    pub unsafe fn tail(&self, offset: u64) -> Span {
        // SAFETY: the backing holds these bytes until it is dropped, and the caller promises the rest.
        let all = unsafe {
            match &self.backing {
                Backing::Own(allocation) => allocation.span(),
                Backing::File(file) => Span::new(file.start(), file.size() - Allocation::SLACK),
                Backing::Imported(span) => *span,
            }
        };
        all.slice(offset, vk::WHOLE_SIZE)
    }

    pub fn shared_file(&self) -> Option<&SharedMapping> {
        if let Backing::File(file) = &self.backing { Some(file) } else { None }
    }
}

impl Drop for DeviceMemory {
    fn drop(&mut self) {
        // SAFETY: the backing is dropped only after this function.
        let span = unsafe { self.tail(0) };
        self.device.memory_in_use.fetch_sub(span.len() as u64, Ordering::Relaxed);
        self.device.runtime.imports.fetch_sub(self.is_imported.into(), Ordering::Relaxed);
        if self.has_address {
            self.device.runtime.addresses.remove(span);
        }
    }
}

/// Binds each resource of a `vkBind*Memory2` call, whether or not an earlier one failed.
///
/// # Safety
/// `bind` must return the valid `pNext` chain of the structure that it is given.
pub unsafe fn bind_each<Info>(infos: &[Info], bind: impl Fn(&Info) -> (*const c_void, Result)) -> Result {
    let mut outcome = Ok(());
    for (next, result) in infos.iter().map(bind) {
        // SAFETY: the caller promises that the chain is valid, so `p_result` is null or valid.
        let status =
            unsafe { chained::<vk::BindMemoryStatusKHR>(next).and_then(|status| optional_mut(status.p_result)) };
        if let Some(status) = status {
            *status = result.err().unwrap_or(vk::Result::SUCCESS);
        }
        outcome = outcome.and(result);
    }
    outcome
}

pub fn requirements(size: u64, alignment: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements { size, alignment, memory_type_bits: 1 }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn write_requirements(out: &mut vk::MemoryRequirements2, requirements: vk::MemoryRequirements) {
    out.memory_requirements = requirements;
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(dedicated) = unsafe { chained_mut::<vk::MemoryDedicatedRequirements>(out.p_next) } {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
}

pub fn too_small(resource: &str, needed: u64, memory: Span) -> vk::Result {
    let cause = format_args!("{resource} of {needed} bytes is bound to {} bytes of memory", memory.len());
    refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn allocate(
    device: &Arc<Device>,
    info: &vk::MemoryAllocateInfo,
    allocator: Allocator,
    out: &mut vk::DeviceMemory,
) -> Result {
    let size = info.allocation_size;
    let heap = heap_size();
    let no_room = |cause: &dyn Display| {
        refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, format_args!("cannot allocate {size} bytes: {cause}"))
    };
    let len = usize::try_from(size)
        .ok()
        .filter(|_| size <= heap)
        .ok_or_else(|| no_room(&format_args!("the heap has {heap}")))?;
    // SAFETY: by valid usage, the chain of `info` is valid.
    let fd =
        unsafe { chained::<vk::ImportMemoryFdInfoKHR>(info.p_next) }.filter(|import| !import.handle_type.is_empty());
    // SAFETY: by valid usage, the chain of `info` is valid.
    let pointer = unsafe { chained::<vk::ImportMemoryHostPointerInfoEXT>(info.p_next) }
        .filter(|import| !import.handle_type.is_empty());
    // SAFETY: by valid usage, the chain of `info` is valid.
    let is_exported = unsafe { chained::<vk::ExportMemoryAllocateInfo>(info.p_next) }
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
    // SAFETY: by valid usage, the chain of `info` is valid.
    let has_address = unsafe { chained::<vk::MemoryAllocateFlagsInfo>(info.p_next) }
        .is_some_and(|info| info.flags.contains(vk::MemoryAllocateFlags::DEVICE_ADDRESS));
    let is_new = fd.is_none() && pointer.is_none();
    let memory = DeviceMemory { backing, device: device.clone(), has_address, is_imported: !is_new };
    let in_use = device.memory_in_use.fetch_add(size, Ordering::Relaxed);
    device.runtime.imports.fetch_add(memory.is_imported.into(), Ordering::Relaxed);
    // The host overcommits, and would kill the process later rather than refuse now, so the heap's size is enforced
    // here.
    if is_new && in_use + size > heap {
        return Err(no_room(&format_args!("{in_use} of the heap's {heap} are in use")));
    }
    // SAFETY: nothing else has the memory yet, and dropping it takes its span out of the address table.
    let span = unsafe { memory.tail(0) };
    if is_new && poison::is_on() {
        poison::fill(span);
    }
    if has_address {
        device.runtime.addresses.insert(span);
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
    // SAFETY: only the address is used.
    *out = unsafe { memory.tail(offset) }.start().cast();
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn map2(device: &Device, info: &vk::MemoryMapInfoKHR, out: &mut *mut c_void) -> Result {
    // SAFETY: by valid usage, `memory` is live.
    map(device, unsafe { DeviceMemory::get(info.memory) }, info.offset, info.size, info.flags, out)
}

pub fn unmap(_: &Device, _: &DeviceMemory) {}

pub fn unmap2(_: &Device, _: &vk::MemoryUnmapInfoKHR) -> Result {
    Ok(())
}

/// Implements both flushing and invalidating, which coherent memory does not need.
pub fn make_coherent(_: &Device, _: u32, _: *const vk::MappedMemoryRange) -> Result {
    Ok(())
}

pub fn get_commitment(_: &Device, memory: &DeviceMemory, out: &mut u64) {
    // SAFETY: only the length is used.
    *out = unsafe { memory.tail(0) }.len() as u64;
}

/// Answers for both memory and buffers. A device without capture and replay returns zero.
pub fn get_opaque_capture_address<Info>(_: &Device, _: *const Info) -> u64 {
    0
}
