//! Leaves conditional branches with plain forward edges.
//!
//! An edge with arguments gets a block of its own, so its copies run under that block's lane mask.

use crate::ir::{Block, Edge, Function};
use smallvec::smallvec;

pub fn split_edges(function: &mut Function) {
    let needs_block = |from: usize, block: &Block, edge: &Edge| {
        block.condition.is_some() && (!edge.args.is_empty() || edge.target <= from)
    };
    let mut moved_to = Vec::with_capacity(function.blocks.len());
    let mut count = 0;
    for (index, block) in function.blocks.iter().enumerate() {
        moved_to.push(count);
        count += 1 + block.edges.iter().filter(|edge| needs_block(index, block, edge)).count();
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
}
