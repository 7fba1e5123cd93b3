//! `VkBufferView`, which is a texel buffer's finished descriptor. See "Buffer Views" in the specification.

use super::buffer::Buffer;
use super::known_format;
use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::objects::device::Device;
use ash::vk;
use scoria_shader::Descriptor;

pub struct BufferView(pub Descriptor);
object!(BufferView, vk::BufferView);

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::BufferViewCreateInfo,
    allocator: Allocator,
    out: &mut vk::BufferView,
) -> Result {
    // SAFETY: by valid usage, `buffer` is null or live.
    let range = Descriptor::of_buffer(unsafe { Buffer::range(info.buffer, info.offset, info.range) });
    BufferView(Descriptor { format: known_format(info.format)?, ..range }).publish(allocator, out)
}
