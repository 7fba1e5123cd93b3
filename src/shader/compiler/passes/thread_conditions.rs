//! Lets an edge go straight to where a branch would send it, if the edge already knows the branch's condition.
//!
//! `a && b` arrives as a branch on `a`, then a block where both ways meet, and a branch on its parameter. The lanes in
//! which `a` is false need not pass that block.

use crate::analysis::use_counts;
use crate::rebuild::rebuild_plainly;
use crate::unit::Unit;
use scoria_shader_ir::{Block, Edge, Result, Structure};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let only_branches = |block: &Block| {
        block.instructions.is_empty() && block.params.len() == 1 && block.condition == Some(block.params[0])
    };
    if !function.blocks.iter().any(only_branches) {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let use_counts = use_counts(function);
    let mut incoming_edges = vec![0; function.blocks.len()];
    function.blocks.iter().flat_map(|block| &block.edges).for_each(|edge| incoming_edges[edge.target] += 1);
    let mut changed = false;
    for index in 0..function.blocks.len() {
        for side in 0..function.blocks[index].edges.len() {
            let Edge { target, ref args } = function.blocks[index].edges[side];
            let meeting = &function.blocks[target];
            // The last edge stays, so that every block can still be reached.
            if structure.latch[target].is_some() || !only_branches(meeting) || incoming_edges[target] == 1 {
                continue;
            }
            let holds = match function.constant(args[0]) {
                Some(bits) => (bits as i32) < 0,
                None if function.blocks[index].condition == Some(args[0]) => side == 0,
                None => continue,
            };
            let onward = &meeting.edges[usize::from(!holds)];
            if use_counts[meeting.params[0].index()] == 1 && structure.latch[onward.target].is_none() {
                incoming_edges[target] -= 1;
                incoming_edges[onward.target] += 1;
                function.blocks[index].edges[side] = onward.clone();
                changed = true;
            }
        }
    }
    if changed {
        rebuild_plainly(unit)?;
    }
    Ok(changed)
}
