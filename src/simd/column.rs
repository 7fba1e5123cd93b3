//! A batch's values in memory: one column per scalar, in blocks of sixteen lanes.

use crate::backend::Addresses;
use crate::{F32, I32, LANES, Simd};
use std::cell::Cell;

/// Blocks in a full batch.
pub const BLOCKS: usize = 8;
/// Lanes in a full batch.
pub const MAX_LANES: usize = BLOCKS * LANES;

/// One vector's worth of memory. It is a cell, so that an op may write where it has just read.
#[derive(Clone, Default)]
#[repr(C, align(64))]
pub struct Block(Cell<[u32; LANES]>);

impl Block {
    #[inline(always)]
    pub fn get<S: Simd>(&self) -> I32<S> {
        I32::from_array(self.0.get())
    }
    #[inline(always)]
    pub fn set<S: Simd>(&self, value: I32<S>) {
        self.0.set(value.to_array());
    }
    /// Writes only the lanes in `bits`. The old lanes are read as volatile, or the optimiser would use AVX's masked
    /// store, which is very slow on AMD processors.
    #[inline(always)]
    pub fn merge<S: Simd>(&self, bits: u16, value: I32<S>) {
        // SAFETY: a block has the size and the alignment of a vector.
        let old = I32(unsafe { S::load_volatile(self.0.as_ptr().cast()) });
        self.set(crate::Mask::from_bits(bits).select(value, old));
    }
    #[inline(always)]
    pub fn fill(&self, value: u32) {
        self.0.set([value; LANES]);
    }
    #[inline(always)]
    pub fn copy_from(&self, other: &Block) {
        self.0.set(other.0.get());
    }
    /// The first lane of each octet, copied to all of that octet's lanes.
    #[inline(always)]
    pub fn octet_firsts<S: Simd>(&self) -> I32<S> {
        let lanes = self.lanes();
        // SAFETY: both addresses are those of the block's own words.
        unsafe { I32::splat_octets([lanes[0].as_ptr().cast(), lanes[8].as_ptr().cast()]) }
    }
    /// Reads one lane. The read is volatile, or the optimiser would turn sixteen of them into a vector load and
    /// sixteen extractions, which are slower.
    #[inline(always)]
    pub fn lane_alone(&self, lane: usize) -> u32 {
        // SAFETY: the pointer is that of a cell.
        unsafe { self.lanes()[lane].as_ptr().read_volatile() }
    }
    #[inline(always)]
    pub fn lanes(&self) -> &[Cell<u32>] {
        (&self.0 as &Cell<[u32]>).as_slice_of_cells()
    }
}

impl<S: Simd> From<I32<S>> for Block {
    #[inline(always)]
    fn from(value: I32<S>) -> Self {
        Block(Cell::new(value.to_array()))
    }
}

/// A base, and an unsigned byte offset for each lane.
impl Addresses for (*const u8, &Block) {
    #[inline(always)]
    fn of(self, lane: usize) -> *const u8 {
        self.0.wrapping_add(self.1.lane_alone(lane) as usize)
    }
}

impl<S: Simd> I32<S> {
    /// # Safety
    /// 8 bytes must be readable at each lane's offset, which is unsigned.
    #[inline(always)]
    pub unsafe fn gather2(base: *const u8, offsets: Self) -> [Self; 2] {
        // SAFETY: the caller promises this.
        unsafe { Self::load_at(base, &Block::from(offsets)) }
    }
    /// # Safety
    /// As [`Self::gather2`], with 16 bytes.
    #[inline(always)]
    pub unsafe fn gather4(base: *const u8, offsets: Self) -> [Self; 4] {
        // SAFETY: the caller promises this.
        unsafe { Self::load_at(base, &Block::from(offsets)) }
    }

    /// Reads `N` consecutive words at each of the block's unsigned byte offsets.
    /// # Safety
    /// The contract of [`Self::load_each`] applies.
    #[inline(always)]
    pub unsafe fn load_at<const N: usize>(base: *const u8, offsets: &Block) -> [Self; N] {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::load_from((base, offsets)) }
    }

    /// Reads two words at each lane's offset in each of two rows. Result i holds byte i of those four words: first the
    /// left word's of the top and the bottom row, and then the right word's.
    /// # Safety
    /// 8 bytes must be readable at each offset.
    #[inline(always)]
    pub unsafe fn load_byte_squares(base: *const u8, [top, bottom]: [&Block; 2]) -> [Self; 4] {
        // SAFETY: the caller makes the same promise.
        let [a, b, c, d] = unsafe { S::load_byte_squares((base, top), (base, bottom)) };
        [I32(a), I32(b), I32(c), I32(d)]
    }
}

