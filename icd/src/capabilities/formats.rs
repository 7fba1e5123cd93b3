//! Answers the queries about formats from the back end's table of formats.
//!
//! See "Format Properties" and "Additional Image Capabilities" in the specification.

use super::advertised::ADVERTISED;
use super::common_formats::{withheld_from_buffers, withheld_from_images};
use super::external;
use super::limits::{MAX_EXTENT_3D, SAMPLE_COUNTS};
use crate::Result;
use crate::abi::{chained, chained_mut};
use ash::vk::{self, FormatFeatureFlags2 as Features, ImageCreateFlags as Create, ImageUsageFlags as Usage};
use scoria_format::{Format, Kind};
use scoria_texture::{MAX_DIMENSION, MAX_LAYERS, MAX_RESOURCE_SIZE};

const ATTACHMENT: Features =
    Features::from_raw(Features::COLOR_ATTACHMENT.as_raw() | Features::DEPTH_STENCIL_ATTACHMENT.as_raw());

/// Each image usage, with the format features of which it needs at least one. See "Format Feature Dependent Usage
/// Flags" in the specification.
const USAGES: [(Usage, Features); 10] = [
    (Usage::HOST_TRANSFER_EXT, Features::HOST_IMAGE_TRANSFER_EXT),
    (Usage::ATTACHMENT_FEEDBACK_LOOP_EXT, ATTACHMENT),
    (Usage::TRANSFER_SRC, Features::TRANSFER_SRC),
    (Usage::TRANSFER_DST, Features::TRANSFER_DST),
    (Usage::SAMPLED, Features::SAMPLED_IMAGE),
    (Usage::STORAGE, Features::STORAGE_IMAGE),
    (Usage::COLOR_ATTACHMENT, Features::COLOR_ATTACHMENT),
    (Usage::DEPTH_STENCIL_ATTACHMENT, Features::DEPTH_STENCIL_ATTACHMENT),
    (Usage::TRANSIENT_ATTACHMENT, ATTACHMENT),
    (Usage::INPUT_ATTACHMENT, ATTACHMENT),
];

/// Returns an image's usage, together with the separate stencil usage that its chain may give.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn combined_usage(usage: vk::ImageUsageFlags, next: *const std::ffi::c_void) -> vk::ImageUsageFlags {
    // SAFETY: by valid usage, the chain is valid.
    unsafe { chained::<vk::ImageStencilUsageCreateInfo>(next) }.map_or(usage, |stencil| usage | stencil.stencil_usage)
}

/// Every query of an image's features is answered from here, so that they all agree.
fn image_features(format: &Format, tiling: vk::ImageTiling) -> Features {
    let features = match tiling {
        vk::ImageTiling::LINEAR => format.linear_features(),
        vk::ImageTiling::OPTIMAL => format.optimal_features(),
        _ => Features::empty(),
    };
    if ADVERTISED.only_common_formats { features & !withheld_from_images(format) } else { features }
}

fn buffer_features(format: &Format) -> Features {
    let features = format.buffer_features();
    if ADVERTISED.only_common_formats { features & !withheld_from_buffers(format) } else { features }
}

/// Returns the features of linear images, of optimal images and of buffers, in that order.
fn features(format: vk::Format) -> [Features; 3] {
    Format::of(format).map_or_else(Default::default, |format| {
        [
            image_features(format, vk::ImageTiling::LINEAR),
            image_features(format, vk::ImageTiling::OPTIMAL),
            buffer_features(format),
        ]
    })
}

pub fn get_properties(_: vk::PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties) {
    [out.linear_tiling_features, out.optimal_tiling_features, out.buffer_features] =
        features(format).map(|wide| vk::FormatFeatureFlags::from_raw(wide.as_raw() as u32 & 0x7FFF_FFFF));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_properties2(device: vk::PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties2) {
    get_properties(device, format, &mut out.format_properties);
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::FormatProperties3>(out.p_next) } {
        [out.linear_tiling_features, out.optimal_tiling_features, out.buffer_features] = features(format);
    }
}

/// Returns whether an image of `format` can have a view of the colour format `view`. See "Format Compatibility Classes"
/// in the specification.
fn can_view(format: &'static Format, flags: Create, view: &Format) -> bool {
    let has_uncompressed_views = match format.kind {
        Kind::Color | Kind::Planar { .. } => !format.is_ycbcr() || format.plane_count() > 1,
        Kind::Compressed(_) => flags.contains(Create::BLOCK_TEXEL_VIEW_COMPATIBLE),
        _ => false,
    };
    has_uncompressed_views && view.kind == Kind::Color && view.block_bytes == format.block_bytes
}

