//! Small changes to a function in place, for the passes that leave its control flow as it is.

use scoria_shader_ir::{Alu, AluOp, Definition, Function, Instruction, MemoryAccess, Op, Value};

pub fn constant(function: &mut Function, bits: u32) -> Value {
    function.add_value(Definition::Constant(bits))
}

/// An instruction with a new result, which the caller must put in a block.
pub fn instruction(function: &mut Function, alu: Alu) -> Instruction {
    Instruction { op: Op::Alu(alu), result: function.add_value(Definition::Computed) }
}

/// Adds an instruction at the end of a block, and returns its result.
pub fn append(function: &mut Function, block: usize, alu: Alu) -> Value {
    let instruction = instruction(function, alu);
    let result = instruction.result;
    function.blocks[block].instructions.push(instruction);
    result
}

/// Gives a block a new parameter in place of the one at `position`, and returns it. The caller must then define the
/// old one with an instruction, and change what the edges pass.
pub fn replace_param(function: &mut Function, block: usize, position: usize) -> Value {
    let param = function.add_value(Definition::Computed);
    function.blocks[block].params[position] = param;
    param
}

/// Puts instructions with the given results at the start of a block.
pub fn prepend(function: &mut Function, block: usize, definitions: Vec<(Value, Alu)>) {
    let instructions = definitions.into_iter().map(|(result, alu)| Instruction { op: Op::Alu(alu), result });
    function.blocks[block].instructions.splice(..0, instructions);
}

/// A load of the word that lies `index` words behind `first`. What computes its offset is added to `instructions`.
pub fn load_word(
    function: &mut Function,
    first: MemoryAccess,
    index: Value,
    instructions: &mut Vec<Instruction>,
) -> Op {
    let two = constant(function, 2);
    let bytes = instruction(function, Alu::binary(AluOp::Shl, index, two));
    let offset = instruction(function, Alu::binary(AluOp::IAdd, first.offset, bytes.result));
    let access = MemoryAccess { offset: offset.result, ..first };
    instructions.extend([bytes, offset]);
    Op::Load { access }
}