/// A set of a batch's lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(16))]
pub struct LaneMask(pub [u16; BLOCKS]);

impl LaneMask {
    pub const EMPTY: LaneMask = LaneMask([0; BLOCKS]);

    /// Lanes `0..count`.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self::from_bits(u128::MAX.checked_shr((MAX_LANES - count) as u32).unwrap_or(0))
    }
    #[inline(always)]
    pub fn from_bits(bits: u128) -> Self {
        // SAFETY: every bit pattern is valid, and Scoria runs on little-endian CPUs alone.
        unsafe { std::mem::transmute(bits) }
    }
    #[inline(always)]
    pub fn bits(self) -> u128 {
        // SAFETY: as in `from_bits`.
        unsafe { std::mem::transmute(self) }
    }
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.bits() == 0
    }
    #[inline(always)]
    pub fn contains(&self, lane: usize) -> bool {
        self.0[lane / LANES] >> (lane % LANES) & 1 != 0
    }
    /// The lanes in the set, in rising order.
    #[inline(always)]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        let mut rest = self.bits();
        std::iter::from_fn(move || {
            let lane = (rest != 0).then_some(rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(lane)
        })
    }
    /// The blocks from the first to the last that has a lane in the set.
    #[inline(always)]
    pub fn block_span(self) -> std::ops::Range<usize> {
        let bits = self.bits();
        bits.trailing_zeros() as usize / LANES..BLOCKS - bits.leading_zeros() as usize / LANES
    }
}

/// A column to read. A uniform one is a single block with equal lanes, seen at every index.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    first: *const Block,
    index_mask: usize,
    blocks: std::marker::PhantomData<&'a [Block]>,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn varying(blocks: &'a [Block; BLOCKS]) -> Self {
        Column { first: blocks.as_ptr(), index_mask: BLOCKS - 1, blocks: Default::default() }
    }
    #[inline(always)]
    pub fn uniform(block: &'a Block) -> Self {
        Column { first: block, index_mask: 0, blocks: Default::default() }
    }
    /// # Safety
    /// `index_mask + 1` blocks at `first` must stay valid for `'a`.
    #[inline(always)]
    pub unsafe fn from_raw(first: *const Block, index_mask: usize) -> Self {
        Column { first, index_mask, blocks: Default::default() }
    }
    #[inline(always)]
    pub fn is_uniform(self) -> bool {
        self.index_mask == 0
    }
    /// All the blocks of a column that is not uniform.
    #[inline(always)]
    pub fn blocks(self) -> Option<&'a [Block; BLOCKS]> {
        // SAFETY: the column was made from that many blocks.
        (self.index_mask == BLOCKS - 1).then(|| unsafe { &*self.first.cast() })
    }
    #[inline(always)]
    pub fn block(self, index: usize) -> &'a Block {
        // SAFETY: the mask keeps the index within the blocks that the column was made from.
        unsafe { &*self.first.add(index & self.index_mask) }
    }
    #[inline(always)]
    pub fn get<S: Simd>(self, block: usize) -> I32<S> {
        self.block(block).get()
    }
    #[inline(always)]
    pub fn get_f32<S: Simd>(self, block: usize) -> F32<S> {
        self.get(block).as_f32()
    }
    #[inline(always)]
    pub fn lane(self, lane: usize) -> u32 {
        self.cell(lane).get()
    }
    #[inline(always)]
    fn cell(self, lane: usize) -> &'a Cell<u32> {
        // SAFETY: the mask keeps the lane within the blocks that the column was made from, which are cells of words.
        unsafe { &*self.first.cast::<Cell<u32>>().add(lane & (self.index_mask * LANES + LANES - 1)) }
    }
}

/// A column to write.
#[derive(Clone, Copy)]
pub struct ColumnMut<'a>(pub Column<'a>);

impl ColumnMut<'_> {
    #[inline(always)]
    pub fn set<S: Simd>(self, block: usize, value: I32<S>) {
        self.0.block(block).set(value);
    }
    #[inline(always)]
    pub fn set_f32<S: Simd>(self, block: usize, value: F32<S>) {
        self.set(block, value.bits());
    }
    /// Writes only the lanes in `bits`.
    #[inline(always)]
    pub fn merge<S: Simd>(self, block: usize, bits: u16, value: I32<S>) {
        self.0.block(block).merge(bits, value);
    }
    #[inline(always)]
    pub fn set_lane(self, lane: usize, value: u32) {
        self.0.cell(lane).set(value);
    }
    /// Gives every lane the same value.
    #[inline(always)]
    pub fn fill(self, value: u32) {
        for block in 0..=self.0.index_mask {
            self.0.block(block).fill(value);
        }
    }
}
