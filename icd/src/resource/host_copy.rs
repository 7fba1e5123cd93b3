//! Host image copies: the transfers of a queue, on the application's thread.
//!
//! The opaque layout of `VK_HOST_IMAGE_COPY_MEMCPY_BIT` is packed rows, so that flag changes nothing.

use super::image::Image;
use crate::Result;
use crate::abi::{Object, array, same_members};
use crate::debugging::poison;
use crate::device::Device;
use ash::vk;
use scoria_render::runtime::{Runtime, Settings, Span};
use scoria_render::transfer;
use std::ffi::c_void;

/// The pool's threads are not used, because starting them would leave state on the caller's.
fn for_each_region<Region>(
    device: &Device,
    count: u32,
    regions: *const Region,
    copy: impl Fn(&Runtime, &Region),
) -> Result {
    let runtime = Runtime::new(Settings::new(1, device.context.runtime.level));

    array(regions, count).iter().for_each(|region| copy(&runtime, region));
    Ok(())
}

fn host_memory(start: *const c_void) -> Span {
    // SAFETY: a copy touches only its region, which by valid usage the memory holds.
    unsafe { Span::new(start.cast_mut().cast(), isize::MAX as usize) }
}

macro_rules! as_buffer_copy {
    ($region:expr) => {
        vk::BufferImageCopy {
            buffer_offset: 0,
            buffer_row_length: $region.memory_row_length,
            buffer_image_height: $region.memory_image_height,
            image_subresource: $region.image_subresource,
            image_offset: $region.image_offset,
            image_extent: $region.image_extent,
        }
    };
}

pub fn memory_to_image(device: &Device, info: &vk::CopyMemoryToImageInfoEXT) -> Result {
    for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
        let image = &Image::get(info.dst_image).texels;
        transfer::copy_buffer_to_image(runtime, host_memory(region.p_host_pointer), image, &as_buffer_copy!(region));
    })
}

pub fn image_to_memory(device: &Device, info: &vk::CopyImageToMemoryInfoEXT) -> Result {
    for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
        let image = &Image::get(info.src_image).texels;
        transfer::copy_image_to_buffer(runtime, image, host_memory(region.p_host_pointer), &as_buffer_copy!(region));
    })
}

pub fn image_to_image(device: &Device, info: &vk::CopyImageToImageInfoEXT) -> Result {
    for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
        let region =
            same_members!(region, ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
        transfer::copy_image(runtime, &Image::get(info.src_image).texels, &Image::get(info.dst_image).texels, &region);
    })
}

/// All layouts are alike, so only poison mode has anything to do.
pub fn transition(_: &Device, count: u32, infos: *const vk::HostImageLayoutTransitionInfoEXT) -> Result {
    for info in array(infos, count) {
        poison::fill_now(&poison::discarded(info.image, [info.old_layout, info.new_layout], &info.subresource_range));
    }
    Ok(())
}
