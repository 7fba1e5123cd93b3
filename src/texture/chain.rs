//! A view's mip chain, in the form that kernels address it.
//!
//! Each lane may read a different level, so the levels' offsets and pitches are tables that fill one vector each.
//! They hold 32-bit offsets from the first texel. A *large* chain reaches further than that, and is addressed one lane
//! at a time.

use crate::surface::{Surface, SurfaceLayout};
use scoria_format::{Codec, Format};
use scoria_simd::{I32, LANES, Simd};
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) struct Chain {
    pub base: *mut u8,
    /// A number that tells a compressed chain from all others, past and present.
    pub identity: u64,
    /// The format in memory. If it is compressed, `codec` is that of the decoded texels.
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
    pub sample_pitch: usize,
    pub is_large: bool,
    /// The full offset and slice pitch of each level.
    wide_levels: [[usize; 2]; LANES],
    /// The width, height and depth of each level.
    pub extents: [[u32; LANES]; 3],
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
    /// The layer, or the slice of a volume.
    pub slice: I32<S>,
    pub level: I32<S>,
    pub sample: I32<S>,
}

/// A [`Position`] as arrays, for code that takes one lane at a time.
pub(crate) struct Positions([[u32; LANES]; 5]);

impl<S: Simd> Position<S> {
    #[inline(always)]
    pub fn lanes(self) -> Positions {
        let Position { x, y, slice, level, sample } = self;
        Positions([x.to_array(), y.to_array(), slice.to_array(), level.to_array(), sample.to_array()])
    }
}

impl Positions {
    /// One lane's x, y, slice, level and sample.
    #[inline]
    pub fn of(&self, lane: usize) -> [u32; 5] {
        self.0.each_ref().map(|field| field[lane])
    }
}

impl Chain {
    /// Makes a chain of the level `first` and the levels that follow it. With `volume`, the surfaces' layers are the
    /// slices of a 3D image.
    ///
    /// # Safety
    /// The surfaces must be either a single texel buffer, or levels of one plane of one image in one format.
    pub unsafe fn new(first: Surface, further: impl Iterator<Item = Surface>, volume: bool) -> Chain {
        static LAST_IDENTITY: AtomicU64 = AtomicU64::new(0);
        let mut chain = Chain {
            base: first.base,
            identity: first.format.compression().map_or(0, |_| LAST_IDENTITY.fetch_add(1, Ordering::Relaxed) + 1),
            format: first.format,
            codec: first.format.codec,
            size: [first.width, first.height, if volume { first.layers } else { 1 }],
            layers: if volume { 1 } else { first.layers },
            levels: 0,
            min_lod: 0.0,
            samples: first.samples,
            sample_pitch: first.sample_pitch,
            is_large: false,
            wide_levels: [[0; 2]; LANES],
            extents: [[1; LANES]; 3],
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
            let offset = level.base.addr() - first.base.addr();
            chain.wide_levels[index] = [offset, level.layer_pitch];
            chain.is_large |= offset + level.addresses().len() > u32::MAX as usize;
            chain.extents.iter_mut().zip([width, height, depth]).for_each(|(table, size)| table[index] = size);
            chain.offsets[index] = offset as u32;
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

    /// Returns each texel's byte offset, in a chain that is neither large nor compressed.
    #[inline(always)]
    pub fn offset<S: Simd>(&self, at: Position<S>) -> I32<S> {
        let mut start = self.slice_start(at.level, at.slice);
        if self.samples > 1 {
            start = start + at.sample * self.sample_pitch as i32;
        }
        start + at.y * self.by_level(&self.row_pitches, at.level) + at.x * self.codec.bytes() as i32
    }

    /// Returns the layout of one level.
    #[inline]
    pub fn level(&self, level: u32) -> SurfaceLayout {
        let index = level as usize % LANES;
        let [offset, layer_pitch] = self.wide_levels[index];
        let [width, height, depth] = [self.extents[0][index], self.extents[1][index], self.extents[2][index]];
        SurfaceLayout {
            base: self.base.wrapping_add(offset),
            row_pitch: self.row_pitches[index] as usize,
            layer_pitch,
            sample_pitch: self.sample_pitch,
            width,
            height,
            layers: depth * self.layers,
            samples: self.samples,
            format: self.format,
            is_padded: false,
        }
    }

    /// Returns the address of the texel block that holds a texel. It checks no bounds.
    #[inline]
    pub fn address(&self, [x, y, slice, level, sample]: [u32; 5]) -> *mut u8 {
        let [width, height] = self.format.block;
        self.level(level).at(x / width, y / height, slice, sample)
    }
}
