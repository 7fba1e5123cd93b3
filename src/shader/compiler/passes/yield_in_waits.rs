//! Lets a loop that may be waiting for another subgroup give that subgroup a turn.
//!
//! A whole workgroup runs on one thread, so a loop that spins on an atomic would otherwise never see it change. Any
//! loop with a branch that depends on an atomic within it is taken for such a wait, and yields in each iteration.

use crate::unit::Unit;
use rustc_hash::FxHashSet;
use scoria_shader_ir::{Block, Function, Instruction, Op, Result, Structure, Value};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let Some(subgroup_size) = unit.subgroup_size else { return Ok(false) };
    let function = &mut unit.function;
    if !function.instructions().any(|instruction| instruction.op.is_atomic()) {
        return Ok(false);
    }
    let mut changed = false;
    for (header, latch) in Structure::of(function).latch.into_iter().enumerate() {
        if let Some(latch) = latch
            && branches_on_atomic(function, &function.blocks[header..=latch])
        {
            function.blocks[latch].instructions.push(Instruction { op: Op::Yield, result: Value::UNDEFINED });
            changed = true;
        }
    }
    if changed {
        // Subgroups that shared a batch would run in lockstep, so one could never wait for another.
        unit.batch_lanes = subgroup_size;
    }
    Ok(changed)
}

/// Whether any branch among a loop's `blocks` depends on the result of an atomic among them.
fn branches_on_atomic(function: &Function, blocks: &[Block]) -> bool {
    let mut dependent = FxHashSet::default();
    // Going through the loop a second time follows values around the back edge.
    for block in blocks.iter().chain(blocks) {
        for instruction in &block.instructions {
            if instruction.op.is_atomic() || instruction.op.any_operand(|operand| dependent.contains(&operand)) {
                dependent.extend(instruction.results());
            }
        }
        for edge in &block.edges {
            for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                if dependent.contains(arg) {
                    dependent.insert(param);
                }
            }
        }
    }
    blocks.iter().any(|block| block.condition.is_some_and(|condition| dependent.contains(&condition)))
}
