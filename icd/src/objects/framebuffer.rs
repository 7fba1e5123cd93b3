//! `VkFramebuffer`: the views that a render pass draws to. See "Framebuffers" in the specification.

use super::resource::image_view::ImageView;
use crate::Result;
use crate::abi::{Allocator, Object, Ref, array, object};
use crate::objects::device::Device;
use ash::vk;

pub struct Framebuffer {
    /// This is empty in an imageless framebuffer, whose views are given when the render pass begins.
    pub attachments: Vec<Option<Ref<ImageView>>>,
    pub layers: u32,
}
object!(Framebuffer, vk::Framebuffer);

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::FramebufferCreateInfo,
    allocator: Allocator,
    out: &mut vk::Framebuffer,
) -> Result {
    let is_imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
    let count = if is_imageless { 0 } else { info.attachment_count };
    // SAFETY: the array is ignored only in an imageless framebuffer. By valid usage, the views are live whenever the
    // framebuffer is used.
    let attachments = unsafe { array(info.p_attachments, count).iter().map(|&view| Ref::optional(view)).collect() };
    Framebuffer { attachments, layers: info.layers }.publish(allocator, out)
}
