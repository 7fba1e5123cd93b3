//! Loads and stores the per-invocation variables that are indexed at run time. Each word of one is a register.
//!
//! A load beyond the end of a variable gives zero, and such a store is dropped.

use super::Kernel;
use crate::batch::Batch;
use scoria_shader_ir::Op;
use scoria_shader_program::{Call, MAX_INVOCATION_WORDS, Variable};
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, I32, LANES, Level, MAX_LANES, Simd, kernel};

pub fn load_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { load::<S>(call, batch) })
}

pub fn store_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { store::<S>(call, batch) })
}

/// The registers of a variable's words.
#[inline(always)]
fn words_of<'a>(batch: &Batch<'a>, variable: u32) -> &'a [[Block; BLOCKS]] {
    let Variable { first_block, words } = batch.info.variables[variable as usize];
    &batch.registers[first_block as usize..].as_chunks().0[..words as usize]
}

/// The register of the word at a byte offset, if the variable has a word there.
#[inline(always)]
fn word_at(words: &[[Block; BLOCKS]], offset: u32) -> Option<ColumnMut<'_>> {
    Some(ColumnMut(Column::varying(words.get(offset as usize / 4)?)))
}

#[inline(always)]
fn load<S: Simd>(call: &Call, batch: &Batch) {
    let Op::LoadVariable { access } = call.op else { return };
    let words = words_of(batch, access.variable);
    let offsets = batch.column(access.offset);
    let result = batch.column_mut(call.result());
    if offsets.is_uniform() {
        let Some(source) = word_at(words, offsets.lane(0).wrapping_add(access.displacement)) else {
            return result.fill(0);
        };
        for block in batch.lanes.block_span() {
            result.set(block, source.0.get::<S>(block));
        }
        return;
    }
    assert!((1..=MAX_INVOCATION_WORDS).contains(&words.len()), "a variable has an impossible size");
    for block in batch.lanes.block_span() {
        let index = (offsets.get::<S>(block) + access.displacement as i32) >> 2;
        let inside = index.ult(words.len() as i32);
        let at = (inside.select(index, 0) * MAX_LANES as i32 + I32::iota() + (block * LANES) as i32) << 2;
        // SAFETY: each lane reads its own word of one of the variable's registers, or of the first if its index is
        // out of range. The variable has a first, and is small enough that the offsets do not overflow.
        let loaded = unsafe { I32::gather(words.as_ptr().cast(), at) };
        result.set(block, inside.select(loaded, 0));
    }
}

#[inline(always)]
fn store<S: Simd>(call: &Call, batch: &Batch) {
    let Op::StoreVariable { access, value } = call.op else { return };
    let words = words_of(batch, access.variable);
    let offsets = batch.column(access.offset);
    let values = batch.column(value);
    if offsets.is_uniform() {
        let Some(target) = word_at(words, offsets.lane(0).wrapping_add(access.displacement)) else {
            return;
        };
        for block in batch.lanes.block_span() {
            target.merge::<S>(block, batch.lanes.0[block], values.get(block));
        }
        return;
    }
    for lane in batch.lanes.lanes() {
        if let Some(target) = word_at(words, offsets.lane(lane).wrapping_add(access.displacement)) {
            target.set_lane(lane, values.lane(lane));
        }
    }
}
