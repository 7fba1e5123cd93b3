//! Block-compressed textures, encoded quickly rather than well.

use anyhow::Result;
use ash::vk::{self, Format};
use scoria_client::{Gpu, Image, ImageDesc, record};

type Texel = [u8; 4];
type Block = [Texel; 16];

/// The blocks of all the levels of a square texture.
pub struct Encoded {
    format: Format,
    size: u32,
    levels: Vec<Vec<u8>>,
}

impl Encoded {
    /// sRGB colours.
    pub fn bc1(texels: Vec<Texel>) -> Self {
        Self::new(Format::BC1_RGB_SRGB_BLOCK, texels, color_block)
    }

    /// Four linear channels.
    pub fn bc3(texels: Vec<Texel>) -> Self {
        Self::new(Format::BC3_UNORM_BLOCK, texels, |block| [channel_block(block.map(|t| t[3])), color_block(block)])
    }

    /// The first two channels.
    pub fn bc5(texels: Vec<Texel>) -> Self {
        Self::new(Format::BC5_UNORM_BLOCK, texels, |block| [0, 1].map(|c| channel_block(block.map(|texel| texel[c]))))
    }

    /// sRGB colours with alpha.
    pub fn bc7(texels: Vec<Texel>) -> Self {
        Self::new(Format::BC7_SRGB_BLOCK, texels, |block| mode_6_block(block).to_le_bytes())
    }

    fn new<T: bytemuck::Pod>(format: Format, mut texels: Vec<Texel>, encode: impl Fn(Block) -> T) -> Self {
        let size = texels.len().isqrt() as u32;
        let mut levels = Vec::new();
        for level in 0..=size.ilog2() {
            let side = (size >> level) as usize;
            let at = |x: usize, y: usize| texels[y % side * side + x % side];
            let across = side.div_ceil(4);
            let block = |b: usize| encode(std::array::from_fn(|i| at(b % across * 4 + i % 4, b / across * 4 + i / 4)));
            levels.push(bytemuck::cast_slice(&(0..across * across).map(block).collect::<Vec<_>>()).to_vec());

            let half = side / 2;
            let average = |index: usize| {
                let four = [0, 1, 2, 3].map(|i| at(index % half * 2 + i % 2, index / half * 2 + i / 2));
                [0, 1, 2, 3].map(|c| (four.iter().map(|texel| u32::from(texel[c])).sum::<u32>() / 4) as u8)
            };
            texels = (0..half * half).map(average).collect();
        }
        Self { format, size, levels }
    }

    /// Makes an image whose picture is shifted left and up by so many sixteenths, and wraps around. The staging buffer
    /// is freed at once.
    pub fn upload(&self, gpu: &Gpu, sixteenths: [u32; 2]) -> Result<Image> {
        let desc = ImageDesc::texture(self.format, self.size, self.size).levels(self.levels.len() as u32);
        let image = gpu.image(desc)?;
        let mut bytes = Vec::new();
        let mut regions = Vec::new();
        for (level, blocks) in (0..).zip(&self.levels) {
            let start = bytes.len();
            let region = vk::BufferImageCopy::default().buffer_offset(start as u64);
            regions.push(region.image_subresource(image.level(level)).image_extent(image.extent(level)));
            let across = (self.size >> level).div_ceil(4) as usize;
            let [columns, rows] = sixteenths.map(|shift| across * (shift as usize % 16) / 16);
            let row_bytes = blocks.len() / across;
            bytes.extend_from_slice(blocks);
            bytes[start..].rotate_left(rows * row_bytes);
            bytes[start..].chunks_mut(row_bytes).for_each(|row| row.rotate_left(columns * row_bytes / across));
        }
        gpu.scope(|| {
            let staging = gpu.buffer(&bytes)?.handle;
            gpu.run(|cmd| {
                record!(cmd.cmd_copy_buffer_to_image(staging, image.handle, vk::ImageLayout::GENERAL, &regions));
                cmd.barrier();
            })
        })?;
        Ok(image)
    }
}

/// A BC7 block with one pair of endpoints, of seven bits a channel, and indices of four bits.
fn mode_6_block(block: Block) -> u128 {
    let indices = indices(block.map(|texel| texel[1]), &std::array::from_fn::<_, 16, _>(|code| code as u64));
    // The first index has no top bit. Where it would need one, the endpoints change places.
    let is_swapped = indices & 8 != 0;
    let indices = u128::from(if is_swapped { !indices } else { indices });
    let endpoints = (0..4).rev().fold(0, |bits, channel| {
        let (low, high) = range(block.map(|texel| texel[channel]));
        let [first, second] = if is_swapped { [high, low] } else { [low, high] };
        bits << 14 | u128::from(second >> 1) << 7 | u128::from(first >> 1)
    });
    1 << 6 | endpoints << 7 | (indices & 7) << 65 | (indices >> 4) << 68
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
