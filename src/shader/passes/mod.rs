//! The optimiser: its passes, and the analyses that they use. A function prints itself, so any step can be inspected.

mod dead_code;
mod essential;
mod flatten;
mod rebuild;
mod split_edges;
mod trip_count;
mod uniformity;
mod waits;

pub use split_edges::split_edges;
pub use uniformity::{Rate, rates};
pub use waits::yield_in_waits;

use crate::error::Result;
use crate::ir::{AluOp, Function, Op};
use essential::Essential;

/// Promoting exposes loop counters, and unrolling then makes array indices constant.
const MAX_ROUNDS: usize = 5;

pub fn optimise(mut function: Function) -> Result<Function> {
    let mut essential = Essential::default();
    for _ in 0..MAX_ROUNDS {
        let progress;
        (function, progress) = rebuild::rebuild(&function, &essential)?;
        dead_code::remove_dead_code(&mut function);
        essential = Essential::of(&function);
        let has_variables = function.instructions().any(|instruction| matches!(instruction.op, Op::LoadVariable(..)));
        if !progress || (function.blocks.len() == 1 && !has_variables) {
            break;
        }
    }
    Ok(function)
}

/// For a workgroup that fits one batch, whose lanes are in lockstep anyway.
pub fn remove_barriers(function: &mut Function) {
    for block in &mut function.blocks {
        block.instructions.retain(|instruction| instruction.op != Op::Barrier);
    }
}

/// Gives products of a value with itself forms that read it once. Folding does not know them.
pub fn use_squares(function: &mut Function) {
    for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let op = match (instruction.op.as_alu(), &instruction.args[..]) {
            (Some(AluOp::FMul), [a, b]) if a == b => AluOp::Square,
            (Some(AluOp::MulAdd), [a, b, _]) if a == b => AluOp::SquareAdd,
            _ => continue,
        };
        instruction.op = Op::Alu(op);
        instruction.args.remove(0);
    }
}
