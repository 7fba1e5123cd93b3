//! Splits the offset of each access into a part that varies and a part that all the lanes have in common.
//!
//! Sums and products wrap, so they can be regrouped freely. The common part is then scalar work. The varying part is
//! often the same in every iteration of a loop, or even in every batch, and neighbouring accesses come to share it.

use crate::analysis::{Rate, rates};
use crate::rebuild::{Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use scoria_shader_ir::{Alu, AluOp, Function, Instruction, MemoryAccess, Op, Result, Structure, Value};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &unit.function;
    let is_computed = |access: MemoryAccess| function.constant(access.offset).is_none();
    if !function.instructions().any(|instruction| splittable(&instruction.op).is_some_and(is_computed)) {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let rates = rates(unit, &structure);
    let is_term = terms_of_offsets(function, &rates);
    let mut splitter = Splitter { parts: vec![None; rates.len()], rates, is_term };
    rebuild(unit, &structure, &mut splitter)?;
    Ok(true)
}

fn splittable(op: &Op) -> Option<MemoryAccess> {
    op.memory_access().filter(|access| !access.physical)
}

/// The instruction, if it is a sum, or a product with a uniform factor. The factor is then its second operand.
fn linear(op: &Op, rates: &[Rate]) -> Option<Alu> {
    let alu = op.as_alu()?;
    match alu.op {
        AluOp::IAdd | AluOp::ISub => Some(alu),
        AluOp::IMul | AluOp::Shl if !rates[alu.b.index()].varies => Some(alu),
        AluOp::IMul if !rates[alu.a.index()].varies => Some(Alu::binary(alu.op, alu.b, alu.a)),
        _ => None,
    }
}

/// For each value, whether an offset is a linear function of it.
fn terms_of_offsets(function: &Function, rates: &[Rate]) -> Vec<bool> {
    let mut is_term = vec![false; rates.len()];
    for instruction in function.blocks.iter().rev().flat_map(|block| block.instructions.iter().rev()) {
        if let Some(access) = splittable(&instruction.op) {
            is_term[access.offset.index()] = true;
        } else if let Some(alu) = linear(&instruction.op, rates).filter(|_| is_term[instruction.result.index()]) {
            alu.operands().for_each(|operand| is_term[operand.index()] = true);
        }
    }
    is_term
}

/// Two values of the new function, whose sum is one of the old.
#[derive(Clone, Copy)]
struct Parts {
    varying: Value,
    common: Value,
}

struct Splitter {
    rates: Vec<Rate>,
    is_term: Vec<bool>,
    parts: Vec<Option<Parts>>,
}

impl Splitter {
    fn parts_of(&self, rebuilder: &mut Rebuilder, value: Value, block: usize) -> Parts {
        let whole = rebuilder.read(value, block);
        let zero = rebuilder.builder.constant(0);
        match self.parts[value.index()] {
            Some(parts) => parts,
            None if self.rates[value.index()].varies => Parts { varying: whole, common: zero },
            None => Parts { varying: zero, common: whole },
        }
    }
}

impl Transform for Splitter {
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        if let Some(access) = splittable(&instruction.op).filter(|access| self.parts[access.offset.index()].is_some()) {
            let Parts { varying, common } = self.parts_of(rebuilder, access.offset, block);
            let mut op = instruction.op.map(|operand| rebuilder.read(operand, block));
            if let Op::Load { access } | Op::Store { access, .. } | Op::Atomic { access, .. } = &mut op {
                *access = MemoryAccess { offset: varying, common, ..*access };
            }
            return instruction
                .results()
                .zip(rebuilder.builder.emit(op))
                .for_each(|(old, new)| rebuilder.define(old, new));
        }
        rebuilder.copy_instruction(instruction, block);
        let result = instruction.result.index();
        let Some(alu) =
            linear(&instruction.op, &self.rates).filter(|_| self.is_term[result] && self.rates[result].varies)
        else {
            return;
        };
        let a = self.parts_of(rebuilder, alu.a, block);
        let b = self.parts_of(rebuilder, alu.b, block);
        let is_sum = matches!(alu.op, AluOp::IAdd | AluOp::ISub);
        self.parts[result] = Some(Parts {
            varying: rebuilder.builder.binary(alu.op, a.varying, if is_sum { b.varying } else { b.common }),
            common: rebuilder.builder.binary(alu.op, a.common, b.common),
        });
    }
}
