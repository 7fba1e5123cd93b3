//! `VkBufferView`.

use super::buffer::Buffer;
use super::known_format;
use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::device::Device;
use ash::vk;
use scoria_vk::texture;

pub struct BufferView(texture::ImageView);
object!(BufferView, vk::BufferView);

impl BufferView {
    /// What a descriptor holds.
    pub fn address(handle: vk::BufferView) -> *const texture::ImageView {
        BufferView::optional(handle).map_or(std::ptr::null(), |view| &view.0)
    }
}

pub fn create(_: &Device, info: &vk::BufferViewCreateInfo, allocator: Allocator, out: &mut vk::BufferView) -> Result {
    let memory = Buffer::range(info.buffer, info.offset, info.range);
    BufferView(texture::ImageView::of_buffer(memory, known_format(info.format)?)).publish(allocator, out)
}
