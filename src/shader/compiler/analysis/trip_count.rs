//! Finds how often a loop runs, by interpreting the part of it that depends only on constants.

use super::essential::Essential;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Alu, AluOp, Block, Function, Value};
use std::ops::RangeInclusive;

/// A loop of 32 iterations enters its header once more, to find that it is done.
const MAX_TRIPS: usize = 33;
/// A loop that indexes a variable is worth more, since unrolling may let the variable be promoted.
const MAX_INDEXING_TRIPS: usize = 129;
const MAX_UNROLLED_INSTRUCTIONS: usize = 2048;

/// The most times that the header of the loop in `range` is entered, if that is known and few enough to unroll.
///
/// `params` has the header's first arguments where they are constant, and `outside` gives the bits of the values from
/// before the loop that are.
pub fn trip_count(
    function: &Function,
    range: RangeInclusive<usize>,
    essential: &Essential,
    mut params: Vec<Option<u32>>,
    outside: impl Fn(Value) -> Option<u32>,
) -> Option<usize> {
    if params.iter().all(Option::is_none) {
        return None;
    }
    let header = *range.start();
    let blocks = &function.blocks[range];
    let size: usize = blocks.iter().map(|block| essential.size_of(block)).sum();
    let indexes = (blocks.iter().flat_map(|block| &block.instructions).filter(|own| essential.has(own)))
        .filter_map(|instruction| instruction.op.variable_access())
        .any(|access| function.constant(access.offset).is_none());
    let max_trips = if indexes { MAX_INDEXING_TRIPS } else { MAX_TRIPS };
    let known = blocks.iter().flat_map(Block::definitions).map(|value| (value, None)).collect();
    let mut is_header = vec![false; blocks.len()];
    for (index, block) in blocks.iter().enumerate() {
        block
            .edges
            .iter()
            .filter(|edge| edge.target <= header + index)
            .for_each(|edge| is_header[edge.target - header] = true);
    }
    let mut iteration = Iteration { header, blocks, is_header, known, outside };
    for trip in 1..=max_trips.min(MAX_UNROLLED_INSTRUCTIONS / size + 1) {
        let (next, has_known_branch) = iteration.run(params.clone());
        let Some(next) = next else { return Some(trip) };
        // A later iteration can decide a branch that this one could not only if it starts with a newly known value.
        let is_newly_known = |(next, last): (&Option<u32>, &Option<u32>)| next.is_some() && last.is_none();
        if next == params || (!has_known_branch && !next.iter().zip(&params).any(is_newly_known)) {
            return None;
        }
        params = next;
    }
    None
}

/// The arguments of a block, with the bits of those that are known.
type Arguments = Vec<Option<u32>>;

struct Iteration<'a, F> {
    header: usize,
    blocks: &'a [Block],
    is_header: Vec<bool>,
    /// Every value of the loop has an entry.
    known: FxHashMap<Value, Option<u32>>,
    outside: F,
}

impl<F: Fn(Value) -> Option<u32>> Iteration<'_, F> {
    /// Follows every edge that may be taken. Returns the arguments of the back edge if that is among them, and
    /// whether any branch was decided.
    fn run(&mut self, params: Arguments) -> (Option<Arguments>, bool) {
        let mut arriving: Vec<Option<Arguments>> = vec![None; self.blocks.len()];
        arriving[0] = Some(params);
        let mut has_known_branch = false;
        for (index, block) in self.blocks.iter().enumerate() {
            let Some(arguments) = arriving[index].take() else { continue };
            self.known.extend(block.params.iter().copied().zip(arguments));
            for instruction in &block.instructions {
                let Some(alu) = instruction.op.as_alu() else { continue };
                let result = self.evaluate(alu);
                self.known.insert(instruction.result, result);
            }
            let taken =
                block.condition.and_then(|condition| self.look_up(condition)).map(|bits| usize::from(bits as i32 >= 0));
            has_known_branch |= taken.is_some();
            for (side, edge) in block.edges.iter().enumerate() {
                let target = edge.target - self.header;
                let is_inner_back_edge = (1..=index).contains(&target);
                if taken.is_some_and(|taken| taken != side) || target >= self.blocks.len() || is_inner_back_edge {
                    continue;
                }
                // What an inner loop carries is not followed.
                let enters_loop = target != 0 && self.is_header[target];
                let bits = edge.args.iter().map(|&arg| self.look_up(arg).filter(|_| !enters_loop));
                arriving[target] = Some(match arriving[target].take() {
                    Some(others) => bits.zip(others).map(|(own, other)| own.filter(|_| own == other)).collect(),
                    None => bits.collect(),
                });
            }
        }
        (arriving[0].take(), has_known_branch)
    }

    fn look_up(&self, value: Value) -> Option<u32> {
        self.known.get(&value).copied().unwrap_or_else(|| (self.outside)(value))
    }

    /// Besides operations on constants, this knows those in which one constant decides, as the builder does.
    fn evaluate(&self, alu: Alu) -> Option<u32> {
        let bits = alu.map(|operand| self.look_up(operand));
        match bits {
            Alu { op: AluOp::Select, a: Some(condition), b, c } => {
                if (condition as i32) < 0 {
                    b
                } else {
                    c
                }
            }
            Alu { op: AluOp::And, a, b, .. } if a == Some(0) || b == Some(0) => Some(0),
            Alu { op: AluOp::Or, a, b, .. } if a == Some(u32::MAX) || b == Some(u32::MAX) => Some(u32::MAX),
            _ => bits.evaluate(|operand| operand),
        }
    }
}
