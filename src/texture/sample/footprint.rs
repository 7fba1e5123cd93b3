//! The addresses and weights of the 2x2 texels that each lane filters, for the fast kernels.
//!
//! They are worked out for the whole batch first, so that the loads do not have to wait for that long chain of
//! arithmetic, and so that the arithmetic is compiled only once for all formats.

use scoria_format::{Patch, load_texels_at};
use scoria_simd::{Block, F32, I32, Simd};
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
    /// For each corner, the lanes in which the border colour takes its place. Only `edges` fills this in.
    pub border: Cell<[u16; 4]>,
    /// The weights of the right column and of the bottom row.
    pub fractions: [Block; 2],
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
    /// The first texels have all the weight, and they make a patch.
    SinglePatch(Patch),
    /// The first texels make a patch, so the other corners do too. This is how a full-screen pass reads.
    Patches {
        first: Patch,
        row_pitch: usize,
    },
    /// The two texels of each row lie side by side in memory.
    Pairs,
    Scattered,
}

/// The words of one texel in each lane.
pub(super) type Words<S> = [I32<S>; 4];

impl Footprint {
    #[inline(always)]
    pub fn is_single(&self) -> bool {
        matches!(self.shape.get(), Shape::Single | Shape::SinglePatch(_))
    }

    #[inline(always)]
    pub fn corner_weights<S: Simd>(&self) -> [F32<S>; 4] {
        let right = self.fractions[0].get::<S>().as_f32();
        let bottom = self.fractions[1].get::<S>().as_f32();
        let left = F32::splat(1.0) - right;
        let top = F32::splat(1.0) - bottom;
        [left * top, right * top, left * bottom, right * bottom]
    }

    /// Loads the first corner.
    ///
    /// # Safety
    /// The footprint must have been located in the memory at `base`, whose texels are `bytes` long, and it must be
    /// [single](Self::is_single).
    #[inline(always)]
    pub unsafe fn load_first<S: Simd>(&self, base: *const u8, bytes: usize) -> Words<S> {
        // SAFETY: a footprint keeps every lane within the memory, which has slack behind it.
        unsafe {
            match self.shape.get() {
                Shape::SinglePatch(patch) => patch.load(bytes),
                _ => load_texels_at(base, &self.offsets[0], bytes),
            }
        }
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
                Shape::Patches { first, row_pitch } => [
                    first.load(bytes),
                    first.moved(bytes).load(bytes),
                    first.moved(row_pitch).load(bytes),
                    first.moved(row_pitch + bytes).load(bytes),
                ],
                Shape::Pairs => {
                    let [top_left, top_right] = load_pairs(base, &self.offsets[0], bytes);
                    let [bottom_left, bottom_right] = load_pairs(base, &self.offsets[2], bytes);
                    [top_left, top_right, bottom_left, bottom_right]
                }
                _ => {
                    // This shape is rare, so it gets a loop, which is less code.
                    let mut corners = [[I32::splat(0); 4]; 4];
                    for corner in 0..std::hint::black_box(4) {
                        corners[corner % 4] = load_texels_at(base, &self.offsets[corner % 4], bytes);
                    }
                    corners
                }
            }
        }
    }
}

/// Loads the texel at each offset and the one that follows it, with one load for both if they are small enough.
///
/// # Safety
/// Both texels must be readable, and have slack behind them.
#[inline(always)]
unsafe fn load_pairs<S: Simd>(base: *const u8, offsets: &Block, bytes: usize) -> [Words<S>; 2] {
    // SAFETY: the caller makes the same promise.
    unsafe {
        match bytes {
            1 | 2 => {
                let [both] = I32::<S>::load_at(base, offsets);
                [[both; 4], [both >> (8 * bytes as i32); 4]]
            }
            4 => {
                let [left, right] = I32::<S>::load_at(base, offsets);
                [[left; 4], [right; 4]]
            }
            8 => {
                let [a, b, c, d] = I32::<S>::load_at(base, offsets);
                [[a, b, a, b], [c, d, c, d]]
            }
            _ => [I32::load_at(base, offsets), I32::load_at(base.wrapping_add(bytes), offsets)],
        }
    }
}
