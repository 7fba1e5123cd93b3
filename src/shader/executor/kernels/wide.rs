//! The 64-bit operations that have no paired form, such as division. They go lane by lane.

use super::Kernel;
use crate::batch::Batch;
use scoria_shader_ir::{AluOp, Op, WideOp};
use scoria_shader_program::Call;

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
    let a = batch.pair(wide.a);
    let b = batch.pair(wide.b);
    let c = batch.pair(wide.c);
    let result = batch.pair(call.result_pair());
    for lane in batch.lanes.lanes() {
        result.set(lane, op.scalar(a.lane(lane), b.lane(lane), c.lane(lane)));
    }
}
