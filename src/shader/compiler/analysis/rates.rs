//! Finds the rate of each value: how often it can change, and so how often it must be computed.
//!
//! This is a uniformity analysis that also finds what never changes. Rates start as low as they can, and are raised
//! until nothing changes.

use crate::unit::Unit;
use rustc_hash::FxHashSet;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{Definition, Function, Instruction, Op, Resource, Structure, Value};
use scoria_shader_program::Placement;
use std::ops::BitOr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    /// Whether the value may differ between lanes that are active together. If not, it is *uniform*.
    pub varies: bool,
    /// Whether the value may change during a draw or dispatch. If not, it is *fixed*, and the prologue computes it.
    pub changes: bool,
}

impl Rate {
    pub const CONSTANT: Rate = Rate { varies: false, changes: false };
    pub const UNIFORM: Rate = Rate { varies: false, changes: true };
    /// The rate of a value that depends on nothing but its lane's number.
    pub const BY_LANE: Rate = Rate { varies: true, changes: false };
    pub const VARYING: Rate = Rate { varies: true, changes: true };
}

impl BitOr for Rate {
    type Output = Rate;
    fn bitor(self, other: Rate) -> Rate {
        Rate { varies: self.varies | other.varies, changes: self.changes | other.changes }
    }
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

/// Tells which instructions may run earlier than they stand, and in lanes that would not have reached them.
pub struct Movable(FxHashSet<Value>);

impl Movable {
    pub fn of(function: &Function) -> Self {
        Movable(always_used_handles(function))
    }

    pub fn has(&self, unit: &Unit, instruction: &Instruction) -> bool {
        let may_follow = |handle: Value| {
            matches!(unit.resource(handle), Some(Resource::PushConstants | Resource::Table(_)))
                || self.0.contains(&handle)
        };
        instruction.op.is_pure() && handle_of(instruction).is_none_or(may_follow)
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
pub fn first_deciding_blocks(function: &Function, structure: &Structure) -> Vec<usize> {
    let mut first: Vec<usize> = (0..function.blocks.len()).collect();
    for (index, block) in function.blocks.iter().enumerate() {
        for target in block.edges.iter().map(|edge| edge.target).filter(|&target| structure.latch[target].is_none()) {
            let start = structure.loop_between(index, target).map_or(index, |(header, _)| header);
            first[target] = first[target].min(structure.dominator[target]).min(start);
        }
    }
    first
}

/// The rate that an instruction's results have even if its operands are constants.
fn own_rate(unit: &Unit, movable: &Movable, instruction: &Instruction) -> Rate {
    match &instruction.op {
        Op::Alu(alu) if alu.op.is_paired() => Rate::BY_LANE,
        _ if movable.has(unit, instruction) => Rate::CONSTANT,
        _ if unit.has_independent_lanes => Rate::VARYING,
        _ if unit.placement == Placement::OneInvocation => Rate::UNIFORM,
        Op::Load { access } if unit.depends_on_workgroup(*access) => Rate::VARYING,
        Op::Load { .. } | Op::ImageQuery { .. } => Rate::UNIFORM,
        _ => Rate::VARYING,
    }
}

/// The rate of each value.
pub fn rates(unit: &Unit, structure: &Structure) -> Vec<Rate> {
    let function = &unit.function;
    let movable = Movable::of(function);
    let first_deciding = first_deciding_blocks(function, structure);
    let changing = if unit.has_independent_lanes { Rate::VARYING } else { Rate::UNIFORM };
    let mut rates: Vec<Rate> = (function.values.iter())
        .map(|definition| match definition {
            Definition::Input(Input::Lane) => Rate::BY_LANE,
            Definition::Input(input) if input.is_uniform() => changing,
            Definition::Input(_) => Rate::VARYING,
            _ => Rate::CONSTANT,
        })
        .collect();
    // For each block, this counts the earlier blocks that end in a branch which can split the lanes.
    let mut splits_before = vec![0; function.blocks.len() + 1];
    // Another round is needed only when a back edge has raised a rate.
    let mut again = true;
    while std::mem::take(&mut again) {
        for (index, block) in function.blocks.iter().enumerate() {
            // Lanes that parted on the way here may arrive with different arguments.
            if splits_before[index] > splits_before[first_deciding[index]] {
                block.params.iter().for_each(|param| rates[param.index()] = Rate::VARYING);
            }
            for instruction in &block.instructions {
                let mut rate = own_rate(unit, &movable, instruction);
                instruction.op.for_each_operand(|operand| rate = rate | rates[operand.index()]);
                instruction.results().for_each(|result| rates[result.index()] = rate);
            }
            let splits = block.condition.is_some_and(|condition| rates[condition.index()].varies);
            splits_before[index + 1] = splits_before[index] + splits as usize;
            for edge in &block.edges {
                for (param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                    let rate = rates[param.index()] | rates[arg.index()] | changing;
                    again |= edge.target <= index && rate != rates[param.index()];
                    rates[param.index()] = rate;
                }
            }
        }
    }
    rates
}
