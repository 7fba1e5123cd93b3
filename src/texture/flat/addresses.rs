//! The addresses of a batch's texels in a flat surface, and the pattern that they make.

use super::Flat;
use crate::texels::{Words, load_pairs};
use scoria_format::{LANE_X, LANE_Y, Patch, load_texels_at, store_texels};
use scoria_simd::{BLOCKS, Block, I32, Simd};
use std::mem::MaybeUninit;
use std::ops::Range;

/// A vector for each block of a batch. Only those that a batch uses are ever written.
pub(super) struct Vectors([MaybeUninit<Block>; BLOCKS]);

impl Vectors {
    #[inline(always)]
    pub fn new() -> Self {
        Vectors([const { MaybeUninit::uninit() }; BLOCKS])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, block: usize, value: I32<S>) {
        self.0[block % BLOCKS].write(Block::from(value));
    }

    /// # Safety
    /// The block must have been set.
    #[inline(always)]
    pub unsafe fn block(&self, block: usize) -> &Block {
        // SAFETY: the caller makes the same promise.
        unsafe { self.0[block % BLOCKS].assume_init_ref() }
    }
}

/// How the texels of every vector lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pattern {
    /// They are a 4x4 block, as a fragment shader's pixels are.
    Blocks,
    /// Each octet's are side by side, as a compute shader's invocations are.
    Runs,
    Scattered,
}

pub(super) struct Addresses {
    pub flat: Flat,
    pub blocks: Range<usize>,
    pub pattern: Pattern,
    pub offsets: Vectors,
}

impl Addresses {
    #[inline(always)]
    pub fn new(flat: Flat, blocks: Range<usize>) -> Self {
        Addresses { flat, blocks, pattern: Pattern::Scattered, offsets: Vectors::new() }
    }

    /// Works out the offsets and their pattern from columns and rows that have `FRACTION` bits of fraction.
    ///
    /// # Safety
    /// All of the batch's blocks must have been set in both axes.
    #[inline(always)]
    pub unsafe fn locate<S: Simd, const FRACTION: i32>(&mut self, [columns, rows]: &[Vectors; 2]) {
        let Flat { row_pitch, texel_bytes, .. } = self.flat;
        for block in self.blocks.clone() {
            // SAFETY: the caller vouches for the block.
            let [x, y] =
                unsafe { [columns.block(block).get::<S>() >> FRACTION, rows.block(block).get::<S>() >> FRACTION] };
            // A column and a texel's size both fit in half a lane, and that product is quicker.
            self.offsets.set(block, y * row_pitch as i32 + x.dot_pairs(texel_bytes as i32));
        }
        let in_block =
            I32::<S>::from_array(LANE_Y) * row_pitch as i32 + I32::from_array(LANE_X).dot_pairs(texel_bytes as i32);
        let in_run = (I32::<S>::iota() & 7).dot_pairs(texel_bytes as i32);
        // SAFETY: the loop has set all the offsets.
        self.pattern = unsafe {
            match () {
                // Texels of other sizes move one at a time anyway.
                _ if !texel_bytes.is_power_of_two() => Pattern::Scattered,
                _ if self.follow::<S>(in_block, 0) => Pattern::Blocks,
                _ if self.follow::<S>(in_run, 8) => Pattern::Runs,
                _ => Pattern::Scattered,
            }
        };
    }

    /// Whether every vector's texels lie at these distances from lane 0, or in the second octet from lane `second`.
    ///
    /// # Safety
    /// The offsets must have been set.
    #[inline(always)]
    unsafe fn follow<S: Simd>(&self, distances: I32<S>, second: usize) -> bool {
        let mut differences = I32::<S>::splat(0);
        for block in self.blocks.clone() {
            // SAFETY: the caller vouches for the offsets, and both addresses are those of lanes.
            let (offsets, firsts) = unsafe {
                let offsets = self.offsets.block(block);
                let lanes = offsets.lanes();
                (offsets.get::<S>(), I32::<S>::splat_octets([lanes[0].as_ptr().cast(), lanes[second].as_ptr().cast()]))
            };
            differences = differences | ((firsts + distances) ^ offsets);
            if block == self.blocks.start && !differences.eq(0).all() {
                return false;
            }
        }
        differences.eq(0).all()
    }

