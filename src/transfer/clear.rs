//! Filling texels with one value, which is converted to the format as the specification's "Clear Values" says.

use crate::region::{band_rect, clip, for_each_band, is_volume};
use ash::vk;
use scoria_format::{Codec, Format, Numeric};
use scoria_runtime::Runtime;
use scoria_simd::{I32, Level, kernel};
use scoria_texture::{Image, Surface};
use std::ops::Range;

const VECTOR: usize = 64;
/// The length in bytes of the repeating pattern. It is a multiple of the vector size and of every texel size.
const PERIOD: usize = 3 * VECTOR;

/// A value that is encoded once, and then fills any number of rectangles.
#[derive(Clone)]
pub struct Clear {
    level: Level,
    texel_bytes: usize,
    pattern: [u8; PERIOD],
}

impl Clear {
    /// `value` is RGBA in float or integer bits. A depth or a stencil value is in its first component.
    pub fn new(level: Level, format: &Format, mut value: [u32; 4]) -> Clear {
        let codec = &format.codec;
        if codec.numeric() == Numeric::Uint {
            // A clear casts an integer to the narrower type, whereas `encode` would clamp it.
            value = std::array::from_fn(|component| value[component] & ((1u64 << codec.bits(component)) - 1) as u32);
        }
        let texel = kernel!(level, fn<S>(codec: &Codec, value: [u32; 4]) -> [u32; 4] {
            let mut rgba = [I32::<S>::splat(0); 4];
            for component in 0..4 {
                rgba[component] = I32::splat(value[component] as i32);
            }
            let words = codec.encode(rgba);
            [words[0].to_array()[0], words[1].to_array()[0], words[2].to_array()[0], words[3].to_array()[0]]
        })(codec, value)
        .map(u32::to_le_bytes);
        let mut pattern = [0; PERIOD];
        for slot in pattern.chunks_exact_mut(codec.bytes()) {
            slot.copy_from_slice(&texel.as_flattened()[..codec.bytes()]);
        }
        Clear { level, texel_bytes: codec.bytes(), pattern }
    }

    /// Fills every sample of the texels of `rect` that lie within the surface.
    pub fn fill(&self, surface: &Surface, rect: vk::Rect2D, layer: u32) {
        if layer >= surface.layers
            || surface.format.block != [1, 1]
            || surface.format.block_bytes as usize != self.texel_bytes
        {
            return;
        }
        let [columns, rows] = clip(rect, surface);
        kernel!(self.level, fn<S>(clear: &Clear, surface: &Surface, columns: Range<u32>, rows: Range<u32>, layer: u32) {
            let pattern = clear.pattern.as_ptr();
            let length = columns.len() * clear.texel_bytes;
            for sample in 0..surface.samples {
                for y in rows.clone() {
                    let row = surface.at(columns.start, y, layer, sample);
                    let mut done = 0;
                    let mut phase = 0;
                    // SAFETY: the row has `length` bytes, and `phase` leaves a vector of the pattern.
                    unsafe {
                        while done + VECTOR <= length {
                            I32::<S>::load(pattern.add(phase)).store(row.add(done));
                            done += VECTOR;
                            phase = if phase == PERIOD - VECTOR { 0 } else { phase + VECTOR };
                        }
                        if done < length {
                            row.add(done).copy_from_nonoverlapping(pattern.add(phase), length - done);
                        }
                    }
                }
            }
        })(self, surface, columns, rows, layer)
    }
}

/// Clears the levels and layers of `range`. `value` is RGBA in float or integer bits.
pub fn clear_color_image(runtime: &Runtime, image: &Image, value: [u32; 4], range: &vk::ImageSubresourceRange) {
    clear_aspect(runtime, image, vk::ImageAspectFlags::COLOR, value, range);
}

pub fn clear_depth_stencil_image(
    runtime: &Runtime,
    image: &Image,
    value: vk::ClearDepthStencilValue,
    range: &vk::ImageSubresourceRange,
) {
    clear_aspect(runtime, image, vk::ImageAspectFlags::DEPTH, [value.depth.to_bits(), 0, 0, 0], range);
    clear_aspect(runtime, image, vk::ImageAspectFlags::STENCIL, [value.stencil, 0, 0, 0], range);
}

fn clear_aspect(
    runtime: &Runtime,
    image: &Image,
    aspect: vk::ImageAspectFlags,
    value: [u32; 4],
    range: &vk::ImageSubresourceRange,
) {
    if !(range.aspect_mask & image.desc().format.aspects()).contains(aspect) {
        return;
    }
    let clear = Clear::new(runtime.level, image.surface(aspect, 0).format, value);
    for level in (range.base_mip_level..image.desc().levels).take(range.level_count as usize) {
        let mut surface = image.surface(aspect, level);
        if !is_volume(image) {
            surface = surface.with_layers(range.base_array_layer, range.layer_count);
        }
        let row_cost = surface.row_pitch * surface.samples as usize;
        for_each_band(runtime, surface.layers, surface.height, row_cost, |layer, rows| {
            clear.fill(&surface, band_rect(surface.width, rows), layer);
        });
    }
}