/// Returns the limits of a kind of image, or `None` if the device cannot create it.
fn image_properties(
    format: vk::Format,
    image_type: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: Create,
) -> Option<vk::ImageFormatProperties> {
    let format = Format::of(format)?;
    let features = image_features(format, tiling);
    let mut usable = features;
    if flags.contains(Create::EXTENDED_USAGE) {
        let views = Format::all().iter().filter(|view| can_view(format, flags, view));
        views.for_each(|view| usable |= image_features(view, tiling));
    }
    let is_2d = image_type == vk::ImageType::TYPE_2D;
    if features.is_empty()
        || USAGES.iter().any(|&(wanted, needs)| usage.contains(wanted) && !usable.intersects(needs))
        || flags
            .intersects(Create::SPARSE_BINDING | Create::SPARSE_RESIDENCY | Create::SPARSE_ALIASED | Create::PROTECTED)
        || format.is_ycbcr() && !is_2d
    {
        return None;
    }
    let ([width, height, depth], layers) = match image_type {
        vk::ImageType::TYPE_1D => ([MAX_DIMENSION, 1, 1], MAX_LAYERS),
        vk::ImageType::TYPE_2D => ([MAX_DIMENSION, MAX_DIMENSION, 1], MAX_LAYERS),
        _ => ([MAX_EXTENT_3D; 3], 1),
    };
    let multisamples = is_2d
        && tiling == vk::ImageTiling::OPTIMAL
        && features.intersects(ATTACHMENT)
        && !flags.contains(Create::CUBE_COMPATIBLE);
    Some(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if format.is_ycbcr() { 1 } else { width.ilog2() + 1 },
        max_array_layers: if format.is_ycbcr() { 1 } else { layers },
        sample_counts: if multisamples { SAMPLE_COUNTS } else { vk::SampleCountFlags::TYPE_1 },
        max_resource_size: MAX_RESOURCE_SIZE,
    })
}

fn answer(properties: Option<vk::ImageFormatProperties>, out: &mut vk::ImageFormatProperties) -> Result {
    *out = properties.unwrap_or_default();
    properties.map(drop).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
}

pub fn get_image_properties(
    _: vk::PhysicalDevice,
    format: vk::Format,
    image_type: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: Create,
    out: &mut vk::ImageFormatProperties,
) -> Result {
    answer(image_properties(format, image_type, tiling, usage, flags), out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_image_properties2(
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2,
    out: &mut vk::ImageFormatProperties2,
) -> Result {
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::SamplerYcbcrConversionImageFormatProperties>(out.p_next) } {
        out.combined_image_sampler_descriptor_count = 1;
    }
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::HostImageCopyDevicePerformanceQueryEXT>(out.p_next) } {
        out.optimal_device_access = vk::TRUE;
        out.identical_memory_layout = vk::TRUE;
    }
    // SAFETY: by valid usage, the chain of `info` is valid.
    let handle = unsafe { chained::<vk::PhysicalDeviceExternalImageFormatInfo>(info.p_next) }
        .map(|info| info.handle_type)
        .unwrap_or_default();
    let external = external::properties(handle);
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::ExternalImageFormatProperties>(out.p_next) } {
        out.external_memory_properties = external.unwrap_or_default();
    }
    // SAFETY: the caller keeps the same contract.
    let usage = unsafe { combined_usage(info.usage, info.p_next) };
    let properties = image_properties(info.format, info.ty, info.tiling, usage, info.flags);
    answer(properties.filter(|_| handle.is_empty() || external.is_some()), &mut out.image_format_properties)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extended_usage_borrows_the_features_of_compatible_formats() {
        let storage = |flags| {
            let format = vk::Format::BC1_RGB_UNORM_BLOCK;
            let tiling = vk::ImageTiling::OPTIMAL;
            image_properties(format, vk::ImageType::TYPE_2D, tiling, Usage::STORAGE, flags)
        };
        let extended = Create::MUTABLE_FORMAT | Create::EXTENDED_USAGE;
        assert!(storage(extended).is_none());
        let properties = storage(extended | Create::BLOCK_TEXEL_VIEW_COMPATIBLE).unwrap();
        assert_eq!(properties.max_mip_levels, 15);
        assert_eq!(properties.sample_counts, vk::SampleCountFlags::TYPE_1);
    }
}
