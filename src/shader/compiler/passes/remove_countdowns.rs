//! Removes the exit of a loop that a 64-bit counter would take far too long to reach.
//!
//! naga and Tint give every loop such a counter, made of two words, so that no compiler can take the loop for an
//! endless one. The high word moves once in 2^32 iterations. If it has far to go, the test of it is always false.

use crate::analysis::{Carried, Definitions, loops};
use crate::edit;
use crate::rebuild::rebuild_plainly;
use crate::unit::Unit;
use rustc_hash::{FxHashMap, FxHashSet};
use scoria_shader_ir::{Alu, AluOp, Function, Op, Result, Structure, Value};

/// A high word that is this far from its goal needs 2^48 iterations, which would take weeks.
const FAR: u32 = 1 << 16;

/// A word that moves by `step`, which is 1 or -1, once in 2^32 iterations.
struct HighWord {
    initial: u32,
    step: u32,
}

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let structure = Structure::of(function);
    if loops(&structure).all(|the_loop| function.blocks[the_loop.header].params.len() < 2) {
        return Ok(false);
    }
    let definitions = Definitions::of(function);
    let counts_by_one = |low: &Carried| matches!(definitions.with_constant(low.next, AluOp::IAdd), Some((from, 1 | u32::MAX)) if from == low.param);
    let mut high_words = FxHashMap::default();
    for the_loop in loops(&structure) {
        let low_words: FxHashSet<Value> =
            the_loop.carried(function).filter(counts_by_one).map(|low| low.param).collect();
        for carried in the_loop.carried(function) {
            high_words
                .extend(as_high_word(function, &definitions, carried, &low_words).map(|high| (carried.param, high)));
        }
    }
    let is_never_true = |result: Value| {
        let (word, goal) = definitions.with_constant(result, AluOp::IEq)?;
        let high = high_words.get(&word)?;
        Some(goal.wrapping_sub(high.initial).wrapping_mul(high.step) >= FAR)
    };
    let results = function.instructions().filter(|_| !high_words.is_empty()).flat_map(|own| own.results());
    let tests: Vec<_> = results
        .filter(|&result| is_never_true(result) == Some(true))
        .filter_map(|result| definitions.place(result))
        .collect();
    if tests.is_empty() {
        return Ok(false);
    }
    let zero = edit::constant(function, 0);
    for (block, position) in tests {
        function.blocks[block].instructions[position].op = Op::Alu(Alu::unary(AluOp::Copy, zero));
    }
    rebuild_plainly(unit)?;
    Ok(true)
}

/// Recognises a word that moves only in the iterations in which one of `low_words` has one particular value.
fn as_high_word(
    function: &Function,
    definitions: &Definitions,
    carried: Carried,
    low_words: &FxHashSet<Value>,
) -> Option<HighWord> {
    let (step, carry) = match definitions.op(carried.next)?.as_alu()? {
        Alu { op: AluOp::IAdd, a, b, .. } if a == carried.param => (1, b),
        Alu { op: AluOp::ISub, a, b, .. } if a == carried.param => (u32::MAX, b),
        _ => return None,
    };
    let condition = match definitions.op(carry)?.as_alu()? {
        Alu { op: AluOp::Select, a, b, c } if [b, c].map(|value| function.constant(value)) == [Some(1), Some(0)] => a,
        Alu { op: AluOp::And, a, b, .. } if function.constant(b) == Some(1) => a,
        _ => return None,
    };
    let (tested, _) = definitions.with_constant(condition, AluOp::IEq)?;
    // The low word may be tested before or after its own step.
    let low = definitions.with_constant(tested, AluOp::IAdd).map_or(tested, |(from, _)| from);
    low_words.contains(&low).then_some(HighWord { initial: function.constant(carried.initial)?, step })
}
