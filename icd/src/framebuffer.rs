//! `VkFramebuffer`.

use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::device::Device;
use ash::vk;

pub struct Framebuffer {
    /// Empty in an imageless framebuffer.
    pub attachments: Vec<vk::ImageView>,
    pub layers: u32,
}
object!(Framebuffer, vk::Framebuffer);

pub fn create(_: &Device, info: &vk::FramebufferCreateInfo, allocator: Allocator, out: &mut vk::Framebuffer) -> Result {
    let is_imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
    let attachments = array(info.p_attachments, if is_imageless { 0 } else { info.attachment_count }).to_vec();
    Framebuffer { attachments, layers: info.layers }.publish(allocator, out)
}
