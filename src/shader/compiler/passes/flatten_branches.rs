//! Replaces short branches with selects, where computing both arms for every lane costs less than splitting the lanes.
//!
//! Only arms of simple arithmetic and of accesses to variables are flattened, since those are safe to run in the lanes
//! that did not take them. Of nested branches, one run of the pass flattens the innermost.

use crate::analysis::{Essential, Rate, rates};
use crate::rebuild::{Jump, Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use scoria_shader_ir::{AluOp, Builder, Edge, Function, Instruction, Op, Result, Structure, Value};
use std::cell::LazyCell;

/// The most instructions and selects that a flattened branch may come to.
const MAX_COST: usize = 16;
/// A branch that all the lanes take together costs next to nothing, so it is worth far less.
const MAX_VARYING_COST_OF_UNIFORM: usize = 1;
/// What an access to a variable counts for.
const ACCESS_COST: usize = 2;
/// No variable has a word at this offset.
const NOWHERE: u32 = 1 << 31;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &unit.function;
    if function.blocks.len() == 1 {
        return Ok(false);
    }
    let structure = Structure::of(function);
    let essential = Essential::of(function);
    let mut incoming_edges = vec![0; function.blocks.len()];
    for edge in function.blocks.iter().flat_map(|block| &block.edges) {
        incoming_edges[edge.target] += 1;
    }
    let rates = LazyCell::new(|| rates(unit, &structure));
    let should_flatten = |block: usize| {
        arms(function, &incoming_edges, block).is_some_and(|arms| {
            structure.loop_between(block, arms.meeting).is_none()
                && is_cheap(function, &essential, &rates, block, &arms)
        })
    };
    let chosen: Vec<bool> = (0..function.blocks.len()).map(should_flatten).collect();
    if !chosen.contains(&true) {
        return Ok(false);
    }
    rebuild(unit, &structure, &mut Flattener { chosen, incoming_edges })?;
    Ok(true)
}

/// One side of a branch. It has no instructions if the branch leads straight to where the sides meet.
#[derive(Clone, Copy)]
struct Arm<'a> {
    instructions: &'a [Instruction],
    exit: &'a Edge,
}

struct Arms<'a> {
    if_true: Arm<'a>,
    if_false: Arm<'a>,
    /// The block in which both end.
    meeting: usize,
}

/// The arms of the branch that ends `block`, if each is at most one block and they meet right behind them.
fn arms<'a>(function: &'a Function, incoming_edges: &[u32], block: usize) -> Option<Arms<'a>> {
    let arm = |edge: &'a Edge| {
        let target = &function.blocks[edge.target];
        match &target.edges[..] {
            [exit] if incoming_edges[edge.target] == 1 && target.params.is_empty() => {
                Arm { instructions: &target.instructions, exit }
            }
            _ => Arm { instructions: &[], exit: edge },
        }
    };
    let edges @ [true_edge, false_edge] = &function.blocks[block].edges[..] else { return None };
    let if_true = arm(true_edge);
    let if_false = arm(false_edge);
    let meeting = if_true.exit.target;
    // The arms must be all that lies between, or one of them could be beyond the end of a loop.
    let blocks_between = edges.iter().filter(|edge| edge.target != meeting).count();
    let arms = Arms { if_true, if_false, meeting };
    (meeting == if_false.exit.target && meeting == block + 1 + blocks_between).then_some(arms)
}

fn is_cheap(function: &Function, essential: &Essential, rates: &[Rate], block: usize, arms: &Arms) -> bool {
    let varies = |value: Value| rates[value.index()].varies;
    let is_uniform = function.blocks[block].condition.is_some_and(|condition| !varies(condition));
    let mut cost = 0;
    let mut varying_cost = 0;
    for instruction in
        arms.if_true.instructions.iter().chain(arms.if_false.instructions).filter(|own| essential.has(own))
    {
        cost += match instruction.op {
            Op::LoadVariable { .. } if !is_uniform => ACCESS_COST,
            // A store at a uniform offset would become a scatter, and could no longer be promoted.
            Op::StoreVariable { access, .. } if !is_uniform && varies(access.offset) => ACCESS_COST,
            ref op if op.is_short() => 1,
            _ => return false,
        };
        varying_cost += usize::from(instruction.results().any(varies));
    }
    let arguments =
        arms.if_true.exit.args.iter().zip(&arms.if_false.exit.args).zip(&function.blocks[arms.meeting].params);
    cost += arguments.filter(|&((a, b), &param)| a != b && essential.has_value(param)).count();
    cost <= MAX_COST && (!is_uniform || varying_cost <= MAX_VARYING_COST_OF_UNIFORM)
}

struct Flattener {
    /// For each block, whether its branch is to be flattened.
    chosen: Vec<bool>,
    incoming_edges: Vec<u32>,
}

impl Transform for Flattener {
    fn terminator(&mut self, rebuilder: &mut Rebuilder, block: usize) -> Option<Jump> {
        let condition = rebuilder.old.blocks[block].condition.filter(|_| self.chosen[block])?;
        let arms = arms(rebuilder.old, &self.incoming_edges, block)?;
        let condition = rebuilder.read(condition, block);
        let if_true = copy_arm(rebuilder, arms.if_true, block, condition, true);
        let if_false = copy_arm(rebuilder, arms.if_false, block, condition, false);
        let args = if_true.into_iter().zip(if_false).map(|(a, b)| choose(&mut rebuilder.builder, condition, a, b));
        Some(Jump { target: arms.meeting, args: args.collect() })
    }
}

/// Copies the arm that the lanes take whose `condition` is `when`, and returns the arguments of its exit.
fn copy_arm(rebuilder: &mut Rebuilder, arm: Arm, block: usize, condition: Value, when: bool) -> Vec<Value> {
    for instruction in arm.instructions {
        if let Op::StoreVariable { access, value } = instruction.op {
            // The lanes that would not have taken the arm store out of bounds, which does nothing.
            let mut access = access.map(|offset| rebuilder.read(offset, block));
            let value = rebuilder.read(value, block);
            let nowhere = rebuilder.builder.constant(NOWHERE.wrapping_sub(access.displacement));
            let [if_true, if_false] = if when { [access.offset, nowhere] } else { [nowhere, access.offset] };
            access.offset = rebuilder.builder.select(condition, if_true, if_false);
            rebuilder.builder.emit(Op::StoreVariable { access, value });
            continue;
        }
        if !matches!(instruction.op, Op::Observe { .. }) {
            rebuilder.copy_instruction(instruction, block);
            continue;
        }
        // Every lane now runs the arm, but only those that would have taken it may be observed.
        let mut op = instruction.op.map(|operand| rebuilder.read(operand, block));
        if let Op::Observe { guard, .. } = &mut op {
            let in_arm = rebuilder.builder.binary_constant(AluOp::Xor, condition, if when { 0 } else { u32::MAX });
            *guard = rebuilder.builder.binary(AluOp::And, *guard, in_arm);
        }
        rebuilder.builder.emit(op);
    }
    rebuilder.read_all(&arm.exit.args, block)
}

/// Builds a select. A branch's condition is all ones or all zeros, so `||` and `&&` become plain bit operations.
fn choose(builder: &mut Builder, condition: Value, if_true: Value, if_false: Value) -> Value {
    match (builder.constant_of(if_true), builder.constant_of(if_false)) {
        (Some(u32::MAX), _) => builder.binary(AluOp::Or, condition, if_false),
        (_, Some(0)) if if_true != if_false => builder.binary(AluOp::And, condition, if_true),
        _ => builder.select(condition, if_true, if_false),
    }
}
