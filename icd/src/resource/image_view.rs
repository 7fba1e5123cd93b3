//! `VkImageView`.

use super::image::Image;
use super::known_format;
use super::ycbcr_conversion::YcbcrConversion;
use crate::Result;
use crate::abi::{Allocator, Object, chained, object};
use crate::device::Device;
use ash::vk;
use scoria_vk::texture::{self, Surface, ViewDesc};

pub struct ImageView(texture::ImageView);
object!(ImageView, vk::ImageView);

impl ImageView {
    /// What a descriptor holds.
    pub fn address(handle: vk::ImageView) -> *const texture::ImageView {
        ImageView::optional(handle).map_or(std::ptr::null(), |view| &view.0)
    }

    /// `None` when the format does not have the aspect.
    pub fn surface(&self, aspect: vk::ImageAspectFlags) -> Option<Surface> {
        self.0.format().aspects().contains(aspect).then(|| self.0.surface(aspect))
    }

    /// How a render pass resolves it.
    pub fn color_resolve_mode(&self) -> vk::ResolveModeFlags {
        match self.0.format().codec.numeric().is_integer() {
            true => vk::ResolveModeFlags::SAMPLE_ZERO,
            false => vk::ResolveModeFlags::AVERAGE,
        }
    }
}

pub fn create(_: &Device, info: &vk::ImageViewCreateInfo, allocator: Allocator, out: &mut vk::ImageView) -> Result {
    let conversion = chained::<vk::SamplerYcbcrConversionInfo>(info.p_next)
        .and_then(|info| YcbcrConversion::optional(info.conversion));
    let desc = ViewDesc {
        view_type: info.view_type,
        format: known_format(info.format)?,
        components: info.components,
        range: info.subresource_range,
        conversion: conversion.map(|conversion| conversion.0),
    };
    ImageView(texture::ImageView::new(&Image::get(info.image).0, &desc)).publish(allocator, out)
}
