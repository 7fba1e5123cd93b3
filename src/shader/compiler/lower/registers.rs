//! Allocates registers by linear scan. A frame has as many as it needs, so nothing is ever spilled.
//!
//! Blocks run in order, and most steps write all the lanes of a register, inactive ones too. So a value must keep
//! its register from its first write to its last read, and through the whole of any loop that it enters or leaves.

use super::item::{Item, Kind};
use super::schedule::Schedule;
use super::storage::Storage;
use crate::analysis::Rate;
use scoria_shader_ir::{Definition, Function, Op, Structure, Value};
use scoria_shader_program::{GROUP_BLOCKS, Register};
use scoria_simd::BLOCKS;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct Registers {
    assigned: Vec<Option<Register>>,
    pub blocks_used: usize,
}

/// When a value needs its register. Each item of the schedule takes two units of time: it reads its operands in the
/// first, and writes its results in the second.
#[derive(Clone, Copy)]
struct Lifetime {
    start: usize,
    end: usize,
}

impl Registers {
    /// Gives a register to every value that is used and whose storage calls for one.
    pub fn allocate(
        function: &Function,
        structure: &Structure,
        schedule: &Schedule,
        rates: &[Rate],
        storage: &[Storage],
    ) -> Self {
        let lifetimes = lifetimes(function, structure, schedule, rates, storage);
        let with_storage = |wanted: Storage| {
            let mut values: Vec<usize> =
                (0..lifetimes.len()).filter(|&value| lifetimes[value].end != 0 && storage[value] == wanted).collect();
            values.sort_by_key(|&value| lifetimes[value].start);
            values
        };
        let mut registers = Registers { assigned: vec![None; lifetimes.len()], blocks_used: 0 };
        registers.scan(with_storage(Storage::Temporary), &lifetimes, rates, |_| GROUP_BLOCKS);
        // The last temporary reaches as far as any register does.
        registers.blocks_used += if registers.blocks_used > 0 { BLOCKS - GROUP_BLOCKS } else { 0 };
        registers.scan(with_storage(Storage::Register), &lifetimes, rates, Register::blocks);
        for (value, storage) in storage.iter().enumerate() {
            if let Storage::Shared(owner) = *storage {
                registers.assigned[value] = registers.get(owner);
            }
        }
        registers
    }

    /// Gives registers to `values`, which are in the order in which they start. `size` says how many blocks a new
    /// register adds to the frame.
    fn scan(&mut self, values: Vec<usize>, lifetimes: &[Lifetime], rates: &[Rate], size: fn(Register) -> usize) {
        let mut busy = BinaryHeap::new();
        // The free uniform and varying registers are stacks, so the next one to be used is the most likely to be in
        // the cache.
        let mut free: [Vec<Register>; 2] = Default::default();
        for value in values {
            while let Some(&Reverse((end, holder))) = busy.peek()
                && end < lifetimes[value].start
            {
                busy.pop();
                let register = self.of(Value(holder));
                free[register.varies as usize].push(register);
            }
            let varies = rates[value].varies;
            let register = free[varies as usize].pop().unwrap_or_else(|| {
                let register = Register { first_block: self.blocks_used as u32, varies };
                self.blocks_used += size(register);
                register
            });
            self.assigned[value] = Some(register);
            busy.push(Reverse((lifetimes[value].end, value as u32)));
        }
    }

    /// Adds `count` blocks to the frame, and returns the index of the first.
    pub fn reserve(&mut self, count: usize) -> usize {
        self.blocks_used += count;
        self.blocks_used - count
    }

    /// The first blocks of the varying registers that are not temporaries.
    pub fn lasting(&self, storage: &[Storage]) -> Vec<u32> {
        let lasting = self.assigned.iter().zip(storage).filter(|(_, storage)| **storage == Storage::Register);
        let mut blocks: Vec<u32> =
            lasting.filter_map(|(register, _)| register.filter(|own| own.varies)).map(|own| own.first_block).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    }

    pub fn get(&self, value: Value) -> Option<Register> {
        self.assigned[value.index()]
    }

    pub fn of(&self, value: Value) -> Register {
        self.get(value).expect("a value that is read has a register")
    }
}

/// Until when an item that starts at `time` needs its operands.
fn last_read(item: &Item, time: usize) -> usize {
    match item.instruction.op {
        Op::Output { .. } => usize::MAX,
        Op::Alu(_) if item.kind != Kind::Call => time,
        // Anything else may write a result before it has read every operand.
        _ => time + 1,
    }
}

fn lifetimes(
    function: &Function,
    structure: &Structure,
    schedule: &Schedule,
    rates: &[Rate],
    storage: &[Storage],
) -> Vec<Lifetime> {
    // This is the time at which each block starts, and at which the last one ends.
    let mut starts = vec![2 * (schedule.prologue.len() + 1)];
    for items in &schedule.blocks {
        starts.push(starts[starts.len() - 1] + 2 * (items.len() + 1));
    }
    let mut lifetimes = vec![Lifetime { start: usize::MAX, end: 0 }; function.values.len()];
    // This is the block that defines each value.
    let mut homes = vec![0; function.values.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        block.params.iter().for_each(|param| homes[param.index()] = index);
    }
    let mut touch = |value: Value, time: usize| {
        let value = if let Storage::Shared(owner) = storage[value.index()] { owner } else { value };
        let lifetime = &mut lifetimes[value.index()];
        let rate = rates[value.index()];
        let is_computed = function.values[value.index()] == Definition::Computed;
        // Every batch reads what is fixed, and a stage may fill a uniform input once for many batches.
        let is_kept = if is_computed { !rate.changes && time >= starts[0] } else { rate != Rate::VARYING };
        lifetime.start = if is_computed { lifetime.start.min(time) } else { 0 };
        lifetime.end = if is_kept { usize::MAX } else { lifetime.end.max(time) };
    };
    for (position, item) in schedule.prologue.iter().enumerate() {
        item.for_each_read(|operand| touch(operand, last_read(item, 2 * position)));
        item.instruction.results().for_each(|result| touch(result, 2 * position + 1));
    }
    for (index, items) in schedule.blocks.iter().enumerate() {
        if let Some(latch) = structure.latch[index] {
            // The next iteration reads whatever this one leaves in the header's parameters.
            function.blocks[index].params.iter().for_each(|&param| touch(param, starts[latch + 1] - 1));
        }
        // A value from outside a loop is read again in every iteration, so it lasts until the loop ends.
        let read_until =
            |home: usize, time: usize| structure.loop_between(index, home).map_or(time, |(_, latch)| starts[latch + 1]);
        for (position, item) in items.iter().enumerate() {
            let instruction = &item.instruction;
            let time = starts[index] + 2 * position;
            let read = last_read(item, time);
            item.for_each_read(|value| touch(value, read.max(read_until(homes[value.index()], read))));
            for result in instruction.results() {
                touch(result, time + 1);
                if !item.is_argument {
                    homes[result.index()] = index;
                } else if let Some((header, _)) = structure.loop_between(index, homes[result.index()]) {
                    touch(result, starts[header]);
                }
            }
        }
        if let Some(condition) = function.blocks[index].condition {
            touch(condition, read_until(homes[condition.index()], starts[index + 1] - 1));
        }
    }
    lifetimes
}
