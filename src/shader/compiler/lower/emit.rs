//! Writes the steps for one block's instructions: a chain for each run of links, and a call for anything else.

use super::registers::Registers;
use super::schedule::Item;
use super::storage::Storage;
use crate::analysis::Rate;
use scoria_shader_ir::{Alu, AluOp, Op, Value};
use scoria_shader_program::{Call, Link, Operand, Step, Store};

pub struct Emitter<'a> {
    pub registers: &'a Registers,
    pub storage: &'a [Storage],
    pub rates: &'a [Rate],
}

impl Emitter<'_> {
    pub fn steps(&self, items: &[Item]) -> Vec<Step> {
        let mut steps = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let varies = item.varies(self.rates);
            match &item.instruction.op {
                op if let Some(alu) = op.as_link() => {
                    let previous = index.checked_sub(1).map(|previous| &items[previous]);
                    let accumulated = previous.and_then(|previous| previous.hands_on(item, self.rates));
                    self.add_link(open_chain(&mut steps, varies), alu, item, accumulated);
                }
                // An output stays in its value's register, where the stage finds it.
                Op::Output { .. } => {}
                Op::Barrier => steps.push(Step::Barrier),
                Op::Yield => steps.push(Step::Yield),
                op => {
                    let op = op.map(|operand| self.registers.of(operand));
                    let results = item.instruction.results().map(|result| self.registers.of(result)).collect();
                    steps.push(Step::Call(Box::new(Call { op, results, varies })));
                }
            }
        }
        steps
    }

    /// `accumulated` is the operand that the previous link leaves in the accumulator, if there is one.
    fn add_link(&self, links: &mut Vec<Link>, alu: Alu, item: &Item, mut accumulated: Option<Value>) {
        let store = match self.registers.get(item.instruction.result) {
            None => Store::Nowhere,
            Some(register) if item.is_masked && register.varies => Store::ActiveLanes(register),
            Some(register) => Store::AllLanes(register),
        };
        // A copy of the previous link's result needs no link of its own, if that link can store it instead.
        if let Some(previous) = links.last_mut()
            && alu.op == AluOp::Copy
            && accumulated.is_some()
            && previous.store == Store::Nowhere
        {
            previous.store = store;
            return;
        }
        let alu = alu.map(|value| match self.storage[value.index()] {
            // If the link reads that value twice, it takes the second from the value's register.
            _ if accumulated.take_if(|held| *held == value).is_some() => Operand::Accumulator,
            Storage::Pool(word) => Operand::Pool(word),
            _ => Operand::Register(self.registers.of(value)),
        });
        links.push(Link { alu, store });
    }
}

/// The links of the last step, after adding a new chain if that step is not one of the right kind.
fn open_chain(steps: &mut Vec<Step>, varies: bool) -> &mut Vec<Link> {
    match (steps.last(), varies) {
        (Some(Step::Chain(_)), true) | (Some(Step::UniformChain(_)), false) => {}
        (_, true) => steps.push(Step::Chain(Vec::new())),
        (_, false) => steps.push(Step::UniformChain(Vec::new())),
    }
    match steps.last_mut() {
        Some(Step::Chain(links) | Step::UniformChain(links)) => links,
        _ => unreachable!("the last step is a chain"),
    }
}
