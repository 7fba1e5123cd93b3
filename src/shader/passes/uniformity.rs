//! Finds how often each value can change, and so how often it must be computed.

use crate::ir::{Definition, Function, HANDLE_ELEMENT_BITS, Instruction, Op, Resource, Structure, Value};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Fixed for a whole draw or dispatch.
    Draw,
    /// The same in all the lanes that are active together.
    Batch,
    Lane,
}

/// The handle of what an instruction reads or writes through.
fn handle_of(instruction: &Instruction) -> Option<Value> {
    match instruction.op {
        Op::Load(access) | Op::Store(access) | Op::Atomic(_, access) if !access.physical => Some(instruction.args[0]),
        Op::Texture(_) | Op::ImageWrite(_) | Op::ImageAtomic(..) | Op::ImageQuery => Some(instruction.args[0]),
        _ => None,
    }
}

/// The handles that every invocation uses. Any other may be of a partially bound descriptor whose
/// object is gone, so it must not be followed before a branch has led there.
fn always_used_handles(function: &Function) -> FxHashSet<Value> {
    let (mut handles, mut furthest_jump) = (FxHashSet::default(), 0);
    for (index, block) in function.blocks.iter().enumerate() {
        if furthest_jump <= index {
            handles.extend(block.instructions.iter().filter_map(handle_of));
        }
        furthest_jump = furthest_jump.max(block.edges.iter().map(|edge| edge.target).max().unwrap_or(usize::MAX));
    }
    handles
}

/// For each block, the first of those whose branches decide which edge a lane reaches it by. A loop's
/// header has none: whichever lanes are still in the loop are in the same iteration.
fn first_deciding_blocks(function: &Function, structure: &Structure) -> Vec<usize> {
    let mut first: Vec<usize> = (0..function.blocks.len()).collect();
    for (index, block) in function.blocks.iter().enumerate() {
        for target in block.edges.iter().map(|edge| edge.target).filter(|&target| structure.latch[target].is_none()) {
            let start = structure.loop_between(index, target).map_or(index, |(header, _)| header);
            first[target] = first[target].min(structure.dominator[target]).min(start);
        }
    }
    first
}

pub fn rates(function: &Function, structure: &Structure, resources: &[Resource]) -> Vec<Rate> {
    let (always_used, first_deciding) = (always_used_handles(function), first_deciding_blocks(function, structure));
    let may_follow_early = |handle: Value| {
        let resource = function.constant(handle).and_then(|bits| resources.get((bits >> HANDLE_ELEMENT_BITS) as usize));
        resource == Some(&Resource::PushConstants) || always_used.contains(&handle)
    };
    let mut rates: Vec<Rate> = (function.values.iter())
        .map(|definition| match definition {
            Definition::Input(input) if input.is_uniform() => Rate::Batch,
            Definition::Input(_) => Rate::Lane,
            _ => Rate::Draw,
        })
        .collect();
    // How many of the blocks before each one end in a branch that can split the lanes.
    let mut splits_before = vec![0; function.blocks.len() + 1];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut raise = |rates: &mut [Rate], index: usize, rate: Rate| {
            changed |= rate > rates[index];
            rates[index] = rates[index].max(rate);
        };
        for (index, block) in function.blocks.iter().enumerate() {
            // Lanes that parted on the way here may arrive with different arguments.
            if splits_before[index] > splits_before[first_deciding[index]] {
                block.params.iter().for_each(|param| raise(&mut rates, param.index(), Rate::Lane));
            }
            for instruction in &block.instructions {
                let floor = match instruction.op {
                    op if op.is_pure() && handle_of(instruction).is_none_or(may_follow_early) => Rate::Draw,
                    Op::Load(_) | Op::ImageQuery => Rate::Batch,
                    _ => Rate::Lane,
                };
                let rate = instruction.args.iter().fold(floor, |rate, arg| rate.max(rates[arg.index()]));
                instruction.results().for_each(|result| raise(&mut rates, result.index(), rate));
            }
            let splits = block.condition.is_some_and(|condition| rates[condition.index()] == Rate::Lane);
            splits_before[index + 1] = splits_before[index] + splits as usize;
            for edge in &block.edges {
                for (param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                    let rate = rates[arg.index()].max(Rate::Batch);
                    raise(&mut rates, param.index(), rate);
                }
            }
        }
    }
    rates
}
