//! `VkBufferView`.

use super::buffer::Buffer;
use super::known_format;
use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::device::Device;
use ash::vk;
use scoria_render::shader::Descriptor;

pub struct BufferView(pub Descriptor);
object!(BufferView, vk::BufferView);

pub fn create(_: &Device, info: &vk::BufferViewCreateInfo, allocator: Allocator, out: &mut vk::BufferView) -> Result {
    let range = Descriptor::of_buffer(Buffer::range(info.buffer, info.offset, info.range));
    BufferView(Descriptor { format: known_format(info.format)?, ..range }).publish(allocator, out)
}
