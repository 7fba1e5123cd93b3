//! Removes the control barriers of a workgroup that fits one batch, because its lanes run in lockstep anyway.

use crate::unit::Unit;
use scoria_shader_ir::{Op, Result};

pub fn run(unit: &mut Unit) -> Result<bool> {
    if unit.workgroup_invocations > unit.batch_lanes {
        return Ok(false);
    }
    let mut changed = false;
    for block in &mut unit.function.blocks {
        let count = block.instructions.len();
        block.instructions.retain(|instruction| !matches!(instruction.op, Op::Barrier));
        changed |= block.instructions.len() != count;
    }
    unit.relies_on_lockstep |= changed;
    Ok(changed)
}
