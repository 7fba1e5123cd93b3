//! Leaves every conditional branch with two forward edges that have no arguments, as lowering expects.
//!
//! Any other edge of such a branch gets a block of its own. The copies that pass its arguments then run in that
//! block, for just the lanes that took the edge.

use crate::unit::Unit;
use scoria_shader_ir::{Block, Edge, Result};
use smallvec::smallvec;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let needs_block = |from: usize, block: &Block, edge: &Edge| {
        block.condition.is_some() && (!edge.args.is_empty() || edge.target <= from)
    };
    let mut moved_to = Vec::with_capacity(function.blocks.len());
    let mut count = 0;
    for (index, block) in function.blocks.iter().enumerate() {
        moved_to.push(count);
        count += 1 + block.edges.iter().filter(|edge| needs_block(index, block, edge)).count();
    }
    if count == function.blocks.len() {
        return Ok(false);
    }
    for (index, mut block) in std::mem::take(&mut function.blocks).into_iter().enumerate() {
        // A back edge's block comes last, because it is the new latch.
        let mut order: Vec<usize> = (0..block.edges.len()).collect();
        order.sort_by_key(|&edge| block.edges[edge].target <= index);
        let mut added = Vec::new();
        for edge in order {
            let split = needs_block(index, &block, &block.edges[edge]);
            let edge = &mut block.edges[edge];
            edge.target = moved_to[edge.target];
            if split {
                let to_added = Edge { target: moved_to[index] + 1 + added.len(), args: Vec::new() };
                added.push(Block { edges: smallvec![std::mem::replace(edge, to_added)], ..Block::default() });
            }
        }
        function.blocks.push(block);
        function.blocks.extend(added);
    }
    Ok(true)
}
