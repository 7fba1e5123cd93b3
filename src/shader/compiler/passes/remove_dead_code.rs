//! Removes the instructions and block parameters that no effect and no branch depends on, and the stores to
//! variables that are never loaded.
//!
//! It also tells each image read which of its components are used, so that the texture unit can skip the others.

use crate::analysis::live_values;
use crate::unit::Unit;
use rustc_hash::FxHashMap;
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
    let mut pending = Vec::new();
    let mut sources: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    let mut has_writes = false;
    for instruction in function.instructions() {
        match instruction.op {
            Op::LoadVariable { access } => pending.push(access.variable),
            Op::CopyVariable { to, from, .. } => sources.entry(to.variable).or_default().push(from.variable),
            _ => {}
        }
        has_writes |= instruction.op.written_variable().is_some();
    }
    if !has_writes {
        return false;
    }
    let mut is_read = vec![false; function.variables.len()];
    while let Some(variable) = pending.pop() {
        is_read[variable as usize] = true;
        pending.extend(sources.remove(&variable).unwrap_or_default());
    }
    let mut changed = false;
    for block in &mut function.blocks {
        let count = block.instructions.len();
        block.instructions.retain(|own| own.op.written_variable().is_none_or(|variable| is_read[variable as usize]));
        changed |= block.instructions.len() != count;
    }
    changed
}