    /// # Safety
    /// [`Self::locate`] must have run, and the block must be one of the batch's.
    #[inline(always)]
    unsafe fn patch(&self, block: usize, pattern: Pattern) -> Patch {
        // SAFETY: the caller makes the same promise.
        let lanes = unsafe { self.offsets.block(block) }.lanes();
        let at = [
            self.flat.base.wrapping_add(lanes[0].get() as usize),
            self.flat.base.wrapping_add(lanes[8].get() as usize),
        ];
        match pattern {
            Pattern::Blocks => Patch::Block { at: at[0], pitch: self.flat.row_pitch as usize },
            _ => Patch::Runs { at },
        }
    }

    /// Loads the texels that lie at each of `N` distances from those of a vector.
    ///
    /// # Safety
    /// The contract of [`Self::patch`] applies. All those texels must be within the surface or the slack behind it, and
    /// `bytes` must be their size.
    #[inline(always)]
    pub unsafe fn load<S: Simd, const N: usize>(
        &self,
        block: usize,
        bytes: usize,
        distances: [usize; N],
    ) -> [Words<S>; N] {
        let mut texels = [[I32::splat(0); 4]; N];
        // A loop would keep the texels in memory.
        macro_rules! each {
            (|$distance:ident| $load:expr) => { each!(@ 0 1 2 3, $distance, $load) };
            (@ $($index:literal)*, $distance:ident, $load:expr) => {{$(
                if let (Some(texel), Some(&$distance)) = (texels.get_mut($index), distances.get($index)) {
                    *texel = $load;
                }
            )*}};
        }
        // SAFETY: the caller makes the same promise.
        unsafe {
            match if bytes.is_power_of_two() { self.pattern } else { Pattern::Scattered } {
                Pattern::Blocks => each!(|by| self.patch(block, Pattern::Blocks).moved(by).load(bytes)),
                Pattern::Runs => each!(|by| self.patch(block, Pattern::Runs).moved(by).load(bytes)),
                Pattern::Scattered if N == 1 => {
                    each!(|by| load_texels_at(self.flat.base.wrapping_add(by), self.offsets.block(block), bytes))
                }
                // The callers of this load scattered neighbours in their own way.
                Pattern::Scattered => {}
            }
        }
        texels
    }

    /// Loads a vector's texels and those to their right, one lane at a time.
    ///
    /// # Safety
    /// The contract of [`Self::load`] applies.
    #[inline(always)]
    pub unsafe fn load_pairs<S: Simd>(&self, block: usize, bytes: usize) -> [Words<S>; 2] {
        // SAFETY: the caller makes the same promise.
        unsafe { load_pairs(self.flat.base, self.offsets.block(block), bytes) }
    }

    /// Writes the texels of `lanes` in lane order, and touches no others.
    ///
    /// # Safety
    /// The contract of [`Self::load`] applies.
    #[inline(always)]
    pub unsafe fn store<S: Simd>(&self, block: usize, bytes: usize, words: Words<S>, lanes: u16) {
        // SAFETY: the caller makes the same promise, and a patch is written only if every one of its texels is.
        unsafe {
            match (self.pattern, lanes) {
                (Pattern::Blocks, u16::MAX) => self.patch(block, Pattern::Blocks).store(bytes, words, u16::MAX),
                (Pattern::Runs, u16::MAX) => self.patch(block, Pattern::Runs).store(bytes, words, u16::MAX),
                _ => store_texels(self.flat.base, self.offsets.block(block).get(), bytes, words, lanes),
            }
        }
    }
}
