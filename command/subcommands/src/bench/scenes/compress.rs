//! Block-compressed textures, encoded quickly rather than well.

use anyhow::Result;
use ash::vk::{Format, ImageAspectFlags};
use scoria_client::{Gpu, Image, ImageDesc};

type Texel = [u8; 4];
type Block = [Texel; 16];

/// A square, mip-mapped BC1 texture of sRGB colours.
pub fn bc1(gpu: &Gpu, texels: Vec<Texel>) -> Result<Image> {
    texture(gpu, Format::BC1_RGB_SRGB_BLOCK, texels, color_block)
}

/// A square, mip-mapped BC5 texture of the first two channels.
pub fn bc5(gpu: &Gpu, texels: Vec<Texel>) -> Result<Image> {
    texture(gpu, Format::BC5_UNORM_BLOCK, texels, |block| [0, 1].map(|c| channel_block(block.map(|texel| texel[c]))))
}

fn texture<T: bytemuck::Pod>(
    gpu: &Gpu,
    format: Format,
    mut texels: Vec<Texel>,
    encode: impl Fn(Block) -> T,
) -> Result<Image> {
    let size = texels.len().isqrt() as u32;
    let image = gpu.image(ImageDesc::texture(format, size, size).levels(size.ilog2() + 1))?;
    for level in 0..image.desc.levels {
        let side = (size >> level) as usize;
        let at = |x: usize, y: usize| texels[y % side * side + x % side];
        let across = side.div_ceil(4);
        let block = |b: usize| encode(std::array::from_fn(|i| at(b % across * 4 + i % 4, b / across * 4 + i / 4)));
        gpu.upload(&image, ImageAspectFlags::COLOR, level, &(0..across * across).map(block).collect::<Vec<_>>())?;

        let half = side / 2;
        let average = |index: usize| {
            let four = [0, 1, 2, 3].map(|i| at(index % half * 2 + i % 2, index / half * 2 + i / 2));
            [0, 1, 2, 3].map(|c| (four.iter().map(|texel| u32::from(texel[c])).sum::<u32>() / 4) as u8)
        };
        texels = (0..half * half).map(average).collect();
    }
    Ok(image)
}

fn color_block(block: Block) -> u64 {
    // The corners of the block's bounding box. The greater comes first, which selects four colours.
    let endpoint = |pick: fn(u8, u8) -> u8| {
        let [r, g, b] = [0, 1, 2].map(|c| u64::from(block.iter().map(|texel| texel[c]).fold(block[0][c], pick)));
        (r >> 3) << 11 | (g >> 2) << 5 | b >> 3
    };
    let high = endpoint(u8::max);
    let low = endpoint(u8::min);
    let indices = if high == low { 0 } else { indices(block.map(|texel| texel[1]), &[1, 3, 2, 0]) };
    high | low << 16 | indices << 32
}

fn channel_block(values: [u8; 16]) -> u64 {
    let (low, high) = range(values);
    u64::from(high) | u64::from(low) << 8 | indices(values, &[1, 7, 6, 5, 4, 3, 2, 0]) << 16
}

fn range(values: [u8; 16]) -> (u8, u8) {
    values.into_iter().fold((u8::MAX, 0), |(low, high), value| (low.min(value), high.max(value)))
}

/// Packs the code of each value's nearest step. `codes` run from the least value to the greatest.
fn indices(values: [u8; 16], codes: &[u64]) -> u64 {
    let (low, high) = range(values);
    let scale = (codes.len() - 1) as f32 / f32::from((high - low).max(1));
    let code = |value: u8| codes[(f32::from(value - low) * scale).round() as usize];
    values.into_iter().rev().fold(0, |bits, value| bits << codes.len().ilog2() | code(value))
}
