//! `VkDeviceMemory`. It is host memory, always mapped and always coherent.

use crate::abi::{Allocator, Object, chained, chained_mut, object};
use crate::capabilities::physical_device::heap_size;
use crate::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_vk::runtime::{Allocation, Runtime, Span};
use std::ffi::c_void;
use std::sync::Arc;

pub struct DeviceMemory {
    allocation: Allocation,
    /// The runtime whose shaders may reach it by address.
    addressed_by: Option<Arc<Runtime>>,
}
object!(DeviceMemory, vk::DeviceMemory);

impl DeviceMemory {
    pub fn tail(&self, offset: u64) -> Span {
        self.allocation.span().slice(offset, vk::WHOLE_SIZE)
    }
}

impl Drop for DeviceMemory {
    fn drop(&mut self) {
        if let Some(runtime) = &self.addressed_by {
            runtime.addresses.remove(self.allocation.span());
        }
    }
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
    let len = usize::try_from(size).ok().filter(|_| size <= heap);
    let allocation = len.and_then(Allocation::new).ok_or_else(|| {
        let cause = format_args!("cannot allocate {size} bytes from a heap of {heap}");
        refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
    })?;
    let has_address = chained::<vk::MemoryAllocateFlagsInfo>(info.p_next)
        .is_some_and(|info| info.flags.contains(vk::MemoryAllocateFlags::DEVICE_ADDRESS));
    let addressed_by = has_address.then(|| device.context.runtime.clone());
    if let Some(runtime) = &addressed_by {
        runtime.addresses.insert(allocation.span());
    }
    DeviceMemory { allocation, addressed_by }.publish(allocator, out)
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

pub fn unmap(_: &Device, _: &DeviceMemory) {}

/// Both flushing and invalidating.
pub fn make_coherent(_: &Device, _: u32, _: *const vk::MappedMemoryRange) -> Result {
    Ok(())
}

pub fn get_commitment(_: &Device, memory: &DeviceMemory, out: &mut u64) {
    *out = memory.allocation.span().len() as u64;
}

/// For memory and buffers. Zero is the answer of a device without capture and replay.
pub fn get_opaque_capture_address<Info>(_: &Device, _: *const Info) -> u64 {
    0
}
