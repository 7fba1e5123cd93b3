//! A view's mip chain, in the form that kernels address it.
//!
//! Each lane may read a different level, so the levels' offsets and pitches are tables that fill one vector each.
//! Every texel lies within a signed 32-bit offset of the first.

use crate::{Surface, blocks};
use scoria_format::{Codec, Format, load_texels};
use scoria_simd::{I32, LANES, Simd};

pub(crate) struct Chain {
    pub base: *mut u8,
    /// The format in memory. It is compressed only when there is no decoded copy to read.
    pub format: &'static Format,
    pub codec: Codec,
    /// The width, height and depth of the first level. At least one of the depth and `layers` is one.
    pub size: [u32; 3],
    pub layers: u32,
    /// The number of levels, which is zero when the view has no texels.
    pub levels: u32,
    /// The view's minimum level of detail, relative to its first level. No access reaches a finer level.
    pub min_lod: f32,
    pub samples: u32,
    pub sample_pitch: u32,
    pub offsets: [u32; LANES],
    pub row_pitches: [u32; LANES],
    pub slice_pitches: [u32; LANES],
}

// SAFETY: like a `Span`, a chain is only addresses; the application orders the accesses.
unsafe impl Send for Chain {}
// SAFETY: as for `Send`.
unsafe impl Sync for Chain {}

/// The position of one texel in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Position<S: Simd> {
    pub x: I32<S>,
    pub y: I32<S>,
    /// The byte offset at which the texel's level, slice and sample start.
    pub start: I32<S>,
    pub row_pitch: I32<S>,
}

impl Chain {
    /// Makes a chain of the level `first` and the levels that follow it. With `volume`, the surfaces' layers are the
    /// slices of a 3D image.
    ///
    /// # Safety
    /// The surfaces must be either a single texel buffer, or levels of one plane of one image in one format. That
    /// keeps every offset within 31 bits.
    pub unsafe fn new(first: Surface, further: impl Iterator<Item = Surface>, volume: bool) -> Chain {
        let mut chain = Chain {
            base: first.base,
            format: first.format,
            codec: first.format.codec,
            size: [first.width, first.height, if volume { first.layers } else { 1 }],
            layers: if volume { 1 } else { first.layers },
            levels: 0,
            min_lod: 0.0,
            samples: first.samples,
            sample_pitch: first.sample_pitch as u32,
            offsets: [0; LANES],
            row_pitches: [0; LANES],
            slice_pitches: [0; LANES],
        };
        let levels = std::iter::once(first).chain(further).take(LANES);
        for (index, level) in levels.enumerate() {
            // Kernels work out each level's size by halving the first one's, so a level that is smaller ends the chain.
            let [width, height, depth] = chain.size.map(|size| (size >> index).max(1));
            if level.width < width || level.height < height || level.layers < depth.max(chain.layers) {
                break;
            }
            chain.offsets[index] = (level.base.addr() - first.base.addr()) as u32;
            chain.row_pitches[index] = level.row_pitch as u32;
            chain.slice_pitches[index] = level.layer_pitch as u32;
            chain.levels += 1;
        }
        chain
    }

    #[inline(always)]
    pub fn is_compressed(&self) -> bool {
        self.format.compression().is_some()
    }

    #[inline(always)]
    pub fn extent<S: Simd>(&self, axis: usize, level: I32<S>) -> I32<S> {
        (I32::splat(self.size[axis] as i32) >> level).max(1)
    }

    /// Looks up each lane's level in one of the chain's tables.
    #[inline(always)]
    pub fn by_level<S: Simd>(&self, table: &[u32; LANES], level: I32<S>) -> I32<S> {
        if self.levels == 1 { I32::splat(table[0] as i32) } else { I32::from_array(*table).permute(level) }
    }

    /// Returns the byte offset of a layer or slice of a level.
    #[inline(always)]
    pub fn slice_start<S: Simd>(&self, level: I32<S>, slice: I32<S>) -> I32<S> {
        let start = self.by_level(&self.offsets, level);
        if self.layers == 1 && self.size[2] == 1 {
            start
        } else {
            start + slice * self.by_level(&self.slice_pitches, level)
        }
    }

    #[inline(always)]
    pub fn offset<S: Simd>(&self, at: Position<S>) -> I32<S> {
        at.start + at.y * at.row_pitch + at.x * self.codec.bytes() as i32
    }

    /// Loads the words of the texels, which `codec` can then decode.
    ///
    /// # Safety
    /// Every lane's position, whether in `lanes` or not, must be within the chain.
    #[inline(always)]
    pub unsafe fn load<S: Simd>(&self, at: Position<S>, lanes: u16) -> [I32<S>; 4] {
        if self.is_compressed() {
            let position = [at.x.to_array(), at.y.to_array(), at.start.to_array(), at.row_pitch.to_array()];
            // SAFETY: the caller's promise is the same.
            let [low, high] = unsafe { blocks::load(self.base, self.format, &position, lanes) };
            return [I32::from_array(low), I32::from_array(high), I32::splat(0), I32::splat(0)];
        }
        // SAFETY: the texels exist, and device memory has slack behind it.
        unsafe { load_texels(self.base, self.offset(at), self.codec.bytes()) }
    }
}
