//! Orders the instructions of each block so that chains are long, and a value is used right after it is computed.
//!
//! Instructions whose results are fixed for the draw move to the prologue. The arguments of edges become copies into
//! the registers of the parameters, so the schedule is no longer in static single assignment form.

use super::item::{Item, Kind};
use super::order::RunOrderer;
use super::recurrences;
use crate::analysis::Rate;
use crate::unit::Unit;
use rustc_hash::FxHashSet;
use scoria_shader_ir::{Alu, AluOp, Definition, Instruction, Op, Structure, Value};
use scoria_shader_program::MAX_LINKS;

pub struct Schedule {
    pub prologue: Vec<Item>,
    pub blocks: Vec<Vec<Item>>,
}

impl Schedule {
    /// The items of the prologue, and then those of each block.
    pub fn lists(&self) -> impl Iterator<Item = &Vec<Item>> {
        [&self.prologue].into_iter().chain(&self.blocks)
    }
}

fn copy(from: Value, to: Value) -> Instruction {
    Instruction { op: Op::Alu(Alu::unary(AluOp::Copy, from)), result: to }
}

/// Takes the instructions out of the function, and turns its edges' arguments into copies.
pub fn schedule(unit: &mut Unit, structure: &Structure, rates: &mut Vec<Rate>) -> Schedule {
    save_overwritten_arguments(unit, rates);
    let mut orderer = RunOrderer::new(&unit.function);
    let mut fixed = Vec::new();
    let mut blocks = Vec::new();
    for index in 0..unit.function.blocks.len() {
        let instructions = std::mem::take(&mut unit.function.blocks[index].instructions);
        let mut items = Vec::with_capacity(instructions.len());
        for instruction in instructions {
            let is_fixed = instruction.results().next().is_some_and(|result| !rates[result.index()].changes);
            if is_fixed { &mut fixed } else { &mut items }.push(Item::new(unit, rates, instruction));
        }
        let block = &unit.function.blocks[index];
        let mut copies = Vec::new();
        for edge in &block.edges {
            for (&param, &arg) in unit.function.blocks[edge.target].params.iter().zip(&edge.args) {
                let item = Item::new(unit, rates, copy(arg, param));
                let is_masked = item.varies && structure.latch[edge.target].is_none();
                copies.extend((param != arg).then_some(Item { is_argument: true, is_masked, ..item }));
            }
        }
        blocks.push(order_block(&mut orderer, items, copies, block.condition));
    }
    Schedule { prologue: order_block(&mut orderer, fixed, Vec::new(), None), blocks }
}

/// The copies along a back edge happen one at a time. So an argument that is itself one of the header's parameters
/// is first saved in a value of its own.
fn save_overwritten_arguments(unit: &mut Unit, rates: &mut Vec<Rate>) {
    let function = &mut unit.function;
    for index in 0..function.blocks.len() {
        let Some(back) = function.blocks[index].edges.iter().position(|edge| edge.target <= index) else { continue };
        let params = function.blocks[function.blocks[index].edges[back].target].params.clone();
        let overwritten: FxHashSet<Value> = params.iter().copied().collect();
        for (position, param) in params.into_iter().enumerate() {
            let arg = function.blocks[index].edges[back].args[position];
            if arg != param && overwritten.contains(&arg) {
                let saved = function.add_value(Definition::Computed);
                rates.push(rates[arg.index()]);
                function.blocks[index].instructions.push(copy(arg, saved));
                function.blocks[index].edges[back].args[position] = saved;
            }
        }
    }
}

fn order_block(orderer: &mut RunOrderer, items: Vec<Item>, copies: Vec<Item>, condition: Option<Value>) -> Vec<Item> {
    let (varying_copies, uniform_copies): (Vec<Item>, Vec<Item>) = copies.into_iter().partition(|copy| copy.varies);
    let only_copied: FxHashSet<Value> =
        uniform_copies.iter().filter_map(Item::argument).filter(|&value| orderer.use_count(value) == 1).collect();
    let mut ordered = Vec::with_capacity(items.len() + varying_copies.len() + uniform_copies.len());
    let mut varying = Vec::new();
    let mut last = Vec::new();
    for item in items {
        let op = &item.instruction.op;
        // A loop's next count is computed after all the reads of the old one, so that both can share a word.
        let is_next_count = !item.varies && op.as_alu().is_some() && only_copied.contains(&item.instruction.result);
        if is_next_count || matches!(op, Op::Output { .. }) {
            last.push(item);
        } else if op.has_effect() && item.kind != Kind::Link {
            order_varying(orderer, &mut varying, Vec::new(), None, &mut ordered);
            ordered.push(item);
        } else if item.varies {
            varying.push(item);
        } else {
            // Uniform work never depends on varying work, so it moves up as far as the last effect, and does not
            // break a chain.
            ordered.push(item);
        }
    }
    order_varying(orderer, &mut varying, varying_copies, condition, &mut ordered);
    ordered.extend(last);
    ordered.extend(uniform_copies);
    let ordered = recurrences::tighten(ordered, |value| orderer.use_count(value) == 1);
    if ordered.len() < MAX_LINKS { ordered } else { break_long_chains(ordered) }
}

/// Ends each chain before it is too long, with a fence, which costs nothing. One link is left for a split to add.
fn break_long_chains(items: Vec<Item>) -> Vec<Item> {
    let mut broken = Vec::new();
    let mut links = 0;
    for item in items {
        links = if item.kind == Kind::Link { links + 1 } else { 0 };
        if links == MAX_LINKS {
            let instruction = Instruction { op: Op::Fence, result: Value::UNDEFINED };
            broken.push(Item { instruction, kind: Kind::Call, varies: true, is_argument: false, is_masked: false });
            links = 1;
        }
        broken.push(item);
    }
    broken
}

/// Orders the varying items between two effects. No link moves past a call, which bounds how many registers the
/// reordering can tie up.
fn order_varying(
    orderer: &mut RunOrderer,
    items: &mut Vec<Item>,
    copies: Vec<Item>,
    condition: Option<Value>,
    ordered: &mut Vec<Item>,
) {
    for item in items.drain(..) {
        if item.kind == Kind::Link {
            orderer.add(item, ordered);
        } else {
            orderer.finish(Vec::new(), None, ordered);
            ordered.push(item);
        }
    }
    orderer.finish(copies, condition, ordered);
}
