//! Finds where each value is defined, and how often it is read.

use scoria_shader_ir::{Alu, AluOp, Function, Op, Value};

pub struct Definitions<'a> {
    function: &'a Function,
    /// For each result of an instruction, that instruction's block and position.
    places: Vec<Option<(u32, u32)>>,
}

impl<'a> Definitions<'a> {
    pub fn of(function: &'a Function) -> Self {
        let mut places = vec![None; function.values.len()];
        for (block, index) in function.blocks.iter().zip(0..) {
            for (instruction, position) in block.instructions.iter().zip(0..) {
                instruction.results().for_each(|result| places[result.index()] = Some((index, position)));
            }
        }
        Definitions { function, places }
    }

    /// The block and the position of the instruction that gives `value`.
    pub fn place(&self, value: Value) -> Option<(usize, usize)> {
        self.places[value.index()].map(|(block, position)| (block as usize, position as usize))
    }

    pub fn op(&self, value: Value) -> Option<&'a Op> {
        self.place(value).map(|(block, position)| &self.function.blocks[block].instructions[position].op)
    }

    /// The instruction that gives `value`, if its operation is `op`.
    pub fn alu(&self, value: Value, op: AluOp) -> Option<Alu> {
        self.op(value)?.as_alu().filter(|alu| alu.op == op)
    }

    /// If `value` is the result of `op` on some value and a constant, returns those two.
    pub fn with_constant(&self, value: Value, op: AluOp) -> Option<(Value, u32)> {
        let alu = self.alu(value, op)?;
        Some((alu.a, self.function.constant(alu.b)?))
    }
}

/// For each value, how many operands, conditions and arguments read it.
pub fn use_counts(function: &Function) -> Vec<u32> {
    let mut counts = vec![0; function.values.len()];
    for block in &function.blocks {
        block.for_each_use(|value| counts[value.index()] += 1);
    }
    counts
}
