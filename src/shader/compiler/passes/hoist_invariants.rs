//! Moves the instructions that give the same result in every iteration out of their loops.

use crate::analysis::{Movable, loops};
use crate::unit::Unit;
use scoria_shader_ir::{Result, Structure};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let structure = Structure::of(&unit.function);
    if loops(&structure).next().is_none() {
        return Ok(false);
    }
    let movable = Movable::of(&unit.function);
    // For each block, this says whether its innermost loop passes it in every iteration.
    let mut is_always_passed = vec![false; unit.function.blocks.len()];
    for the_loop in loops(&structure) {
        is_always_passed[the_loop.header..=the_loop.latch].copy_from_slice(&the_loop.always_passed(&structure));
    }
    // This is the block that defines each value.
    let mut homes = vec![0; unit.function.values.len()];
    let mut changed = false;
    for (index, is_always_passed) in is_always_passed.into_iter().enumerate() {
        unit.function.blocks[index].params.iter().for_each(|param| homes[param.index()] = index);
        for instruction in std::mem::take(&mut unit.function.blocks[index].instructions) {
            let mut latest = 0;
            instruction.op.for_each_operand(|operand| latest = homes[operand.index()].max(latest));
            // What only some iterations need may never be needed, so it is moved only if it costs little.
            let may_move = movable.has(unit, &instruction) && (is_always_passed || instruction.op.is_short());
            let left = if may_move { structure.loop_between(index, latest) } else { None };
            let home = left.map_or(index, |(header, _)| structure.dominator[header]);
            changed |= home != index;
            instruction.results().for_each(|result| homes[result.index()] = home);
            unit.function.blocks[home].instructions.push(instruction);
        }
    }
    Ok(changed)
}
