//! The links that load and store the variables that are indexed at run time. Each word of one is a register.
//!
//! A load beyond the end of a variable gives zero, and such a store is dropped. Each link takes two slots. The first
//! has the variable's offset, its number of words, the offset of the `offset` operand and the displacement. The last
//! datum of the second is the offset of a load's result, or of a register that a store may use for its value.

use super::link::{Body, Cursor, Next, each_block, fetch, store};
use crate::layout::{BLOCK_BYTES, REGISTER_BYTES};
use crate::reading::{FEW_LANES, fill_lanes};
use scoria_simd::{Block, I32, LANES, MAX_LANES, Simd};

/// The group's blocks of the word that a uniform offset selects, if the variable has that word.
///
/// # Safety
/// The cursor must be valid for `N` blocks, and at an access to a variable.
#[inline(always)]
unsafe fn selected_word<'a, const N: usize>(cursor: Cursor) -> Option<&'a [Block; N]> {
    // SAFETY: the operand's offset and the whole of the variable were checked.
    unsafe {
        let [variable, words, offset, displacement] = cursor.data(0);
        let index = cursor.word(offset).wrapping_add(displacement);
        if index < words { Some(cursor.blocks(variable + index * REGISTER_BYTES as u32)) } else { None }
    }
}

/// Loads the word that a uniform offset selects.
pub struct LoadWord<const STORES: bool>;

impl<const STORES: bool> Body for LoadWord<STORES> {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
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
        Next::Onward
    }
}

/// Stores the accumulator in the word that a uniform offset selects.
pub struct StoreWord;

impl Body for StoreWord {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        // SAFETY: the link is a store to a variable.
        if let Some(word) = unsafe { selected_word(cursor) } {
            cursor.merge(word, accumulator);
        }
        Next::Onward
    }
}

/// Loads the word that each lane's own offset selects. It always stores its result.
pub struct Gather;

impl Body for Gather {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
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
                let indices = offsets[block].get::<S>() + displacement as i32;
                let first = offsets[block].lane_alone(active.trailing_zeros() as usize).wrapping_add(displacement);
                if first < words && indices.eq(first as i32).bits() | !active == u16::MAX {
                    results[block].set(I32::<S>::load(start.add(first as usize * REGISTER_BYTES)));
                    continue;
                }
                let inside = indices.ult(words as i32);
                results[block].set(inside.select(indices, 0) * REGISTER_BYTES as i32);
                let mut addresses = [start.cast_const(); LANES];
                for lane in 0..LANES {
                    addresses[lane] = start.add(results[block].lane_alone(lane) as usize + 4 * lane);
                }
                results[block].set(inside.select(I32::load_each::<1>(addresses)[0], 0));
            }
            fetch(results, accumulator);
        }
        Next::Onward
    }
}

/// Stores each lane of the accumulator in the word that the lane's own offset selects.
pub struct Scatter;

impl Body for Scatter {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        // SAFETY: the offsets were checked for varying registers. Each lane writes its own part of one of the
        // variable's words, and an active lane is within the group.
        unsafe {
            let [variable, words, offsets, displacement] = cursor.data(0);
            let offsets = cursor.blocks::<N>(offsets);
            let mut scattered = 0;
            each_block!(N, i, {
                let indices = offsets[i].get::<S>() + displacement as i32;
                let storing = cursor.active_in(i) & indices.ult(words as i32).to_int().sign_bits();
                let first = offsets[i].lane_alone(storing.trailing_zeros() as usize % LANES).wrapping_add(displacement);
                if first < words && indices.eq(first as i32).to_int().sign_bits() | !storing == u16::MAX {
                    cursor.blocks::<N>(variable + first * REGISTER_BYTES as u32)[i].merge(storing, accumulator[i]);
                } else {
                    scattered |= u64::from(storing) << (LANES * i);
                }
            });
            scatter(cursor, scattered, accumulator);
        }
        Next::Onward
    }
}

/// Does what [`Gather`] does, for a single block that has few active lanes.
pub struct GatherFew;

impl Body for GatherFew {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        static ZERO: u32 = 0;
        if N > 1 || cursor.active.count_ones() > FEW_LANES {
            return Next::General;
        }
        // SAFETY: the link is a load from a variable, and its result's offset was checked for a varying register.
        unsafe {
            accumulator[0] = fill_lanes(cursor.active_in(0), |lane| {
                *word_of_lane(cursor, cursor.data(0), lane, (&raw const ZERO).cast_mut())
            });
            store(cursor.blocks(cursor.data(1)[3]), accumulator);
        }
        Next::Onward
    }
}

/// Does what [`Scatter`] does, for a single block that has few active lanes.
pub struct ScatterFew;

impl Body for ScatterFew {
    const SLOTS: usize = 2;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        if cursor.active.count_ones() > FEW_LANES {
            return Next::General;
        }
        // SAFETY: the link is a store to a variable.
        unsafe { scatter(cursor, cursor.active, accumulator) };
        Next::Onward
    }
}

/// The word that one lane's own offset selects. If the variable has no such word, it is `instead`. The choice takes no
/// branch, since a flattened store is out of bounds in whichever lanes did not take its arm.
///
/// # Safety
/// The cursor must be valid, and `data` must be the first slot of its access to a variable, whose offset varies. The
/// lane must be in the group.
#[inline(always)]
unsafe fn word_of_lane(cursor: Cursor, data: [u32; 4], lane: usize, instead: *mut u32) -> *mut u32 {
    let [variable, words, offsets, displacement] = data;
    // SAFETY: the operand's offset was checked.
    let index = unsafe { cursor.group.add(offsets as usize).cast::<u32>().add(lane).read() }.wrapping_add(displacement);
    let word =
        cursor.group.wrapping_add(variable as usize).cast::<u32>().wrapping_add(index as usize * MAX_LANES + lane);
    std::hint::select_unpredictable(index < words, word, instead)
}

/// Stores some of the active `lanes` one by one.
///
/// # Safety
/// The cursor must be valid for `N` blocks, and at a store to a variable whose offset varies.
#[inline(always)]
unsafe fn scatter<S: Simd, const N: usize>(cursor: Cursor, mut lanes: u64, values: &[I32<S>; N]) {
    // SAFETY: the offset of the register for the values was checked, and an active lane is within the group.
    unsafe {
        let blocks = cursor.blocks::<N>(cursor.data(1)[3]);
        let data = cursor.data(0);
        store(blocks, values);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            lanes &= lanes - 1;
            let value = blocks.as_ptr().cast::<u32>().add(lane).cast_mut();
            *word_of_lane(cursor, data, lane, value) = *value;
        }
    }
}
