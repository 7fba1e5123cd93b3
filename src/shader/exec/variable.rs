//! Per-invocation variables that are indexed at run time. Each word is a register.

use super::{Batch, Kernel};
use crate::ir::Op;
use crate::program::{Call, Register};
use scoria_simd::{BLOCKS, ColumnMut, I32, LANES, Level, MAX_LANES, Simd, kernel};

pub fn kernel(op: Op, level: Level) -> Kernel {
    match op {
        Op::LoadVariable(..) => {
            kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { load::<S>(call, batch) })
        }
        _ => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { store::<S>(call, batch) }),
    }
}

/// The register of the word at a byte offset, if the variable has one there.
#[inline(always)]
fn word<'a>(batch: &Batch<'a>, variable: u32, offset: u32) -> Option<ColumnMut<'a>> {
    let (first, words) = batch.program.variables[variable as usize];
    (offset / 4 < words)
        .then(|| batch.column_mut(Register { first_block: first.first_block + offset / 4 * BLOCKS as u32, ..first }))
}

#[inline(always)]
fn load<S: Simd>(call: &Call, batch: &Batch) {
    let Op::LoadVariable(variable, displacement) = call.op else { return };
    let (offsets, result) = (batch.column(call.args[0]), batch.column_mut(call.results[0]));
    if offsets.is_uniform() {
        let Some(source) = word(batch, variable, offsets.lane(0).wrapping_add(displacement)) else {
            return result.fill(0);
        };
        for block in batch.lanes.block_span() {
            result.set(block, source.0.get::<S>(block));
        }
        return;
    }
    let (first, words) = batch.program.variables[variable as usize];
    let base = batch.registers[first.first_block as usize..].as_ptr().cast::<u8>();
    for block in batch.lanes.block_span() {
        let index = (offsets.get::<S>(block) + displacement as i32) >> 2;
        let inside = index.ult(words as i32);
        let at = (inside.select(index, 0) * MAX_LANES as i32 + I32::iota() + (block * LANES) as i32) << 2;
        // SAFETY: every lane reads its own part of one of the variable's registers.
        result.set(block, inside.select(unsafe { I32::gather(base, at) }, 0));
    }
}

#[inline(always)]
fn store<S: Simd>(call: &Call, batch: &Batch) {
    let Op::StoreVariable(variable, displacement) = call.op else { return };
    let (offsets, values) = (batch.column(call.args[0]), batch.column(call.args[1]));
    if offsets.is_uniform() {
        let Some(target) = word(batch, variable, offsets.lane(0).wrapping_add(displacement)) else {
            return;
        };
        for block in batch.lanes.block_span() {
            target.merge::<S>(block, batch.lanes.0[block], values.get(block));
        }
        return;
    }
    for lane in batch.lanes.lanes() {
        if let Some(target) = word(batch, variable, offsets.lane(lane).wrapping_add(displacement)) {
            target.set_lane(lane, values.lane(lane));
        }
    }
}
