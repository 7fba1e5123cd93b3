//! Finds whether the executor may let lanes trade places within a shader's loops.

use super::loops::loops;
use super::rates::Rate;
use crate::unit::Unit;
use scoria_shader_ir::{Op, Structure};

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
