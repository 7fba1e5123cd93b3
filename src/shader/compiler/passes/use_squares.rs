//! Gives the product of a value with itself an operation that reads the value only once.
//!
//! A value that is read once can be handed on in a chain's accumulator, and then needs no register.

use crate::unit::Unit;
use scoria_shader_ir::{Alu, AluOp, Op, Result};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let mut changed = false;
    for instruction in unit.function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let Op::Alu(alu) = &mut instruction.op else { continue };
        *alu = match *alu {
            Alu { op: AluOp::FMul, a, b, .. } if a == b => Alu::unary(AluOp::Square, a),
            Alu { op: AluOp::MulAdd, a, b, c } if a == b => Alu::binary(AluOp::SquareAdd, a, c),
            _ => continue,
        };
        changed = true;
    }
    Ok(changed)
}
