//! Finds the rate of each value: how often it can change, and so how often it must be computed.
//!
//! This is a uniformity analysis with one more level. Rates start as low as they can, and are raised until nothing
//! changes.

use rustc_hash::FxHashSet;
use scoria_shader_ir::{Definition, Function, HANDLE_ELEMENT_BITS, Instruction, Op, Resource, Structure, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// The value is fixed for a whole draw or dispatch, so the prologue computes it.
    Draw,
    /// The value is the same in all the lanes that are active together, so it has a uniform register.
    Batch,
    /// The value may differ from lane to lane.
    Lane,
}

/// The handle through which an instruction reads or writes.
fn handle_of(instruction: &Instruction) -> Option<Value> {
    let op = &instruction.op;
    match op {
        Op::ImageQuery { image, .. } => Some(*image),
        _ if let Some(access) = op.image_access() => Some(access.image),
        _ => op.memory_access().filter(|access| !access.physical).map(|access| access.base),
    }
}

/// The handles that every invocation uses. Any other may name a partially bound descriptor whose object has been
/// destroyed, so it must not be followed until a branch has led to its use.
fn always_used_handles(function: &Function) -> FxHashSet<Value> {
    let mut handles = FxHashSet::default();
    let mut furthest_jump = 0;
    for (index, block) in function.blocks.iter().enumerate() {
        if furthest_jump <= index {
            handles.extend(block.instructions.iter().filter_map(handle_of));
        }
        furthest_jump = furthest_jump.max(block.edges.iter().map(|edge| edge.target).max().unwrap_or(usize::MAX));
    }
    handles
}

/// For each block, the earliest block whose branch can decide by which edge a lane arrives. For a loop's header that
/// is the header itself, since all the lanes that are still in the loop are in the same iteration.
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

/// The rate of each value.
pub fn rates(function: &Function, structure: &Structure, resources: &[Resource]) -> Vec<Rate> {
    let always_used = always_used_handles(function);
    let first_deciding = first_deciding_blocks(function, structure);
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
    // For each block, this counts the earlier blocks that end in a branch which can split the lanes.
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
                let mut rate = match &instruction.op {
                    op if op.is_pure() && handle_of(instruction).is_none_or(may_follow_early) => Rate::Draw,
                    Op::Load { .. } | Op::ImageQuery { .. } => Rate::Batch,
                    _ => Rate::Lane,
                };
                instruction.op.for_each_operand(|operand| rate = rate.max(rates[operand.index()]));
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
