//! Writes the steps for one block's items: a chain for each run of links, and a step for anything else.

use super::item::{Item, Kind, has_known_buffer};
use super::registers::Registers;
use super::storage::Storage;
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Alu, AluOp, Op, Value};
use scoria_shader_program::{Call, Operand, Operation, Step};
use smallvec::smallvec;

pub struct Emitter<'a> {
    unit: &'a Unit,
    registers: &'a Registers,
    storage: &'a [Storage],
    /// The handles of the known buffers, in the order in which they were met.
    pub buffers: Vec<u32>,
    buffer_numbers: FxHashMap<u32, u32>,
}

impl<'a> Emitter<'a> {
    pub fn new(unit: &'a Unit, registers: &'a Registers, storage: &'a [Storage]) -> Self {
        Emitter { unit, registers, storage, buffers: Vec::new(), buffer_numbers: FxHashMap::default() }
    }

    pub fn steps(&mut self, items: &[Item]) -> Vec<Step> {
        let mut steps = Vec::new();
        for (index, item) in items.iter().enumerate() {
            match (item.kind, &item.instruction.op) {
                (Kind::Scalar, _) => steps.push(Step::Scalar(self.operation(item, None))),
                (Kind::Link, _) => {
                    let accumulated = index.checked_sub(1).and_then(|previous| items[previous].hands_on(item));
                    let link = self.operation(item, accumulated);
                    match steps.last_mut() {
                        Some(Step::Chain(links)) => add_link(links, link),
                        _ => steps.push(Step::Chain(vec![link])),
                    }
                }
                // An output stays in its value's register, where the stage finds it.
                (Kind::Call, Op::Output { .. }) => {}
                (Kind::Call, Op::Barrier) => steps.push(Step::Barrier),
                (Kind::Call, Op::Yield) => steps.push(Step::Yield),
                (Kind::Call, op) => steps.push(Step::Call(Box::new(Call {
                    op: op.map(|operand| self.registers.of(operand)),
                    results: item.instruction.results().map(|result| self.registers.of(result)).collect(),
                    varies: item.varies,
                    buffer: self.buffer_of(op),
                }))),
            }
        }
        steps
    }

    /// Takes the last chain off the `steps` of a block's `items`, and makes it end with `condition` in the accumulator.
    pub fn chain_for_split(&self, items: &[Item], steps: &mut Vec<Step>, condition: Value) -> Vec<Operation> {
        let mut links = match steps.pop_if(|step| matches!(step, Step::Chain(_))) {
            Some(Step::Chain(links)) => links,
            _ => Vec::new(),
        };
        if items.last().and_then(Item::accumulated) != Some(condition) {
            let op = Op::Alu(Alu::unary(AluOp::Copy, self.place(condition)));
            links.push(Operation { op, results: smallvec![Operand::Accumulator], is_masked: false });
        }
        links
    }

    pub fn place(&self, value: Value) -> Operand {
        match self.storage[value.index()] {
            Storage::Accumulator => Operand::Accumulator,
            Storage::Word(word) => Operand::Word(word),
            Storage::Shared(owner) => self.place(owner),
            Storage::Register | Storage::Temporary => Operand::Register(self.registers.of(value)),
        }
    }

    fn buffer_of(&mut self, op: &Op) -> Option<u32> {
        let access = op.memory_access().filter(|&access| has_known_buffer(self.unit, access))?;
        let handle = self.unit.function.constant(access.base)?;
        Some(*self.buffer_numbers.entry(handle).or_insert_with(|| {
            self.buffers.push(handle);
            self.buffers.len() as u32 - 1
        }))
    }

    /// `accumulated` is the operand that the previous link leaves in the accumulator, if there is one.
    fn operation(&mut self, item: &Item, mut accumulated: Option<Value>) -> Operation {
        // The handle is the first operand of an access.
        let mut buffer = self.buffer_of(&item.instruction.op);
        let op = item.instruction.op.map(|value| match buffer.take() {
            Some(buffer) => Operand::Buffer(buffer),
            // If the link reads that value twice, it takes the second from the value's register.
            None if accumulated.take_if(|held| *held == value).is_some() => Operand::Accumulator,
            None => self.place(value),
        });
        let results = item.instruction.results().map(|result| self.place(result)).collect();
        Operation { op, results, is_masked: item.is_masked }
    }
}

fn add_link(links: &mut Vec<Operation>, link: Operation) {
    // A copy of the previous link's result needs no link of its own, if that link can store it instead.
    if let Some(previous) = links.last_mut()
        && link.op == Op::Alu(Alu::unary(AluOp::Copy, Operand::Accumulator))
        && previous.results[..] == [Operand::Accumulator]
    {
        previous.results = link.results;
        previous.is_masked = link.is_masked;
    } else {
        links.push(link);
    }
}
