//! The quickest accesses: those in which a whole batch uses one plain 2D surface, in a common format.
//!
//! Full-screen passes, filters and image kernels are made of these. There is no level to choose, so all that depends on
//! the view, the sampler or the way the texels lie is decided once for the batch. They give the same bits as the
//! general kernels, which take whatever batch they decline.

mod addresses;
mod fetch;
mod sample;

pub(crate) use fetch::{fetch, write};
pub(crate) use sample::sample;

use crate::{Dim, ImageView};
use scoria_simd::Level;

/// One layer and sample of one level.
#[derive(Clone, Copy)]
struct Flat {
    base: *mut u8,
    row_pitch: u32,
    texel_bytes: u32,
    size: [u32; 2],
}

impl Flat {
    /// Returns `None` if the surface does not exist, or if these kernels cannot use it.
    #[inline(always)]
    fn of(simd: Level, view: &ImageView, dim: Dim, [level, layer, sample]: [u32; 3]) -> Option<Flat> {
        let chain = &view.chain;
        let exists =
            level < chain.levels && level >= chain.min_lod as u32 && layer < chain.layers && sample < chain.samples;
        let is_plain =
            view.layout.is_plain && !view.is_buffer && matches!(dim, Dim::D1 | Dim::D2) && simd != Level::BASELINE;
        (exists && is_plain).then(|| {
            let level = chain.level(level);
            Flat {
                base: level.at(0, 0, layer, sample),
                row_pitch: level.row_pitch as u32,
                texel_bytes: chain.codec.bytes() as u32,
                size: [level.width, level.height],
            }
        })
    }
}
