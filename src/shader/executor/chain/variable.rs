//! The links that load and store the variables that are indexed at run time. Each word of one is a register.
//!
//! A load beyond the end of a variable gives zero, and such a store is dropped. Each link takes two slots. The first
//! has the variable's offset, its number of words, the offset of the `offset` operand and the displacement. The last
//! datum of the second is the offset of a load's result, or of a register that a store may use for its value.

use super::link::{Body, Cursor, Outcome, each_block, fetch, store};
use crate::layout::{BLOCK_BYTES, REGISTER_BYTES};
use scoria_simd::{Block, I32, LANES, Simd};

/// So few lanes of a block are quicker to access one by one than to test for a common offset.
const FEW_LANES: u32 = 4;

/// The group's blocks of the word that a uniform offset selects, if the variable has that word.
///
/// # Safety
/// The cursor must be valid for `N` blocks, and at an access to a variable.
#[inline(always)]
unsafe fn selected_word<'a, const N: usize>(cursor: Cursor) -> Option<&'a [Block; N]> {
    // SAFETY: the operand's offset and the whole of the variable were checked.
    unsafe {
        let [variable, words, offset, displacement] = cursor.data(0);
        let index = cursor.word(offset).wrapping_add(displacement) / 4;
        if index < words { Some(cursor.blocks(variable + index * REGISTER_BYTES as u32)) } else { None }
    }
}

/// Loads the word that a uniform offset selects.
pub struct LoadWord<const STORES: bool>;

impl<const STORES: bool> Body for LoadWord<STORES> {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Option<Outcome> {
        // SAFETY: the link is a load from a variable, and its result's offset was checked for a varying register.
        unsafe {
            match selected_word(cursor) {
                Some(word) => fetch(word, accumulator),
                None => *accumulator = [I32::splat(0); N],
            }
            if STORES {
                store(cursor.blocks(cursor.data(1)[3]), accumulator);
            }
        }
        None
    }
}

/// Stores the accumulator in the word that a uniform offset selects.
pub struct StoreWord;

impl Body for StoreWord {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Option<Outcome> {
        // SAFETY: the link is a store to a variable.
        if let Some(word) = unsafe { selected_word(cursor) } {
            cursor.merge(word, accumulator);
        }
        None
    }
}

/// Loads the word that each lane's own offset selects. It always stores its result.
pub struct Gather;

impl Body for Gather {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Option<Outcome> {
        // SAFETY: the offsets were checked for varying registers. Each lane reads its own part of one of the
        // variable's words, which is the first word if its index is out of range.
        unsafe {
            let [variable, words, offsets, displacement] = cursor.data(0);
            let offsets = cursor.blocks::<N>(offsets);
            let results = cursor.blocks::<N>(cursor.data(1)[3]);
            for block in 0..N {
                let active = cursor.active_in(block);
                if active == 0 {
                    continue;
                }
                let start = cursor.group.add(variable as usize + block * BLOCK_BYTES);
                let indices = (offsets[block].get::<S>() + displacement as i32) >> 2;
                let first = offsets[block].lane_alone(active.trailing_zeros() as usize).wrapping_add(displacement) / 4;
                if active.count_ones() > FEW_LANES
                    && first < words
                    && indices.eq(first as i32).bits() | !active == u16::MAX
                {
                    results[block].set(I32::<S>::load(start.add(first as usize * REGISTER_BYTES)));
                    continue;
                }
                let inside = indices.ult(words as i32);
                if active.count_ones() <= FEW_LANES {
                    let mut values = I32::<S>::splat(0);
                    let mut rest = active;
                    while rest != 0 {
                        let lane = rest.trailing_zeros() as usize % LANES;
                        rest &= rest - 1;
                        let index = (offsets[block].lane_alone(lane).wrapping_add(displacement) / 4).min(words - 1);
                        let word = start.add(index as usize * REGISTER_BYTES).cast::<i32>().add(lane).read();
                        values = I32::iota().eq(lane as i32).select(word, values);
                    }
                    results[block].set(inside.select(values, 0));
                    continue;
                }
                results[block].set(inside.select(indices, 0) * REGISTER_BYTES as i32);
                let mut addresses = [start.cast_const(); LANES];
                for lane in 0..LANES {
                    addresses[lane] = start.add(results[block].lane_alone(lane) as usize + 4 * lane);
                }
                results[block].set(inside.select(I32::load_each::<1>(addresses)[0], 0));
            }
            fetch(results, accumulator);
        }
        None
    }
}

/// Stores each lane of the accumulator in the word that the lane's own offset selects.
pub struct Scatter;

impl Body for Scatter {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Option<Outcome> {
        // SAFETY: the offsets were checked for varying registers. Each lane writes its own part of one of the
        // variable's words, and an active lane is within the group.
        unsafe {
            let [variable, words, offsets, displacement] = cursor.data(0);
            let offsets = cursor.blocks::<N>(offsets);
            let values = cursor.blocks::<N>(cursor.data(1)[3]);
            store(values, accumulator);
            let start = cursor.group.add(variable as usize);
            let mut scattered = cursor.active;
            each_block!(N, i, {
                let active = cursor.active_in(i);
                let first = offsets[i].lane_alone(active.trailing_zeros() as usize % LANES);
                let index = first.wrapping_add(displacement) / 4;
                if active.count_ones() > FEW_LANES
                    && index < words
                    && offsets[i].get::<S>().eq(first as i32).bits() | !active == u16::MAX
                {
                    cursor.blocks::<N>(variable + index * REGISTER_BYTES as u32)[i].merge(active, accumulator[i]);
                    scattered &= !(0xFFFF << (LANES * i));
                }
            });
            while scattered != 0 {
                let lane = scattered.trailing_zeros() as usize;
                scattered &= scattered - 1;
                let index = offsets.as_ptr().cast::<u32>().add(lane).read().wrapping_add(displacement) / 4;
                if index < words {
                    let value = values.as_ptr().cast::<u32>().add(lane).read();
                    start.add(index as usize * REGISTER_BYTES).cast::<u32>().add(lane).write(value);
                }
            }
        }
        None
    }
}
