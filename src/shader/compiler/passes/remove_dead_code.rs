//! Removes the instructions and block parameters that no effect and no branch depends on, and the stores to
//! variables that are never loaded.
//!
//! It also tells each image read which of its components are used, so that the texture unit can skip the others.

use crate::analysis::live_values;
use crate::unit::Unit;
use scoria_shader_ir::{Function, Op, Result};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let removed_stores = remove_unread_variables(&mut unit.function);
    let live = live_values(&unit.function, Op::has_effect);
    let blocks = &mut unit.function.blocks;
    let live_params: Vec<Vec<bool>> =
        blocks.iter().map(|block| block.params.iter().map(|param| live[param.index()]).collect()).collect();
    let mut changed = removed_stores || live_params.iter().flatten().any(|&is_live| !is_live);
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

fn remove_unread_variables(function: &mut Function) -> bool {
    let mut is_loaded = vec![false; function.variables.len()];
    let mut has_stores = false;
    for instruction in function.instructions() {
        match instruction.op {
            Op::LoadVariable { access } => is_loaded[access.variable as usize] = true,
            Op::StoreVariable { .. } => has_stores = true,
            _ => {}
        }
    }
    let mut changed = false;
    for block in function.blocks.iter_mut().filter(|_| has_stores) {
        let count = block.instructions.len();
        block
            .instructions
            .retain(|own| own.op.variable_access().is_none_or(|access| is_loaded[access.variable as usize]));
        changed |= block.instructions.len() != count;
    }
    changed
}
