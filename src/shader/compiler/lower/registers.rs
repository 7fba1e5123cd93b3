//! Allocates registers by linear scan. A frame has as many as it needs, so nothing is ever spilled.
//!
//! Blocks run in order, and most steps write all the lanes of a register, inactive ones too. So a value must keep
//! its register from its first write to its last read, and through the whole of any loop that it enters or leaves.

use super::schedule::Schedule;
use super::storage::Storage;
use crate::analysis::Rate;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{Definition, Function, Op, Structure, Value};
use scoria_shader_program::Register;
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
        let lifetimes = lifetimes(function, structure, schedule, rates);
        let mut order: Vec<usize> = (0..lifetimes.len())
            .filter(|&value| lifetimes[value].end != 0 && storage[value] == Storage::Register)
            .collect();
        order.sort_by_key(|&value| lifetimes[value].start);
        let mut registers = Registers { assigned: vec![None; lifetimes.len()], blocks_used: 0 };
        let mut busy = BinaryHeap::new();
        // The free uniform and varying registers are stacks, so the next one to be used is the most likely to be in
        // the cache.
        let mut free: [Vec<Register>; 2] = Default::default();
        for value in order {
            while let Some(&Reverse((end, holder))) = busy.peek()
                && end < lifetimes[value].start
            {
                busy.pop();
                let register = registers.of(Value(holder));
                free[register.varies as usize].push(register);
            }
            let varies = rates[value] == Rate::Lane;
            let register = free[varies as usize].pop().unwrap_or_else(|| registers.reserve(varies, 1));
            registers.assigned[value] = Some(register);
            busy.push(Reverse((lifetimes[value].end, value as u32)));
        }
        for (value, storage) in storage.iter().enumerate() {
            if let Storage::Param(param) = *storage {
                registers.assigned[value] = registers.get(param);
            }
        }
        registers
    }

    /// Adds `count` consecutive registers to the frame, and returns the first.
    pub fn reserve(&mut self, varies: bool, count: usize) -> Register {
        let register = Register { first_block: self.blocks_used as u32, varies };
        self.blocks_used += register.blocks() * count;
        register
    }

    pub fn get(&self, value: Value) -> Option<Register> {
        self.assigned[value.index()]
    }

    pub fn of(&self, value: Value) -> Register {
        self.get(value).expect("a value that is read has a register")
    }
}

fn lifetimes(function: &Function, structure: &Structure, schedule: &Schedule, rates: &[Rate]) -> Vec<Lifetime> {
    // This is the time at which each block starts, and at which the last one ends.
    let mut starts = vec![2];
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
        let lifetime = &mut lifetimes[value.index()];
        *lifetime = match (rates[value.index()], function.values[value.index()]) {
            (Rate::Draw, _) => Lifetime { start: 0, end: usize::MAX },
            // A stage may fill a uniform input once for many batches.
            (Rate::Batch, Definition::Input(_)) | (_, Definition::Input(Input::Lane)) => {
                Lifetime { start: 0, end: usize::MAX }
            }
            (_, Definition::Input(_)) => Lifetime { start: 0, end: lifetime.end.max(time) },
            _ => Lifetime { start: lifetime.start.min(time), end: lifetime.end.max(time) },
        };
    };
    for instruction in schedule.prologue.iter().map(|item| &item.instruction) {
        instruction.op.for_each_operand(|operand| touch(operand, 0));
        instruction.results().for_each(|result| touch(result, 0));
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
            let read = match instruction.op {
                Op::Output { .. } => usize::MAX,
                _ if instruction.op.as_link().is_some() => time,
                // A kernel may write a result before it has read every operand.
                _ => time + 1,
            };
            instruction.op.for_each_operand(|value| touch(value, read.max(read_until(homes[value.index()], read))));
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
