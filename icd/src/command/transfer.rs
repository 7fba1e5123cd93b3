//! Copies, blits, clears and resolves outside a pass. Each version 2 command calls its original.

use super::{Command, CommandBuffer};
use crate::abi::{Object, array, bytes, same_members};
use crate::debugging::notes::Written;
use crate::resource::buffer::Buffer;
use crate::resource::image::Image;
use ash::vk::{self, ImageLayout as Layout};
use scoria_render::runtime::Runtime;
use scoria_render::transfer;
use smallvec::SmallVec;
use std::ffi::c_void;

impl CommandBuffer {
    fn record_regions<Region: Copy + Send + Sync + 'static>(
        &mut self,
        count: u32,
        regions: *const Region,
        run: impl Fn(&Runtime, &Region) + Send + Sync + 'static,
    ) {
        let regions = SmallVec::<[Region; 1]>::from_slice(array(regions, count));
        let transfer = move |runtime: &Runtime| regions.iter().for_each(|region| run(runtime, region));
        self.record(Command::Transfer(Box::new(transfer)));
    }
}

/// The regions of a version 2 command, as the original structure with the same members.
macro_rules! original_regions {
    ($info:expr, $original:ident { $($member:ident),* }) => {
        array($info.p_regions, $info.region_count)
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

pub fn update_buffer(buffer: &mut CommandBuffer, target: &Buffer, offset: u64, size: u64, data: *const c_void) {
    let (target, data) = (target.span, bytes(data, size as usize).to_vec());
    buffer.record(Command::Transfer(Box::new(move |_| target.write(offset as usize, &data))));
}

pub fn fill_buffer(buffer: &mut CommandBuffer, target: &Buffer, offset: u64, size: u64, word: u32) {
    let target = target.span.slice(offset, size);
    buffer.record(Command::Transfer(Box::new(move |runtime| transfer::fill_buffer(runtime, target, word))));
}

pub fn copy_buffer(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    target: &Buffer,
    count: u32,
    regions: *const vk::BufferCopy,
) {
    let (source, target) = (source.span, target.span);
    buffer.record_regions(count, regions, move |runtime, region| {
        transfer::copy_buffer(
            runtime,
            source.slice(region.src_offset, region.size),
            target.slice(region.dst_offset, region.size),
        );
    });
}

pub fn copy_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyBufferInfo2) {
    let regions = original_regions!(info, BufferCopy { src_offset, dst_offset, size });
    let (source, target) = (Buffer::get(info.src_buffer), Buffer::get(info.dst_buffer));
    copy_buffer(buffer, source, target, info.region_count, regions.as_ptr());
}

pub fn copy_buffer_to_image(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    target: &'static Image,
    _: Layout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let source = source.span;
    buffer.record_regions(count, regions, move |runtime, region| {
        transfer::copy_buffer_to_image(runtime, source, &target.texels, region)
    });
    buffer.note_writes("vkCmdCopyBufferToImage", target, array(regions, count).iter().map(Written::from));
}

pub fn copy_buffer_to_image2(buffer: &mut CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
    let regions = buffer_image_regions!(info);
    let (source, target) = (Buffer::get(info.src_buffer), Image::get(info.dst_image));
    copy_buffer_to_image(buffer, source, target, info.dst_image_layout, info.region_count, regions.as_ptr());
}

pub fn copy_image_to_buffer(
    buffer: &mut CommandBuffer,
    source: &'static Image,
    _: Layout,
    target: &Buffer,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let target = target.span;
    buffer.record_regions(count, regions, move |runtime, region| {
        transfer::copy_image_to_buffer(runtime, &source.texels, target, region)
    });
}

pub fn copy_image_to_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
    let regions = buffer_image_regions!(info);
    let (source, target) = (Image::get(info.src_image), Buffer::get(info.dst_buffer));
    copy_image_to_buffer(buffer, source, info.src_image_layout, target, info.region_count, regions.as_ptr());
}

pub fn copy_image(
    buffer: &mut CommandBuffer,
    source: &'static Image,
    _: Layout,
    target: &'static Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageCopy,
) {
    buffer.record_regions(count, regions, |runtime, region| {
        transfer::copy_image(runtime, &source.texels, &target.texels, region)
    });
    buffer.note_writes("vkCmdCopyImage", target, array(regions, count).iter().map(Written::from));
}

pub fn copy_image2(buffer: &mut CommandBuffer, info: &vk::CopyImageInfo2) {
    let regions =
        original_regions!(info, ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    let (source, target) = (Image::get(info.src_image), Image::get(info.dst_image));
    let (from, to) = (info.src_image_layout, info.dst_image_layout);
    copy_image(buffer, source, from, target, to, info.region_count, regions.as_ptr());
}

pub fn blit_image(
    buffer: &mut CommandBuffer,
    source: &'static Image,
    _: Layout,
    target: &'static Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageBlit,
    filter: vk::Filter,
) {
    buffer.record_regions(count, regions, move |runtime, region| {
        transfer::blit_image(runtime, &source.texels, &target.texels, region, filter)
    });
    buffer.note_writes("vkCmdBlitImage", target, array(regions, count).iter().map(Written::from));
}

pub fn blit_image2(buffer: &mut CommandBuffer, info: &vk::BlitImageInfo2) {
    let regions = original_regions!(info, ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets });
    let (source, target) = (Image::get(info.src_image), Image::get(info.dst_image));
    let (from, to) = (info.src_image_layout, info.dst_image_layout);
    blit_image(buffer, source, from, target, to, info.region_count, regions.as_ptr(), info.filter);
}

pub fn resolve_image(
    buffer: &mut CommandBuffer,
    source: &'static Image,
    _: Layout,
    target: &'static Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageResolve,
) {
    buffer.record_regions(count, regions, |runtime, region| {
        transfer::resolve_image(runtime, &source.texels, &target.texels, region)
    });
    buffer.note_writes("vkCmdResolveImage", target, array(regions, count).iter().map(Written::from));
}

pub fn resolve_image2(buffer: &mut CommandBuffer, info: &vk::ResolveImageInfo2) {
    let regions =
        original_regions!(info, ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent });
    let (source, target) = (Image::get(info.src_image), Image::get(info.dst_image));
    let (from, to) = (info.src_image_layout, info.dst_image_layout);
    resolve_image(buffer, source, from, target, to, info.region_count, regions.as_ptr());
}

pub fn clear_color_image(
    buffer: &mut CommandBuffer,
    image: &'static Image,
    _: Layout,
    color: &vk::ClearColorValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    let value = super::rendering::clear_words(&vk::ClearValue { color: *color }, vk::ImageAspectFlags::COLOR);
    buffer.record_regions(count, ranges, move |runtime, range| {
        transfer::clear_color_image(runtime, &image.texels, value, range)
    });
    buffer.note_writes(
        "vkCmdClearColorImage",
        image,
        array(ranges, count).iter().flat_map(|range| Written::levels(image, range)),
    );
}

pub fn clear_depth_stencil_image(
    buffer: &mut CommandBuffer,
    image: &'static Image,
    _: Layout,
    &value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    buffer.record_regions(count, ranges, move |runtime, range| {
        transfer::clear_depth_stencil_image(runtime, &image.texels, value, range)
    });
    buffer.note_writes(
        "vkCmdClearDepthStencilImage",
        image,
        array(ranges, count).iter().flat_map(|range| Written::levels(image, range)),
    );
}
