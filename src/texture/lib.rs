//! Image layout, views, and the image instructions of shaders.
//!
//! An [`Image`] places plain rows in memory. An [`ImageView`] resolves a part of it to addresses
//! once, so that [`read`] and [`write`] need nothing else.

mod chain;
mod decoded;
mod fetch;
mod flat;
mod image;
mod results;
mod sample;
mod sampler;
mod specialised;
mod subtexel;
mod surface;
mod texels;
mod view;
mod weights;
mod ycbcr;

pub use fetch::{has_texel, texel_address, write};
pub use image::{Image, ImageDesc};
pub use sampler::Sampler;
pub use scoria_texture_op::{Access, Dim, Lod, TextureArgs, TextureOp};
pub use surface::{Surface, SurfaceLayout};
pub use view::{ImageView, ViewDesc};
pub use ycbcr::YcbcrConversion;

use scoria_simd::{ColumnMut, LaneMask, Level};

/// The size in bytes of the largest image. It is far more than a heap holds.
pub const MAX_RESOURCE_SIZE: u64 = 1 << 40;
/// The greatest width, height and depth, for every type of image.
pub const MAX_DIMENSION: u32 = 16384;
pub const MAX_LEVELS: u32 = 15;
pub const MAX_LAYERS: u32 = 2048;
pub const MAX_SAMPLES: u32 = 8;
pub const MAX_TEXEL_BUFFER_ELEMENTS: u32 = 1 << 27;
pub const SUB_TEXEL_PRECISION_BITS: u32 = 8;
pub const MIPMAP_PRECISION_BITS: u32 = 8;
pub const MAX_LOD_BIAS: f32 = 16.0;
pub const MAX_ANISOTROPY: f32 = 16.0;
/// The advertised range of texel offsets and gather offsets. Any offset is safe, but only these are sure to be
/// exact.
pub const TEXEL_OFFSETS: std::ops::RangeInclusive<i32> = -32..=31;

/// Runs an instruction that reads an image. Lanes outside `lanes` get arbitrary results.
pub fn read(
    level: Level,
    view: &ImageView,
    sampler: Option<&Sampler>,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    out: &[ColumnMut; 4],
) {
    match (op.access, sampler) {
        _ if view.chain.levels == 0 => write_zeros(op, out),
        // The descriptor is of the wrong type for the instruction. Only a buffer fetch keeps within a buffer's end.
        _ if view.is_buffer != (op.dim == Dim::Buffer) => write_zeros(op, out),
        // A gather always reads the first level, which the view's minimum level of detail rules out.
        (Access::Gather(_), _) if view.chain.min_lod >= 1.0 => write_zeros(op, out),
        // SAFETY: the arms above have dealt with empty views and with descriptors of the wrong type.
        (Access::Fetch, _) => unsafe { fetch::fetch(level, view, op, args, lanes, out) },
        // Buffers cannot be sampled.
        _ if view.is_buffer => write_zeros(op, out),
        // SAFETY: the arms above have dealt with empty views and with buffers.
        (_, Some(sampler)) => unsafe { sample::sample(level, view, sampler, op, args, lanes, out) },
        (_, None) => write_zeros(op, out),
    }
    if op.integer && view.chain.codec.numeric().is_scaled() {
        for column in (0..4).filter(|&component| op.uses(component)).map(|component| out[component]) {
            lanes.lanes().for_each(|lane| column.set_lane(lane, f32::from_bits(column.0.lane(lane)) as i32 as u32));
        }
    }
}

fn write_zeros(op: &TextureOp, out: &[ColumnMut; 4]) {
    (0..4).filter(|&component| op.uses(component)).for_each(|component| out[component].fill(0));
}
