//! Turns the copies between variables that are left, unless they are very long, into a load and a store for each word.
//!
//! The variables can then be promoted, and the words that no one reads are dropped.

use crate::unit::Unit;
use scoria_shader_ir::{Definition, Instruction, Op, Result, Value, VariableAccess};

/// A longer copy stays one instruction, so that the function grows by no more than a constant factor.
const MAX_WORDS: u32 = 128;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let is_short_copy =
        |instruction: &Instruction| matches!(instruction.op, Op::CopyVariable { words: ..=MAX_WORDS, .. });
    let mut changed = false;
    for block in 0..function.blocks.len() {
        if !function.blocks[block].instructions.iter().any(is_short_copy) {
            continue;
        }
        changed = true;
        let mut instructions = Vec::new();
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let Op::CopyVariable { to, from, words: words @ ..=MAX_WORDS } = instruction.op else {
                instructions.push(instruction);
                continue;
            };
            for word in 0..words {
                let [to, from] = [to, from]
                    .map(|first| VariableAccess { displacement: first.displacement.wrapping_add(word), ..first });
                let value = function.add_value(Definition::Computed);
                instructions.push(Instruction { op: Op::LoadVariable { access: from }, result: value });
                instructions
                    .push(Instruction { op: Op::StoreVariable { access: to, value }, result: Value::UNDEFINED });
            }
        }
        function.blocks[block].instructions = instructions;
    }
    Ok(changed)
}
