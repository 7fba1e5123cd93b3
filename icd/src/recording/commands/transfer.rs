//! The commands that copy, blit, clear and resolve outside a pass.
//!
//! Each records a closure that calls the back end, and each version 2 command calls its original. See "Copy Commands"
//! and "Clear Commands" in the specification.

use crate::abi::{Object, Ref, array, bytes, same_members};
use crate::objects::resource::buffer::Buffer;
use crate::objects::resource::image::Image;
use crate::recording::CommandBuffer;
use crate::recording::attachments::clear_words;
use crate::recording::notes::WrittenRegion;
use ash::vk::{self, ImageLayout as Layout};
use scoria_runtime::{Footprint, Runtime};
use scoria_transfer as transfer;
use smallvec::SmallVec;
use std::ffi::c_void;
use std::ops::Range;

impl CommandBuffer {
    fn record_regions<Region: Copy + Send + Sync + 'static>(
        &mut self,
        name: &'static str,
        footprint: Footprint,
        regions: &[Region],
        run: impl Fn(&Runtime, &Region) + Send + Sync + 'static,
    ) {
        let regions = SmallVec::<[Region; 1]>::from_slice(regions);
        self.record_transfer(name, footprint, move |runtime| regions.iter().for_each(|region| run(runtime, region)));
    }
}

/// The footprint of a command that may read all of one resource, and write all of another.
fn from_to(source: impl Into<Range<usize>>, target: impl Into<Range<usize>>) -> Footprint {
    Footprint::default().reading(source).writing(target)
}

/// Converts the regions of a version 2 command to the original structure, which has the same members.
macro_rules! original_regions {
    ($info:expr, $original:ident { $($member:ident),* }) => {
        // SAFETY: by valid usage, the array is as long as its count says.
        unsafe { array($info.p_regions, $info.region_count) }
            .iter()
            .map(|region| same_members!(region, $original { $($member),* }))
            .collect::<Vec<_>>()
    };
}

