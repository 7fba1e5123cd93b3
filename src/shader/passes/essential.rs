//! Tells a shader's own instructions from those that exist only to be observed.
//!
//! Unrolling and flattening decide which lanes run an instruction, and so what a derivative reads in
//! divergent control flow. So that tracing changes no bit of a result, even of an undefined one, their
//! choices count only what the shader would have without its observations.

use super::dead_code::live_values;
use crate::ir::{Function, Instruction, Op, Value};

/// By value. `None` when every value is essential.
#[derive(Default)]
pub struct Essential(Option<Vec<bool>>);

fn observes(op: Op) -> bool {
    matches!(op, Op::Observe(_))
}

impl Essential {
    /// For a function whose dead code has been removed.
    pub fn of(function: &Function) -> Self {
        let is_observed = function.instructions().any(|instruction| observes(instruction.op));
        Essential(is_observed.then(|| live_values(function, |op| op.has_effect() && !observes(op))))
    }

    pub fn has_value(&self, value: Value) -> bool {
        self.0.as_ref().is_none_or(|live| live[value.index()])
    }

    pub fn has(&self, instruction: &Instruction) -> bool {
        !observes(instruction.op)
            && (instruction.op.has_effect() || instruction.results().any(|result| self.has_value(result)))
    }
}
