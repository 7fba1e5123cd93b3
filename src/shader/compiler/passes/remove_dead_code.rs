//! Removes the instructions and block parameters that no effect and no branch depends on.
//!
//! It also tells each image read which of its components are used, so that the texture unit can skip the others.

use crate::analysis::live_values;
use crate::unit::Unit;
use scoria_shader_ir::{Op, Result};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let live = live_values(&unit.function, Op::has_effect);
    let blocks = &mut unit.function.blocks;
    let live_params: Vec<Vec<bool>> =
        blocks.iter().map(|block| block.params.iter().map(|param| live[param.index()]).collect()).collect();
    let mut changed = live_params.iter().flatten().any(|&is_live| !is_live);
    for block in blocks {
        block.params.retain(|param| live[param.index()]);
        block.instructions.retain_mut(|instruction| {
            let results = instruction.results().enumerate();
            let used = results.fold(0, |bits, (index, value)| bits | u8::from(live[value.index()]) << index);
            if let Op::ImageRead { access } = &mut instruction.op {
                changed |= access.op.components != used;
                access.op.components = used;
            }
            let is_live = used != 0 || instruction.op.has_effect();
            changed |= !is_live;
            is_live
        });
        for edge in &mut block.edges {
            let mut is_live = live_params[edge.target].iter();
            edge.args.retain(|_| is_live.next() == Some(&true));
        }
    }
    Ok(changed)
}
