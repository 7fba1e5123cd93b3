//! Lets a loop that may be waiting for another subgroup give that subgroup a turn.
//!
//! A whole workgroup runs on one thread, so a loop that spins on an atomic would otherwise never see it change. Such
//! a loop yields in each iteration.

use crate::analysis::{Waits, loops};
use crate::unit::Unit;
use scoria_shader_ir::{Instruction, Op, Result, Structure, Value};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let Some(subgroup_size) = unit.subgroup_size else { return Ok(false) };
    let function = &mut unit.function;
    if !function.instructions().any(|instruction| instruction.op.is_atomic()) {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let waits = Waits::new(function, &structure);
    let waiting: Vec<_> = loops(&structure).filter(|&the_loop| waits.may_wait(the_loop, Op::is_atomic)).collect();
    for the_loop in &waiting {
        function.blocks[the_loop.latch].instructions.push(Instruction { op: Op::Yield, result: Value::UNDEFINED });
        // Subgroups that shared a batch would run in lockstep, so one could never wait for another.
        unit.batch_lanes = subgroup_size;
    }
    Ok(!waiting.is_empty())
}
