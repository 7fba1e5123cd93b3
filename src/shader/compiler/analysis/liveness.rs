//! Finds the values that a shader's behaviour depends on.

use scoria_shader_ir::{Function, Op, Value};

/// What a value is computed from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Nothing,
    Param { block: u32, position: u32 },
    Instruction(&'a Op),
}

/// For each value, whether a branch depends on it, or an instruction for which `is_root` holds.
pub fn live_values(function: &Function, is_root: impl Fn(&Op) -> bool) -> Vec<bool> {
    let mut sources = vec![Source::Nothing; function.values.len()];
    let mut incoming_args: Vec<Vec<&[Value]>> = vec![Vec::new(); function.blocks.len()];
    let mut pending: Vec<Value> = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        for (param, position) in block.params.iter().zip(0..) {
            sources[param.index()] = Source::Param { block: index as u32, position };
        }
        for instruction in &block.instructions {
            instruction.results().for_each(|result| sources[result.index()] = Source::Instruction(&instruction.op));
            if is_root(&instruction.op) {
                instruction.op.for_each_operand(|operand| pending.push(operand));
            }
        }
        pending.extend(block.condition);
        block.edges.iter().for_each(|edge| incoming_args[edge.target].push(&edge.args));
    }
    let mut live = vec![false; function.values.len()];
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut live[value.index()], true) {
            continue;
        }
        match sources[value.index()] {
            Source::Nothing => {}
            Source::Param { block, position } => {
                pending.extend(incoming_args[block as usize].iter().map(|args| args[position as usize]));
            }
            Source::Instruction(op) => op.for_each_operand(|operand| pending.push(operand)),
        }
    }
    live
}
