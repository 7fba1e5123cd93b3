//! Finds whether the executor may let lanes trade places within a shader's loops, or move to other batches.

use super::loops::loops;
use super::rates::Rate;
use crate::unit::Unit;
use scoria_shader_ir::interface::Modes;
use scoria_shader_ir::{Op, Resource, Structure};

/// It may if a loop can be without some of the lanes, and nothing from the first loop on depends on where a lane is.
pub fn may_regroup(unit: &Unit, structure: &Structure, rates: &[Rate]) -> bool {
    let blocks = &unit.function.blocks;
    let splits = |block: usize| blocks[block].condition.is_some_and(|condition| rates[condition.index()].varies);
    let Some(first) = loops(structure).next() else { return false };
    let depends_on_place = |op: &Op| {
        op.looks_across_lanes()
            || matches!(op, Op::Observe { .. })
            || op.memory_access().is_some_and(|access| unit.depends_on_workgroup(access))
    };
    (0..=loops(structure).map(|the_loop| the_loop.latch).max().unwrap_or(0)).any(splits)
        && !blocks[first.header..].iter().flat_map(|block| &block.instructions).any(|own| depends_on_place(&own.op))
}

/// Whether a compute shader has a loop, and its invocations may be put off without any other being able to tell.
/// Atomics rule that out too, since their order within a workgroup must not depend on how threads share the work.
pub fn may_have_independent_lanes(unit: &Unit, modes: &Modes) -> bool {
    let involves_others = |op: &Op| op.looks_across_lanes() || op.is_atomic() || matches!(op, Op::Observe { .. });
    let communicates = unit.relies_on_lockstep
        || modes.suspends
        || modes.has_coherent_loads
        || unit.resources.contains(&Resource::Shared)
        || unit.function.instructions().any(|instruction| involves_others(&instruction.op));
    unit.workgroup_invocations > 0 && !communicates && loops(&Structure::of(&unit.function)).next().is_some()
}
