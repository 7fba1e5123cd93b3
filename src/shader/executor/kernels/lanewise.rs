//! Arithmetic that is too long to be a link in a chain: transcendentals, integer division, bit counts, and all
//! 64-bit operations.

use super::Kernel;
use crate::batch::Batch;
use scoria_shader_ir::alu::{ConstOp, OpAt, vector};
use scoria_shader_ir::{AluOp, Op};
use scoria_shader_program::Call;
use scoria_simd::{Level, Simd, kernel};

/// No operation of this class has three operands.
#[inline(always)]
fn run<S: Simd, O: ConstOp>(call: &Call, batch: &Batch) {
    let Op::Alu(alu) = &call.op else { return };
    let a = batch.column(alu.a);
    let b = if const { O::OP.arity() > 1 } { batch.column(alu.b) } else { a };
    let result = batch.column_mut(call.result());
    for block in batch.lanes.block_span() {
        result.set(block, vector::<S, O>(a.get(block), b.get(block), a.get(block)));
    }
}

pub fn alu(op: AluOp, level: Level) -> Kernel {
    macro_rules! kernels {
        ($($name:ident)*) => {
            match op {
                $(AluOp::$name => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
                    run::<S, OpAt<{ AluOp::$name as usize }>>(call, batch)
                }),)*
                _ => unreachable!("{op:?} is a link"),
            }
        };
    }
    kernels!(Exp2 Log2 Sin Cos Atan UDiv SDiv UMulHigh SMulHigh BitCount BitReverse LeadingZeros)
}

pub fn wide(call: &Call, batch: &mut Batch) {
    let Op::Wide(wide) = &call.op else { return };
    let a = batch.pair(wide.a);
    let b = batch.pair(wide.b);
    let c = batch.pair(wide.c);
    let result = batch.pair(call.result_pair());
    for lane in batch.lanes.lanes() {
        result.set(lane, wide.op.scalar(a.lane(lane), b.lane(lane), c.lane(lane)));
    }
}
