//! `VkImageView`. See "Image Views" in the specification.

use super::image::Image;
use super::known_format;
use super::ycbcr_conversion::YcbcrConversion;
use crate::Result;
use crate::abi::{Allocator, Object, Ref, chained, object};
use crate::objects::device::Device;
use ash::vk;
use scoria_texture::{self as texture, Surface, ViewDesc};

pub struct ImageView {
    view: texture::ImageView,
    /// The view restricted to some slices of a 3D image. That restriction applies only to storage image descriptors.
    sliced: Option<Box<texture::ImageView>>,
    /// Whether the image has feedback loop usage, so that shaders may sample it while it is drawn to.
    pub allows_feedback: bool,
    pub image: Ref<Image>,
    pub range: vk::ImageSubresourceRange,
}
object!(ImageView, vk::ImageView);

impl ImageView {
    /// Returns the view that a descriptor of type `kind` points at.
    pub fn for_descriptor(&self, kind: vk::DescriptorType) -> &texture::ImageView {
        self.sliced.as_deref().filter(|_| kind == vk::DescriptorType::STORAGE_IMAGE).unwrap_or(&self.view)
    }

    /// Returns one aspect as a surface to draw to, or `None` when the format does not have that aspect.
    pub fn surface(&self, aspect: vk::ImageAspectFlags) -> Option<Surface> {
        self.view.format().aspects().contains(aspect).then(|| self.view.surface(aspect))
    }

    /// Returns how a render pass object resolves it as a colour attachment. See "Render Pass Multisample Resolve
    /// Operations" in the specification.
    pub fn color_resolve_mode(&self) -> vk::ResolveModeFlags {
        match self.view.format().codec.numeric().is_integer() {
            true => vk::ResolveModeFlags::SAMPLE_ZERO,
            false => vk::ResolveModeFlags::AVERAGE,
        }
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::ImageViewCreateInfo,
    allocator: Allocator,
    out: &mut vk::ImageView,
) -> Result {
    // SAFETY: by valid usage, the chain of `info` is valid, and `conversion` is null or live.
    let conversion = unsafe {
        chained::<vk::SamplerYcbcrConversionInfo>(info.p_next)
            .and_then(|info| YcbcrConversion::optional(info.conversion))
    };
    let desc = ViewDesc {
        view_type: info.view_type,
        format: known_format(info.format)?,
        components: info.components,
        range: info.subresource_range,
        conversion: conversion.map(|conversion| conversion.0),
        // SAFETY: by valid usage, the chain of `info` is valid.
        min_lod: unsafe { chained::<vk::ImageViewMinLodCreateInfoEXT>(info.p_next) }.map_or(0.0, |info| info.min_lod),
        slices: (0, u32::MAX),
    };
    // SAFETY: by valid usage, the image is live whenever the view is used.
    let image = unsafe { Ref::<Image>::new(info.image) };
    let texels = &image.texels;
    // SAFETY: by valid usage, the chain of `info` is valid.
    let sliced = unsafe { chained::<vk::ImageViewSlicedCreateInfoEXT>(info.p_next) }.map(|info| {
        Box::new(texture::ImageView::new(texels, &ViewDesc { slices: (info.slice_offset, info.slice_count), ..desc }))
    });
    let allows_feedback = texels.desc().usage.contains(vk::ImageUsageFlags::ATTACHMENT_FEEDBACK_LOOP_EXT);
    ImageView {
        view: texture::ImageView::new(texels, &desc),
        sliced,
        allows_feedback,
        image,
        range: info.subresource_range,
    }
    .publish(allocator, out)
}
