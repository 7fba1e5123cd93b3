//! The 64-bit operations that have no paired form, such as division. They go lane by lane.

use super::Kernel;
use crate::batch::Batch;
use scoria_shader_ir::{AluOp, Op, Pair, WideOp};
use scoria_shader_program::Call;
use scoria_simd::LANES;
use std::cell::Cell;

pub fn kernel_for(op: WideOp) -> Kernel {
    macro_rules! one_of {
        ($($name:ident)*) => {
            match op {
                $(WideOp::Alu(AluOp::$name) => |call, batch| run(WideOp::Alu(AluOp::$name), call, batch),)*
                _ => any,
            }
        };
    }
    one_of!(FToS FToU UDiv SDiv UMulHigh SMulHigh)
}

fn any(call: &Call, batch: &mut Batch) {
    if let Op::Wide(wide) = &call.op {
        run(wide.op, call, batch);
    }
}

#[inline(always)]
fn run(op: WideOp, call: &Call, batch: &Batch) {
    let Op::Wide(wide) = &call.op else { return };
    let [a, b, c, result] =
        [wide.a, wide.b, wide.c, call.result_pair()].map(|pair| pair.map(|word| batch.column(word)));
    for block in batch.lanes.block_span() {
        let [a, b, c, result] = [a, b, c, result].map(|pair| pair.map(|column| column.block(block).lanes()));
        let mut active = batch.lanes.0[block];
        while active != 0 {
            let lane = active.trailing_zeros() as usize % LANES;
            active &= active - 1;
            let number =
                |pair: Pair<&[Cell<u32>]>| u64::from(pair.low[lane].get()) | u64::from(pair.high[lane].get()) << 32;
            let value = op.scalar(number(a), number(b), number(c));
            result.low[lane].set(value as u32);
            result.high[lane].set((value >> 32) as u32);
        }
    }
}
