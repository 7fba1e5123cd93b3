//! Moves arithmetic down to the one block that reads it, so that it is skipped when no lane goes there.
//!
//! It never moves into a loop. What only a loop's exit needs is then no longer computed in every iteration.

use crate::unit::Unit;
use scoria_shader_ir::{Instruction, Result, Structure, Value};

/// Which blocks read a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Readers {
    None,
    One(usize),
    Several,
}

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    if function.blocks.len() == 1 {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let innermost_loop = |block: usize| structure.loops_around(block).next();
    let mut readers = vec![Readers::None; function.values.len()];
    let note_read = |readers: &mut [Readers], value: Value, block: usize| {
        let is_only = readers[value.index()] == Readers::None || readers[value.index()] == Readers::One(block);
        readers[value.index()] = if is_only { Readers::One(block) } else { Readers::Several };
    };
    // A value that is moved past a block lengthens the lives of its operands, which pays only if it may be skipped.
    let mut is_skippable = vec![false; function.blocks.len()];
    for block in function.blocks.iter().filter(|block| block.condition.is_some()) {
        block.edges.iter().for_each(|edge| is_skippable[edge.target] = function.blocks[edge.target].params.is_empty());
    }
    // Each block's instructions are gathered in reverse.
    let mut reversed: Vec<Vec<Instruction>> = vec![Vec::new(); function.blocks.len()];
    let mut changed = false;
    for (index, block) in function.blocks.iter_mut().enumerate().rev() {
        block.terminator_uses().for_each(|value| note_read(&mut readers, value, index));
        for instruction in std::mem::take(&mut block.instructions).into_iter().rev() {
            let home = match instruction.op.as_alu().map(|_| readers[instruction.result.index()]) {
                Some(Readers::One(reader))
                    if is_skippable[reader] && innermost_loop(reader) == innermost_loop(index) =>
                {
                    reader
                }
                _ => index,
            };
            changed |= home != index;
            instruction.op.for_each_operand(|operand| note_read(&mut readers, operand, home));
            reversed[home].push(instruction);
        }
    }
    for (block, instructions) in function.blocks.iter_mut().zip(reversed) {
        block.instructions = instructions.into_iter().rev().collect();
    }
    Ok(changed)
}
