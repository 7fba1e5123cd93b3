//! Finds how often a loop runs, by interpreting the part of it that depends only on constants.

use super::essential::Essential;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Block, Function, Value};
use std::ops::RangeInclusive;

/// A loop of 32 iterations enters its header once more, to find that it is done.
const MAX_TRIPS: usize = 33;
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
    let (header, latch) = range.into_inner();
    let blocks = &function.blocks[header..=latch];
    let size: usize = blocks.iter().map(|block| essential.size_of(block)).sum();
    let back_edge = function.blocks[latch].edges.iter().find(|edge| edge.target == header)?;
    let mut known: FxHashMap<Value, Option<u32>> =
        blocks.iter().flat_map(Block::definitions).map(|value| (value, None)).collect();
    let look_up = |known: &FxHashMap<_, _>, value: Value| known.get(&value).copied().unwrap_or_else(|| outside(value));
    for trip in 1..=MAX_TRIPS.min(MAX_UNROLLED_INSTRUCTIONS / size + 1) {
        known.extend(function.blocks[header].params.iter().copied().zip(params));
        let mut has_known_branch = false;
        for block in blocks {
            for instruction in &block.instructions {
                let Some(alu) = instruction.op.as_alu() else { continue };
                let result = alu.evaluate(|operand| look_up(&known, operand));
                known.insert(instruction.result, result);
            }
            let Some(bits) = block.condition.and_then(|condition| look_up(&known, condition)) else { continue };
            let taken = &block.edges[usize::from(bits as i32 >= 0)];
            if taken.target > latch {
                return Some(trip);
            }
            has_known_branch = true;
        }
        params = back_edge.args.iter().map(|&arg| look_up(&known, arg)).collect();
        // A later iteration can decide a branch that this one could not only if it starts with a newly known value.
        let was_known = function.blocks[header].params.iter().map(|param| known[param].is_some());
        if !has_known_branch && params.iter().zip(was_known).all(|(next, was_known)| was_known || next.is_none()) {
            return None;
        }
    }
    None
}
