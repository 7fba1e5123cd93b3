//! Lets a loop that may be waiting on another subgroup's atomic give that subgroup a turn.

use crate::ir::{Function, Instruction, Op, Structure, Value};

/// Adds a yield to each loop whose branches depend on an atomic within it. True if there was one.
pub fn yield_in_waits(function: &mut Function) -> bool {
    let is_atomic = |op: Op| matches!(op, Op::Atomic(..) | Op::ImageAtomic(..));
    if !function.instructions().any(|instruction| is_atomic(instruction.op)) {
        return false;
    }
    let mut found = false;
    for (header, latch) in Structure::of(function).latch.into_iter().enumerate() {
        let Some(latch) = latch else { continue };
        let blocks = &function.blocks[header..=latch];
        let mut tainted = rustc_hash::FxHashSet::default();
        // The second round follows values around the back edge.
        for block in blocks.iter().chain(blocks) {
            for instruction in &block.instructions {
                if is_atomic(instruction.op) || instruction.args.iter().any(|arg| tainted.contains(arg)) {
                    tainted.extend(instruction.results());
                }
            }
            for edge in &block.edges {
                for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                    if tainted.contains(arg) {
                        tainted.insert(param);
                    }
                }
            }
        }
        if blocks.iter().any(|block| block.condition.is_some_and(|condition| tainted.contains(&condition))) {
            found = true;
            let pause = Instruction { op: Op::Yield, args: Default::default(), result: Value::UNDEFINED };
            function.blocks[latch].instructions.push(pause);
        }
    }
    found
}
