//! Linear-scan register allocation.
//!
//! Blocks run in order, and most steps write every lane. So a value must keep its register from
//! its first write to its last read, and through the whole of any loop that it enters or leaves.

use super::Register;
use super::schedule::{Schedule, link_op};
use crate::ir::{Definition, Function, Op, Structure, Value};
use crate::passes::Rate;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct Registers {
    assigned: Vec<Option<Register>>,
    pub blocks_used: usize,
}

/// Times count two per item: it reads at the first, and writes at the second.
#[derive(Clone, Copy)]
struct Lifetime {
    start: usize,
    end: usize,
}

impl Registers {
    /// `needs_none` marks the values that get no register.
    pub fn allocate(
        function: &Function,
        structure: &Structure,
        schedule: &Schedule,
        rates: &[Rate],
        needs_none: &[bool],
    ) -> Self {
        let lifetimes = lifetimes(function, structure, schedule, rates);
        let mut order: Vec<usize> =
            (0..lifetimes.len()).filter(|&value| lifetimes[value].end != 0 && !needs_none[value]).collect();
        order.sort_by_key(|&value| lifetimes[value].start);
        let mut registers = Registers { assigned: vec![None; lifetimes.len()], blocks_used: 0 };
        let mut busy = BinaryHeap::new();
        // Stacks, so that the next register is the one most likely to be in the cache.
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
        registers
    }

    /// The first of `count` new, consecutive registers.
    pub fn reserve(&mut self, varies: bool, count: usize) -> Register {
        let register = Register { first_block: self.blocks_used as u32, varies };
        self.blocks_used += register.blocks() * count;
        register
    }

    pub fn share(&mut self, value: Value, holder: Value) {
        self.assigned[value.index()] = self.get(holder);
    }

    pub fn get(&self, value: Value) -> Option<Register> {
        self.assigned[value.index()]
    }

    pub fn of(&self, value: Value) -> Register {
        self.get(value).expect("a value that is read has a register")
    }
}

fn lifetimes(function: &Function, structure: &Structure, schedule: &Schedule, rates: &[Rate]) -> Vec<Lifetime> {
    let mut starts = vec![2];
    for items in &schedule.blocks {
        starts.push(starts[starts.len() - 1] + 2 * (items.len() + 1));
    }
    let mut lifetimes = vec![Lifetime { start: usize::MAX, end: 0 }; function.values.len()];
    let mut homes = vec![0; function.values.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        block.params.iter().for_each(|param| homes[param.index()] = index);
    }
    let mut touch = |value: Value, time: usize| {
        let lifetime = &mut lifetimes[value.index()];
        *lifetime = match (rates[value.index()], function.values[value.index()]) {
            (Rate::Draw, _) => Lifetime { start: 0, end: usize::MAX },
            // A stage may fill a uniform input once for many batches.
            (Rate::Batch, Definition::Input(_)) | (_, Definition::Input(crate::Input::Lane)) => {
                Lifetime { start: 0, end: usize::MAX }
            }
            (_, Definition::Input(_)) => Lifetime { start: 0, end: lifetime.end.max(time) },
            _ => Lifetime { start: lifetime.start.min(time), end: lifetime.end.max(time) },
        };
    };
    for instruction in schedule.prologue.iter().map(|item| &item.instruction) {
        instruction.args.iter().copied().chain(instruction.results()).for_each(|value| touch(value, 0));
    }
    for (index, items) in schedule.blocks.iter().enumerate() {
        if let Some(latch) = structure.latch[index] {
            // Whatever an iteration leaves in them is read by the next.
            function.blocks[index].params.iter().for_each(|&param| touch(param, starts[latch + 1] - 1));
        }
        let read_until =
            |home: usize, time: usize| structure.loop_between(index, home).map_or(time, |(_, latch)| starts[latch + 1]);
        for (position, item) in items.iter().enumerate() {
            let (instruction, time) = (&item.instruction, starts[index] + 2 * position);
            let read = match instruction.op {
                Op::Output(_) => usize::MAX,
                _ if link_op(instruction).is_some() => time,
                // A kernel may write a result before it has read every argument.
                _ => time + 1,
            };
            instruction.args.iter().for_each(|&arg| touch(arg, read.max(read_until(homes[arg.index()], read))));
            for result in instruction.results() {
                touch(result, time + 1);
                if !item.to_param {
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
