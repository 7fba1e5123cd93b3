//! Tells a shader's own instructions from those that exist only so that it can be inspected.
//!
//! Unrolling and flattening decide which lanes run an instruction, and so what a derivative reads in divergent
//! control flow. Tracing a shader must change no bit of its results, not even of undefined ones. So whenever a pass
//! weighs a cost or decides whether to run, it counts only what the shader would have without its observations.

use super::liveness::live_values;
use scoria_shader_ir::{Block, Function, Instruction, Op, Value};

/// For each value, whether it is essential. It is `None` in a shader without observations, where all are.
pub struct Essential(Option<Vec<bool>>);

fn observes(op: &Op) -> bool {
    matches!(op, Op::Observe { .. })
}

impl Essential {
    /// The function must have no dead code.
    pub fn of(function: &Function) -> Self {
        let is_observed = function.instructions().any(|instruction| observes(&instruction.op));
        Essential(is_observed.then(|| live_values(function, |op| op.has_effect() && !observes(op))))
    }

    pub fn has_value(&self, value: Value) -> bool {
        self.0.as_ref().is_none_or(|live| live[value.index()])
    }

    /// What a block counts for when sizes are compared: its essential instructions, and one for itself.
    pub fn size_of(&self, block: &Block) -> usize {
        block.instructions.iter().filter(|instruction| self.has(instruction)).count() + 1
    }

    pub fn has(&self, instruction: &Instruction) -> bool {
        !observes(&instruction.op)
            && (instruction.op.has_effect() || instruction.results().any(|result| self.has_value(result)))
    }
}
