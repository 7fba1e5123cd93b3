//! `VkBuffer`.

use super::memory::{self, DeviceMemory};
use crate::abi::{Allocator, Object, array, object, optional};
use crate::capabilities::limits::BUFFER_ALIGNMENT;
use crate::capabilities::physical_device::max_allocation_size;
use crate::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_render::runtime::Span;

pub struct Buffer {
    size: u64,
    /// Empty until memory is bound.
    pub span: Span,
}
object!(Buffer, vk::Buffer);

impl Buffer {
    /// Empty for a null handle.
    pub fn range(buffer: vk::Buffer, offset: u64, size: u64) -> Span {
        Buffer::optional(buffer).map_or(Span::EMPTY, |buffer| buffer.span.slice(offset, size))
    }

    /// The ranges of a binding command's parallel arrays. Without `sizes`, each runs to its buffer's end.
    pub fn ranges(
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) -> impl ExactSizeIterator<Item = Span> {
        let (offsets, sizes) = (array(offsets, count), array(sizes, count));
        array(buffers, count).iter().enumerate().map(move |(index, &buffer)| {
            Buffer::range(buffer, offsets[index], sizes.get(index).copied().unwrap_or(vk::WHOLE_SIZE))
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

pub fn get_requirements2(_: &Device, info: &vk::BufferMemoryRequirementsInfo2, out: &mut vk::MemoryRequirements2) {
    memory::write_requirements(out, memory::requirements(Buffer::get(info.buffer).size, BUFFER_ALIGNMENT));
}

pub fn predict_requirements(_: &Device, info: &vk::DeviceBufferMemoryRequirements, out: &mut vk::MemoryRequirements2) {
    let size = optional(info.p_create_info).map_or(0, |info| info.size);
    memory::write_requirements(out, memory::requirements(size, BUFFER_ALIGNMENT));
}

pub fn bind_memory(_: &Device, buffer: &mut Buffer, memory: &DeviceMemory, offset: u64) -> Result {
    let span = memory.tail(offset).slice(0, buffer.size);
    if (span.len() as u64) < buffer.size {
        return Err(memory::too_small("a buffer", buffer.size, span));
    }
    buffer.span = span;
    Ok(())
}

pub fn bind_memory2(device: &Device, count: u32, infos: *const vk::BindBufferMemoryInfo) -> Result {
    memory::bind_each(array(infos, count), |info| {
        (
            info.p_next,
            bind_memory(device, Buffer::get_mut(info.buffer), DeviceMemory::get(info.memory), info.memory_offset),
        )
    })
}

pub fn get_address(_: &Device, info: &vk::BufferDeviceAddressInfo) -> u64 {
    Buffer::get(info.buffer).span.start() as u64
}
