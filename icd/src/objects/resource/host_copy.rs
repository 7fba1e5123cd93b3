//! The commands of `VK_EXT_host_image_copy`. They run the same transfers as a queue, on the application's thread.
//!
//! The opaque layout that `VK_HOST_IMAGE_COPY_MEMCPY_BIT` asks for is tightly packed rows, so that flag changes
//! nothing.

use super::image::Image;
use crate::Result;
use crate::abi::{Object, array, same_members};
use crate::debugging::poison;
use crate::objects::device::Device;
use ash::vk;
use scoria_runtime::{Runtime, Settings, Span};
use scoria_transfer as transfer;
use std::ffi::c_void;

/// Calls `copy` for each region, with a runtime of one thread. The device's worker threads are not used, because
/// starting them would leave state behind on the caller's thread.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn for_each_region<Region>(
    device: &Device,
    count: u32,
    regions: *const Region,
    copy: impl Fn(&Runtime, &Region),
) -> Result {
    let runtime = Runtime::new(Settings::new(1, device.runtime.level));

    // SAFETY: by valid usage, `regions` has `count` elements.
    unsafe { array(regions, count) }.iter().for_each(|region| copy(&runtime, region));
    Ok(())
}

/// Returns the application's memory from `start` on. Vulkan does not give its length.
///
/// # Safety
/// `start` must point to all the bytes that the span is used to read or write.
unsafe fn host_memory(start: *const c_void) -> Span {
    // SAFETY: the caller promises that the bytes which are used are there.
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn memory_to_image(device: &Device, info: &vk::CopyMemoryToImageInfoEXT) -> Result {
    // SAFETY: by valid usage, the regions are valid, the images are live, and host memory holds all of its region.
    unsafe {
        for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
            let image = &Image::get(info.dst_image).texels;
            transfer::copy_buffer_to_image(
                runtime,
                host_memory(region.p_host_pointer),
                image,
                &as_buffer_copy!(region),
            );
        })
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn image_to_memory(device: &Device, info: &vk::CopyImageToMemoryInfoEXT) -> Result {
    // SAFETY: by valid usage, the regions are valid, the images are live, and host memory holds all of its region.
    unsafe {
        for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
            let image = &Image::get(info.src_image).texels;
            transfer::copy_image_to_buffer(
                runtime,
                image,
                host_memory(region.p_host_pointer),
                &as_buffer_copy!(region),
            );
        })
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn image_to_image(device: &Device, info: &vk::CopyImageToImageInfoEXT) -> Result {
    // SAFETY: by valid usage, the regions are valid, the images are live, and host memory holds all of its region.
    unsafe {
        for_each_region(device, info.region_count, info.p_regions, |runtime, region| {
            let region =
                same_members!(region, ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
            transfer::copy_image(
                runtime,
                &Image::get(info.src_image).texels,
                &Image::get(info.dst_image).texels,
                &region,
            );
        })
    }
}

/// Changes the layouts of images. All layouts are alike, so only poison mode has anything to do.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn transition(_: &Device, count: u32, infos: *const vk::HostImageLayoutTransitionInfoEXT) -> Result {
    // SAFETY: by valid usage, `infos` has `count` elements.
    for info in unsafe { array(infos, count) } {
        // SAFETY: by valid usage, `image` is null or live.
        if let Some(image) = unsafe { Image::optional(info.image) } {
            poison::fill_now(&image.discarded_by([info.old_layout, info.new_layout], &info.subresource_range));
        }
    }
    Ok(())
}
