//! The addresses and weights of the 2x2 texels that each lane filters, for the fast kernels.
//!
//! They are worked out for the whole batch first, so that the loads do not have to wait for that long chain of
//! arithmetic, and so that the arithmetic is compiled only once for all formats.

use crate::texels::{Words, load_pairs};
use scoria_format::load_texels_at;
use scoria_simd::{Block, I32, Simd};
use std::cell::Cell;

/// The footprints of one vector: one for each level that it reads, or two if they are slices of a volume.
#[derive(Default)]
pub(super) struct Footprints {
    pub count: Cell<usize>,
    pub list: [Footprint; 4],
}

impl Footprints {
    #[inline(always)]
    pub fn used(&self) -> &[Footprint] {
        &self.list[..self.count.get().min(4)]
    }
}

/// The 2x2 texels of each of sixteen lanes, in one slice of one level. The four corners are in reading order.
#[derive(Default)]
pub(super) struct Footprint {
    pub shape: Cell<Shape>,
    /// For each corner, the lanes in which the border colour takes its place.
    pub border: Cell<[u16; 4]>,
    /// The position in steps, whose fractions are the weights of the right column and of the bottom row.
    pub steps: [Block; 2],
    /// The weight of the whole footprint.
    pub weight: Block,
    /// The byte offset of each corner. Only those that `shape` needs are filled in.
    pub offsets: [Block; 4],
}

/// How the texels of every live lane lie, which decides how many loads they take.
#[derive(Clone, Copy, Default)]
pub(super) enum Shape {
    /// The first texel has all the weight.
    #[default]
    Single,
    /// The two texels of each row lie side by side in memory. Unless all four are gathered, a bottom row without weight
    /// is the top row again.
    Pairs,
    Scattered,
}

impl Footprint {
    #[inline(always)]
    pub fn is_single(&self) -> bool {
        matches!(self.shape.get(), Shape::Single)
    }

    #[inline(always)]
    pub fn steps<S: Simd>(&self) -> [I32<S>; 2] {
        [self.steps[0].get(), self.steps[1].get()]
    }

    /// Loads the first corner.
    ///
    /// # Safety
    /// The footprint must have been located in the memory at `base`, whose texels are `bytes` long, and it must be
    /// [single](Self::is_single).
    #[inline(always)]
    pub unsafe fn load_first<S: Simd>(&self, base: *const u8, bytes: usize) -> Words<S> {
        // SAFETY: a footprint keeps every lane within the memory, which has slack behind it.
        unsafe { load_texels_at(base, &self.offsets[0], bytes) }
    }

    /// Loads all four corners.
    ///
    /// # Safety
    /// The contract of [`Self::load_first`] applies, except that the footprint must not be single.
    #[inline(always)]
    pub unsafe fn load_corners<S: Simd>(&self, base: *const u8, bytes: usize) -> [Words<S>; 4] {
        // SAFETY: a footprint keeps every lane within the memory, which has slack behind it.
        unsafe {
            match self.shape.get() {
                Shape::Pairs => {
                    let [top_left, top_right] = load_pairs(base, &self.offsets[0], bytes);
                    let [bottom_left, bottom_right] = load_pairs(base, &self.offsets[2], bytes);
                    [top_left, top_right, bottom_left, bottom_right]
                }
                _ => [
                    load_texels_at(base, &self.offsets[0], bytes),
                    load_texels_at(base, &self.offsets[1], bytes),
                    load_texels_at(base, &self.offsets[2], bytes),
                    load_texels_at(base, &self.offsets[3], bytes),
                ],
            }
        }
    }
}
