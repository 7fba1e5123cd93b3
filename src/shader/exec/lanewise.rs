//! Arithmetic that is too long to be a link in a chain.

use super::{Batch, Kernel};
use crate::ir::alu::{Chosen, Named, vector};
use crate::ir::{AluOp, Op};
use crate::program::Call;
use scoria_simd::{Level, Simd, kernel};

#[inline(always)]
fn run<S: Simd, O: Chosen>(call: &Call, batch: &Batch) {
    let (a, b) = (batch.column(call.args[0]), batch.column(call.args[O::OP.arity() - 1]));
    let result = batch.column_mut(call.results[0]);
    for block in batch.lanes.block_span() {
        result.set(block, vector::<S, O>(a.get(block), b.get(block), a.get(block)));
    }
}

pub fn kernel(op: AluOp, level: Level) -> Kernel {
    macro_rules! kernels {
        ($($name:ident)*) => {
            match op {
                $(AluOp::$name => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
                    run::<S, Named<{ AluOp::$name as usize }>>(call, batch)
                }),)*
                _ => unreachable!("{op:?} is a link"),
            }
        };
    }
    kernels!(Exp2 Log2 Sin Cos Atan UDiv SDiv UMulHigh SMulHigh BitCount BitReverse LeadingZeros)
}

pub fn wide(call: &Call, batch: &mut Batch) {
    let Op::Wide(op) = call.op else { return };
    for lane in batch.lanes.lanes() {
        let operand = |index: usize| call.args.get(2 * index..2 * index + 2).map_or(0, |pair| batch.pair(pair, lane));
        batch.set_pair(&call.results, lane, op.scalar(operand(0), operand(1), operand(2)));
    }
}
