//! Removes the blocks that only lead on to a later one, so that lanes are not parked and picked up for nothing.

use crate::unit::Unit;
use scoria_shader_ir::{Block, Result, Structure};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    if function.blocks.len() == 1 {
        return Ok(false);
    }
    let structure = Structure::of(function);
    // For each block that goes, this has the one to go to instead. A loop's header and its entry always stay.
    let mut onward: Vec<Option<usize>> = vec![None; function.blocks.len()];
    for (index, Block { params, instructions, edges, .. }) in function.blocks.iter_mut().enumerate().skip(1).rev() {
        if let [edge] = &edges[..]
            && params.is_empty()
            && instructions.is_empty()
            && edge.args.is_empty()
            && [index, edge.target].iter().all(|&block| structure.latch[block].is_none())
        {
            onward[index] = Some(onward[edge.target].unwrap_or(edge.target));
        }
    }
    if onward.iter().all(Option::is_none) {
        return Ok(false);
    }
    let mut moved_to = Vec::with_capacity(onward.len());
    for (block, onward) in std::mem::take(&mut function.blocks).into_iter().zip(&onward) {
        moved_to.push(function.blocks.len());
        function.blocks.extend(onward.is_none().then_some(block));
    }
    for edge in function.blocks.iter_mut().flat_map(|block| &mut block.edges) {
        edge.target = moved_to[onward[edge.target].unwrap_or(edge.target)];
    }
    Ok(true)
}
