//! Decides where each value is kept. The fewer that need a register, the more of a frame stays in the CPU's cache.

use super::coalesce::Coalesced;
use super::schedule::Schedule;
use crate::analysis::Rate;
use scoria_shader_ir::{Function, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Register,
    /// Only the next link of its chain reads the value, so it never leaves the accumulator.
    Accumulator,
    /// The value is a constant that only links read. It is this word of the pool.
    Pool(u32),
    /// The value is computed straight into the register of this loop parameter.
    Param(Value),
}

/// Returns the storage of each value, and the words of the pool.
pub fn choose(
    function: &Function,
    schedule: &Schedule,
    rates: &[Rate],
    coalesced: &[Coalesced],
) -> (Vec<Storage>, Vec<u32>) {
    let mut reads = vec![0u32; function.values.len()];
    let mut only_links_read = vec![true; function.values.len()];
    let mut note_read = |value: Value, by_link: bool| {
        reads[value.index()] += 1;
        only_links_read[value.index()] &= by_link;
    };
    for op in schedule.items().map(|item| &item.instruction.op) {
        let is_link = op.as_link().is_some();
        op.for_each_operand(|operand| note_read(operand, is_link));
    }
    function.blocks.iter().filter_map(|block| block.condition).for_each(|condition| note_read(condition, false));

    let mut storage = vec![Storage::Register; function.values.len()];
    for [item, next] in schedule.blocks.iter().chain([&schedule.prologue]).flat_map(|items| items.array_windows()) {
        let value = item.instruction.result;
        if !item.is_argument && item.hands_on(next, rates).is_some() && reads[value.index()] == 1 {
            storage[value.index()] = Storage::Accumulator;
        }
    }
    let mut pool = Vec::new();
    for index in (0..storage.len()).filter(|&index| reads[index] > 0 && only_links_read[index]) {
        if let Some(bits) = function.constant(Value(index as u32)) {
            storage[index] = Storage::Pool(pool.len() as u32);
            pool.push(bits);
        }
    }
    for &Coalesced { value, param } in coalesced {
        storage[value.index()] = Storage::Param(param);
    }
    (storage, pool)
}
