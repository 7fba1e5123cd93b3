//! Keeping the decoded copy of a compressed image up to date. Every copy into such an image decodes the blocks that
//! it wrote.

use crate::region::{for_each_band, window};
use ash::vk;
use scoria_format::DecodedBlock;
use scoria_runtime::Runtime;
use scoria_texture::{Image, Surface};

/// Decoding one texel takes about as long as copying this many bytes.
const TEXEL_COST: usize = 64;

/// Decodes a whole level again. Call it after writing the level's blocks by other means than this crate's copies.
pub fn update_decoded_copy(runtime: &Runtime, image: &Image, level: u32) {
    if let Some(decoded) = image.decoded_surface(level) {
        decode(runtime, &image.surface(vk::ImageAspectFlags::COLOR, level), &decoded);
    }
}

/// Decodes `blocks`, which is the region of `image` at `offset` that has just been written.
pub(crate) fn decode_region(
    runtime: &Runtime,
    image: &Image,
    layers: &vk::ImageSubresourceLayers,
    offset: vk::Offset3D,
    blocks: &Surface,
) {
    if let Some(decoded) = image.decoded_surface(layers.mip_level) {
        decode(runtime, blocks, &window(image, decoded, layers, offset, blocks.layers));
    }
}

fn decode(runtime: &Runtime, blocks: &Surface, texels: &Surface) {
    let Some(scheme) = blocks.format.compression() else { return };
    if !texels.format.is_plain() {
        return;
    }
    let [columns, rows] = blocks.blocks();
    let [width, height] = blocks.format.block;
    let row_cost = (columns * width * height) as usize * TEXEL_COST;
    for_each_band(runtime, blocks.layers.min(texels.layers), rows, row_cost, |layer, rows| {
        let mut block = DecodedBlock::default();
        for row in rows {
            for column in 0..columns {
                // SAFETY: the block is within its surface.
                scheme.decode(unsafe { scheme.read_block(blocks.at(column, row, layer, 0)) }, &mut block);
                let x = column * width;
                let y = row * height;
                let visible = width.min(texels.width.saturating_sub(x)) as usize;
                for (line, y) in block.0.chunks(width as usize).zip(y..texels.height.min(y + height)) {
                    let line = &line[..visible];
                    let at = texels.at(x, y, layer, 0);
                    // SAFETY: the line is cut to the surface, and each arm writes texels of its size.
                    unsafe {
                        match texels.format.block_bytes {
                            2 => store_line::<2>(line, at),
                            4 => store_line::<4>(line, at),
                            8 => store_line::<8>(line, at),
                            _ => {}
                        }
                    }
                }
            }
        }
    });
}

/// # Safety
/// `BYTES` must be at most 8, and that many bytes must be writable at `at` for each texel of `line`.
unsafe fn store_line<const BYTES: usize>(line: &[u64], at: *mut u8) {
    for (index, texel) in line.iter().enumerate() {
        // SAFETY: the caller vouches for `BYTES` per texel.
        unsafe { at.add(index * BYTES).copy_from_nonoverlapping(texel.to_le_bytes().as_ptr(), BYTES) };
    }
}
