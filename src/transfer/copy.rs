//! Copies of texel blocks, from the specification's "Copying Data Between Images" and "Copying Data Between Buffers
//! and Images".
//!
//! Both sides become surfaces, so one function does all the copying.

use crate::region::{aspects, for_each_band, window};
use ash::vk;
use scoria_format::Format;
use scoria_runtime::{Runtime, Span};
use scoria_texture::{Image, Surface};

pub fn copy_buffer_to_image(runtime: &Runtime, buffer: Span, image: &Image, region: &vk::BufferImageCopy) {
    let target = image_side(image, region);
    copy_blocks(runtime, buffer_side(buffer, &target, region), target);
}

pub fn copy_image_to_buffer(runtime: &Runtime, image: &Image, buffer: Span, region: &vk::BufferImageCopy) {
    let source = image_side(image, region);
    copy_blocks(runtime, source, buffer_side(buffer, &source, region));
}

pub fn copy_image(runtime: &Runtime, source: &Image, target: &Image, region: &vk::ImageCopy) {
    let from = &region.src_subresource;
    let to = &region.dst_subresource;
    let extent = region.extent;
    for (from_aspect, to_aspect) in aspects(from.aspect_mask).zip(aspects(to.aspect_mask)) {
        let read = window(source, source.surface(from_aspect, from.mip_level), from, region.src_offset, extent.depth);
        let read = read.cropped(extent.width, extent.height);
        let written = window(target, target.surface(to_aspect, to.mip_level), to, region.dst_offset, read.layers);
        // The extent counts the source's texels. The target gets the same number of blocks, whatever their size in
        // texels.
        let [columns, rows] = read.blocks();
        let block = written.format.block;
        let written = written.cropped(columns * block[0], rows * block[1]);
        copy_blocks(runtime, read, written);
    }
}

fn image_side(image: &Image, region: &vk::BufferImageCopy) -> Surface {
    let layers = &region.image_subresource;
    let extent = region.image_extent;
    let level = image.surface(layers.aspect_mask, layers.mip_level);
    window(image, level, layers, region.image_offset, extent.depth).cropped(extent.width, extent.height)
}

/// Returns the part of the buffer that corresponds to `texels`, or an empty surface when the buffer is too short.
fn buffer_side(buffer: Span, texels: &Surface, region: &vk::BufferImageCopy) -> Surface {
    let Format { block, block_bytes, .. } = *texels.format;
    let given_or = |given: u32, default: u32| if given != 0 { given } else { default };
    let row_blocks = given_or(region.buffer_row_length, region.image_extent.width).div_ceil(block[0]);
    let layer_rows = given_or(region.buffer_image_height, region.image_extent.height).div_ceil(block[1]);
    let row_pitch = u64::from(row_blocks) * u64::from(block_bytes);
    let layer_pitch = row_pitch.saturating_mul(layer_rows.into());
    let bytes = buffer.slice(region.buffer_offset, vk::WHOLE_SIZE);
    Surface::of_buffer(bytes, texels.format, [texels.width, texels.height, texels.layers], [row_pitch, layer_pitch])
}

/// Copies the blocks that both surfaces have.
pub(crate) fn copy_blocks(runtime: &Runtime, source: Surface, target: Surface) {
    if source.format.block_bytes != target.format.block_bytes {
        return;
    }
    let [columns, rows] = [0, 1].map(|axis| source.blocks()[axis].min(target.blocks()[axis]));
    let length = (columns * target.format.block_bytes) as usize;
    let samples = source.samples.min(target.samples);
    let depth24 = target.format.vk == vk::Format::X8_D24_UNORM_PACK32;
    for_each_band(runtime, source.layers.min(target.layers), rows, length * samples as usize, |layer, rows| {
        for sample in 0..samples {
            for y in rows.clone() {
                let from = source.at(0, y, layer, sample);
                let to = target.at(0, y, layer, sample);
                // SAFETY: both surfaces have this row, with at least `length` bytes.
                unsafe { if depth24 { copy_depth24(from, to, length) } else { to.copy_from(from, length) } }
            }
        }
    });
}

/// Copies 24-bit depths. The top byte of each is undefined in a buffer, so it is cleared to give equal depths equal
/// bits.
///
/// # Safety
/// `length` bytes must be readable at `from` and writable at `to`.
unsafe fn copy_depth24(from: *const u8, to: *mut u8, length: usize) {
    let from = from.cast::<u32>();
    let to = to.cast::<u32>();
    for index in 0..length / 4 {
        // SAFETY: the caller vouches for `length` bytes on both sides.
        unsafe { to.add(index).write_unaligned(from.add(index).read_unaligned() & 0xFF_FFFF) };
    }
}