macro_rules! buffer_image_regions {
    ($info:expr) => {
        original_regions!(
            $info,
            BufferImageCopy {
                buffer_offset,
                buffer_row_length,
                buffer_image_height,
                image_subresource,
                image_offset,
                image_extent
            }
        )
    };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn update_buffer(buffer: &mut CommandBuffer, target: &Buffer, offset: u64, size: u64, data: *const c_void) {
    let target = target.span;
    // SAFETY: by valid usage, `data` has `size` bytes.
    let data = unsafe { bytes(data, size as usize) }.to_vec();
    let footprint = Footprint::default().writing(target.slice(offset, size));
    buffer.record_transfer("vkCmdUpdateBuffer", footprint, move |_| target.write(offset as usize, &data));
}

pub fn fill_buffer(buffer: &mut CommandBuffer, target: &Buffer, offset: u64, size: u64, word: u32) {
    let target = target.span.slice(offset, size);
    let footprint = Footprint::default().writing(target);
    buffer.record_transfer("vkCmdFillBuffer", footprint, move |runtime| transfer::fill_buffer(runtime, target, word));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_buffer(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    target: &Buffer,
    count: u32,
    regions: *const vk::BufferCopy,
) {
    let source = source.span;
    let target = target.span;
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = regions.iter().fold(Footprint::default(), |footprint, region| {
        let read = source.slice(region.src_offset, region.size);
        footprint.reading(read).writing(target.slice(region.dst_offset, region.size))
    });
    buffer.record_regions("vkCmdCopyBuffer", footprint, regions, move |runtime, region| {
        transfer::copy_buffer(
            runtime,
            source.slice(region.src_offset, region.size),
            target.slice(region.dst_offset, region.size),
        );
    });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyBufferInfo2) {
    let regions = original_regions!(info, BufferCopy { src_offset, dst_offset, size });
    // SAFETY: by valid usage, `src_buffer` is live.
    let source = unsafe { Buffer::get(info.src_buffer) };
    // SAFETY: by valid usage, `dst_buffer` is live.
    let target = unsafe { Buffer::get(info.dst_buffer) };
    // SAFETY: `regions` has `region_count` elements.
    unsafe { copy_buffer(buffer, source, target, info.region_count, regions.as_ptr()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_buffer_to_image(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    target: Ref<Image>,
    _: Layout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let source = source.span;
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = from_to(source, target.texels.addresses());
    buffer.record_regions("vkCmdCopyBufferToImage", footprint, regions, move |runtime, region| {
        transfer::copy_buffer_to_image(runtime, source, &target.texels, region)
    });
    buffer.note_writes("vkCmdCopyBufferToImage", target, regions.iter().map(WrittenRegion::from));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_buffer_to_image2(buffer: &mut CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
    let regions = buffer_image_regions!(info);
    // SAFETY: by valid usage, `src_buffer` is live.
    let source = unsafe { Buffer::get(info.src_buffer) };
    // SAFETY: by valid usage, `dst_image` is live whenever it is used.
    let target = unsafe { Ref::new(info.dst_image) };
    // SAFETY: `regions` has `region_count` elements.
    unsafe { copy_buffer_to_image(buffer, source, target, info.dst_image_layout, info.region_count, regions.as_ptr()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_image_to_buffer(
    buffer: &mut CommandBuffer,
    source: Ref<Image>,
    _: Layout,
    target: &Buffer,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let target = target.span;
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = from_to(source.texels.addresses(), target);
    buffer.record_regions("vkCmdCopyImageToBuffer", footprint, regions, move |runtime, region| {
        transfer::copy_image_to_buffer(runtime, &source.texels, target, region)
    });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_image_to_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
    let regions = buffer_image_regions!(info);
    // SAFETY: by valid usage, `src_image` is live whenever it is used.
    let source = unsafe { Ref::new(info.src_image) };
    // SAFETY: by valid usage, `dst_buffer` is live.
    let target = unsafe { Buffer::get(info.dst_buffer) };
    // SAFETY: `regions` has `region_count` elements.
    unsafe { copy_image_to_buffer(buffer, source, info.src_image_layout, target, info.region_count, regions.as_ptr()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_image(
    buffer: &mut CommandBuffer,
    source: Ref<Image>,
    _: Layout,
    target: Ref<Image>,
    _: Layout,
    count: u32,
    regions: *const vk::ImageCopy,
) {
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = from_to(source.texels.addresses(), target.texels.addresses());
    buffer.record_regions("vkCmdCopyImage", footprint, regions, move |runtime, region| {
        transfer::copy_image(runtime, &source.texels, &target.texels, region)
    });
    buffer.note_writes("vkCmdCopyImage", target, regions.iter().map(WrittenRegion::from));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_image2(buffer: &mut CommandBuffer, info: &vk::CopyImageInfo2) {
    let regions =
        original_regions!(info, ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    // SAFETY: by valid usage, `src_image` is live whenever it is used.
    let source = unsafe { Ref::new(info.src_image) };
    // SAFETY: by valid usage, `dst_image` is live whenever it is used.
    let target = unsafe { Ref::new(info.dst_image) };
    let from = info.src_image_layout;
    let to = info.dst_image_layout;
    // SAFETY: `regions` has `region_count` elements.
    unsafe { copy_image(buffer, source, from, target, to, info.region_count, regions.as_ptr()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn blit_image(
    buffer: &mut CommandBuffer,
    source: Ref<Image>,
    _: Layout,
    target: Ref<Image>,
    _: Layout,
    count: u32,
    regions: *const vk::ImageBlit,
    filter: vk::Filter,
) {
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = from_to(source.texels.addresses(), target.texels.addresses());
    buffer.record_regions("vkCmdBlitImage", footprint, regions, move |runtime, region| {
        transfer::blit_image(runtime, &source.texels, &target.texels, region, filter)
    });
    buffer.note_writes("vkCmdBlitImage", target, regions.iter().map(WrittenRegion::from));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn blit_image2(buffer: &mut CommandBuffer, info: &vk::BlitImageInfo2) {
    let regions = original_regions!(info, ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets });
    // SAFETY: by valid usage, `src_image` is live whenever it is used.
    let source = unsafe { Ref::new(info.src_image) };
    // SAFETY: by valid usage, `dst_image` is live whenever it is used.
    let target = unsafe { Ref::new(info.dst_image) };
    let from = info.src_image_layout;
    let to = info.dst_image_layout;
    // SAFETY: `regions` has `region_count` elements.
    unsafe { blit_image(buffer, source, from, target, to, info.region_count, regions.as_ptr(), info.filter) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn resolve_image(
    buffer: &mut CommandBuffer,
    source: Ref<Image>,
    _: Layout,
    target: Ref<Image>,
    _: Layout,
    count: u32,
    regions: *const vk::ImageResolve,
) {
    // SAFETY: by valid usage, `regions` has `count` elements.
    let regions = unsafe { array(regions, count) };
    let footprint = from_to(source.texels.addresses(), target.texels.addresses());
    buffer.record_regions("vkCmdResolveImage", footprint, regions, move |runtime, region| {
        transfer::resolve_image(runtime, &source.texels, &target.texels, region)
    });
    buffer.note_writes("vkCmdResolveImage", target, regions.iter().map(WrittenRegion::from));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn resolve_image2(buffer: &mut CommandBuffer, info: &vk::ResolveImageInfo2) {
    let regions =
        original_regions!(info, ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    // SAFETY: by valid usage, `src_image` is live whenever it is used.
    let source = unsafe { Ref::new(info.src_image) };
    // SAFETY: by valid usage, `dst_image` is live whenever it is used.
    let target = unsafe { Ref::new(info.dst_image) };
    let from = info.src_image_layout;
    let to = info.dst_image_layout;
    // SAFETY: `regions` has `region_count` elements.
    unsafe { resolve_image(buffer, source, from, target, to, info.region_count, regions.as_ptr()) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn clear_color_image(
    buffer: &mut CommandBuffer,
    image: Ref<Image>,
    _: Layout,
    color: &vk::ClearColorValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    // SAFETY: by valid usage, the clear value is set for this aspect.
    let value = unsafe { clear_words(&vk::ClearValue { color: *color }, vk::ImageAspectFlags::COLOR) };
    // SAFETY: by valid usage, `ranges` has `count` elements.
    let ranges = unsafe { array(ranges, count) };
    let footprint = Footprint::default().writing(image.texels.addresses());
    buffer.record_regions("vkCmdClearColorImage", footprint, ranges, move |runtime, range| {
        transfer::clear_color_image(runtime, &image.texels, value, range)
    });
    buffer.note_writes(
        "vkCmdClearColorImage",
        image,
        ranges.iter().flat_map(|range| WrittenRegion::levels(&image, range)),
    );
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn clear_depth_stencil_image(
    buffer: &mut CommandBuffer,
    image: Ref<Image>,
    _: Layout,
    &value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    // SAFETY: by valid usage, `ranges` has `count` elements.
    let ranges = unsafe { array(ranges, count) };
    let footprint = Footprint::default().writing(image.texels.addresses());
    buffer.record_regions("vkCmdClearDepthStencilImage", footprint, ranges, move |runtime, range| {
        transfer::clear_depth_stencil_image(runtime, &image.texels, value, range)
    });
    buffer.note_writes(
        "vkCmdClearDepthStencilImage",
        image,
        ranges.iter().flat_map(|range| WrittenRegion::levels(&image, range)),
    );
}
