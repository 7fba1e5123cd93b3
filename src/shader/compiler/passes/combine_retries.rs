//! Replaces a loop that makes an atomic operation out of compare-and-swap with that operation.
//!
//! Programs add floats in this way where the language has no such atomic. If many lanes hit one address, just one of
//! them would succeed in each iteration. The loop becomes a single iteration that happens to expect the right value,
//! which is one of the ways in which it could have run.

use crate::analysis::{Essential, Loop, Retry, Waits, loops};
use crate::edit;
use crate::rebuild::rebuild_plainly;
use crate::unit::Unit;
use rustc_hash::FxHashSet;
use scoria_shader_ir::alu::Class;
use scoria_shader_ir::{Alu, AluOp, AtomicOp, Function, Instruction, Op, Result, Structure, Value};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let is_swap = |op: &Op| matches!(op, Op::Atomic { update, .. } if update.op == AtomicOp::CompareExchange);
    if !function.instructions().any(|instruction| is_swap(&instruction.op)) {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let essential = Essential::of(function);
    let waits = Waits::new(function, &structure);
    let plans: Vec<Plan> =
        loops(&structure).filter_map(|the_loop| plan(function, &essential, &waits, the_loop)).collect();
    if plans.is_empty() {
        return Ok(false);
    }
    plans.into_iter().for_each(|plan| combine(function, plan));
    // The test now compares a value with itself, so the builder drops the back edge.
    rebuild_plainly(unit)?;
    Ok(true)
}

struct Plan {
    the_loop: Loop,
    retry: Retry,
    /// The operation that gives the new value from the expected one.
    op: AluOp,
    /// This computes its other operand.
    operand: Alu,
    /// The header's values that depend on what is in memory.
    dependent: FxHashSet<Value>,
}

fn plan(function: &Function, essential: &Essential, waits: &Waits, the_loop: Loop) -> Option<Plan> {
    let retry = waits.as_retry(the_loop).filter(|retry| retry.test == the_loop.header)?;
    let [header, others @ ..] = &function.blocks[the_loop.header..=the_loop.latch] else { return None };
    let &Op::Atomic { access, update } = waits.definitions.op(retry.found)? else { return None };
    // Leaving out the iterations that fail must leave out nothing else.
    let is_harmless = |instruction: &Instruction| match instruction.op {
        Op::Atomic { update, .. } if update.op == AtomicOp::Load => instruction.result == retry.expected,
        Op::Atomic { .. } => instruction.result == retry.found,
        _ => !instruction.op.has_effect() || !essential.has(instruction),
    };
    let is_plain = access.size() == 4
        && header.instructions.iter().all(is_harmless)
        && header.params.iter().all(|&param| param == retry.expected || !essential.has_value(param))
        && others.iter().all(|block| block.condition.is_none())
        && others.last().is_none_or(|latch| latch.instructions.iter().all(is_harmless));
    let mut dependent = FxHashSet::from_iter([retry.expected, retry.found]);
    for instruction in &header.instructions {
        if instruction.op.any_operand(|operand| dependent.contains(&operand)) {
            dependent.extend(instruction.results());
        }
    }
    let copy = |value: Value| Alu::unary(AluOp::Copy, value);
    let (op, operand) = match waits.definitions.op(update.operand.low)?.as_alu()? {
        Alu { op: AluOp::MulAdd, a, b, c } if c == retry.expected => (AluOp::FAdd, Alu::binary(AluOp::FMul, a, b)),
        Alu { op: AluOp::SubMul, a, b, c } if c == retry.expected => (AluOp::FSub, Alu::binary(AluOp::FMul, a, b)),
        Alu { op, .. } if op.arity() != 2 => return None,
        Alu { op, a, b, .. } if a == retry.expected => (op, copy(b)),
        Alu { op, a, b, .. } if b == retry.expected && op.class() == Class::Commutative => (op, copy(a)),
        _ => return None,
    };
    let is_independent =
        operand.operands().chain([access.base, access.offset]).all(|value| !dependent.contains(&value));
    (is_plain && is_independent).then_some(Plan { the_loop, retry, op, operand, dependent })
}

fn combine(function: &mut Function, Plan { the_loop, retry, op, operand, dependent }: Plan) {
    let operand = edit::instruction(function, operand);
    let mut before = Vec::new();
    let mut swap = None;
    let mut after = Vec::new();
    for instruction in std::mem::take(&mut function.blocks[the_loop.header].instructions) {
        match instruction.op {
            Op::Atomic { access, mut update } if instruction.result == retry.found => {
                update.op = AtomicOp::Combine(op);
                update.operand.low = operand.result;
                update.comparator.low = Value::UNDEFINED;
                swap = Some(Instruction { op: Op::Atomic { access, update }, ..instruction });
            }
            Op::Atomic { .. } => {}
            _ if instruction.op.any_operand(|value| dependent.contains(&value)) => after.push(instruction),
            _ => before.push(instruction),
        }
    }
    function.blocks[the_loop.header].instructions =
        before.into_iter().chain([operand]).chain(swap).chain(after).collect();
    let replace = |value: Value| if value == retry.expected { retry.found } else { value };
    for block in &mut function.blocks[the_loop.header..=the_loop.latch] {
        block.instructions.iter_mut().for_each(|instruction| instruction.op = instruction.op.map(replace));
        block.edges.iter_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = replace(*arg));
    }
}
