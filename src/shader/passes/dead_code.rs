//! Drops the instructions and block parameters that no effect depends on.

use crate::ir::{Function, Op, Value};

#[derive(Clone, Copy)]
enum Source {
    Nowhere,
    Param(usize, usize),
    Instruction(usize, usize),
}

pub fn remove_dead_code(function: &mut Function) {
    let live = live_values(function, Op::has_effect);
    let keep: Vec<Vec<bool>> =
        function.blocks.iter().map(|block| block.params.iter().map(|param| live[param.index()]).collect()).collect();
    for block in &mut function.blocks {
        block.params.retain(|param| live[param.index()]);
        block.instructions.retain_mut(|instruction| {
            let used =
                instruction.results().enumerate().fold(0, |bits, (i, value)| bits | (live[value.index()] as u8) << i);
            if let Op::Texture(op) = &mut instruction.op {
                op.components = used;
            }
            used != 0 || instruction.op.has_effect()
        });
        for edge in &mut block.edges {
            let mut keep = keep[edge.target].iter();
            edge.args.retain(|_| keep.next() == Some(&true));
        }
    }
}

/// The values that a branch, or an instruction which `counts`, depends on.
pub fn live_values(function: &Function, counts: impl Fn(Op) -> bool) -> Vec<bool> {
    let mut sources = vec![Source::Nowhere; function.values.len()];
    let mut arriving: Vec<Vec<&[Value]>> = vec![Vec::new(); function.blocks.len()];
    let mut wanted: Vec<Value> = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        for (position, param) in block.params.iter().enumerate() {
            sources[param.index()] = Source::Param(index, position);
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            instruction.results().for_each(|result| sources[result.index()] = Source::Instruction(index, position));
            if counts(instruction.op) {
                wanted.extend(&instruction.args);
            }
        }
        wanted.extend(block.condition);
        block.edges.iter().for_each(|edge| arriving[edge.target].push(&edge.args));
    }
    let mut live = vec![false; function.values.len()];
    while let Some(value) = wanted.pop() {
        if std::mem::replace(&mut live[value.index()], true) {
            continue;
        }
        match sources[value.index()] {
            Source::Nowhere => {}
            Source::Param(block, position) => wanted.extend(arriving[block].iter().map(|args| args[position])),
            Source::Instruction(block, position) => wanted.extend(&function.blocks[block].instructions[position].args),
        }
    }
    live
}
