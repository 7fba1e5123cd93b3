//! `VkBuffer`: a size, and the bytes of memory that it is bound to.
//!
//! See "Buffers" and "Resource Memory Association" in the specification.

use super::memory::{self, DeviceMemory};
use crate::abi::{Allocator, Object, array, object, optional};
use crate::capabilities::heap::max_allocation_size;
use crate::capabilities::limits::BUFFER_ALIGNMENT;
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_runtime::Span;

pub struct Buffer {
    size: u64,
    /// The buffer's bytes. This is empty until memory is bound.
    pub span: Span,
}
object!(Buffer, vk::Buffer);

impl Buffer {
    /// Returns a range of a buffer, cut off at the buffer's end. It is empty for a null handle.
    ///
    /// # Safety
    /// `buffer` must be null or live.
    pub unsafe fn range(buffer: vk::Buffer, offset: u64, size: u64) -> Span {
        // SAFETY: the caller promises that the handle is null or live.
        unsafe { Buffer::optional(buffer) }.map_or(Span::EMPTY, |buffer| buffer.span.slice(offset, size))
    }

    /// Returns the ranges that a binding command's parallel arrays give. If `sizes` is null, each runs to its buffer's
    /// end.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn ranges(
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) -> impl ExactSizeIterator<Item = Span> {
        // SAFETY: by valid usage, `offsets` has `count` elements.
        let offsets = unsafe { array(offsets, count) };
        // SAFETY: by valid usage, `sizes` is null or has `count` elements.
        let sizes = unsafe { array(sizes, count) };
        // SAFETY: by valid usage, `buffers` has `count` elements.
        unsafe { array(buffers, count) }.iter().enumerate().map(move |(index, &buffer)| {
            // SAFETY: by valid usage, `buffer` is null or live.
            unsafe { Buffer::range(buffer, offsets[index], sizes.get(index).copied().unwrap_or(vk::WHOLE_SIZE)) }
        })
    }
}

pub fn create(_: &Device, info: &vk::BufferCreateInfo, allocator: Allocator, out: &mut vk::Buffer) -> Result {
    if info.size > max_allocation_size() {
        let cause =
            format_args!("a buffer of {} bytes exceeds the maxBufferSize of {}", info.size, max_allocation_size());
        return Err(refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    Buffer { size: info.size, span: Span::EMPTY }.publish(allocator, out)
}

pub fn get_requirements(_: &Device, buffer: &Buffer, out: &mut vk::MemoryRequirements) {
    *out = memory::requirements(buffer.size, BUFFER_ALIGNMENT);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_requirements2(
    _: &Device,
    info: &vk::BufferMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: the caller keeps the same contract, so `buffer` is live.
    unsafe { memory::write_requirements(out, memory::requirements(Buffer::get(info.buffer).size, BUFFER_ALIGNMENT)) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn predict_requirements(
    _: &Device,
    info: &vk::DeviceBufferMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: by valid usage, `p_create_info` is null or valid.
    let size = unsafe { optional(info.p_create_info) }.map_or(0, |info| info.size);
    // SAFETY: the caller keeps the same contract.
    unsafe { memory::write_requirements(out, memory::requirements(size, BUFFER_ALIGNMENT)) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn bind_memory(_: &Device, buffer: &mut Buffer, memory: &DeviceMemory, offset: u64) -> Result {
    // SAFETY: by valid usage, a resource is not used once its memory is freed.
    let span = unsafe { memory.tail(offset) }.slice(0, buffer.size);
    if (span.len() as u64) < buffer.size {
        return Err(memory::too_small("a buffer", buffer.size, span));
    }
    buffer.span = span;
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn bind_memory2(device: &Device, count: u32, infos: *const vk::BindBufferMemoryInfo) -> Result {
    // SAFETY: by valid usage, `infos` has `count` elements with valid chains and live handles, and each buffer is
    // externally synchronized.
    unsafe {
        memory::bind_each(array(infos, count), |info| {
            (
                info.p_next,
                bind_memory(device, Buffer::get_mut(info.buffer), DeviceMemory::get(info.memory), info.memory_offset),
            )
        })
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_address(_: &Device, info: &vk::BufferDeviceAddressInfo) -> u64 {
    // SAFETY: by valid usage, `buffer` is live.
    unsafe { Buffer::get(info.buffer) }.span.start() as u64
}
