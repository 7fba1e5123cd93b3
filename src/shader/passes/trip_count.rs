//! Finds how often a loop runs, by running the part of it that is constant.

use super::essential::Essential;
use crate::ir::{Block, Value};
use rustc_hash::FxHashMap;

const MAX_TRIPS: usize = 33;
const MAX_UNROLLED_INSTRUCTIONS: usize = 2048;

/// How many times the header is entered, if that is known and small enough to unroll.
///
/// `blocks` is the loop, starting at block `header`. `params` are the header's constant arguments,
/// and `outside` gives the values that are constant before the loop.
pub fn trip_count(
    blocks: &[Block],
    essential: &Essential,
    header: usize,
    mut params: Vec<Option<u32>>,
    outside: impl Fn(Value) -> Option<u32>,
) -> Option<usize> {
    if params.iter().all(Option::is_none) {
        return None;
    }
    let size: usize =
        blocks.iter().map(|block| block.instructions.iter().filter(|own| essential.has(own)).count() + 1).sum();
    let back_edge = blocks.last()?.edges.iter().find(|edge| edge.target == header)?;
    let mut known: FxHashMap<Value, Option<u32>> =
        blocks.iter().flat_map(Block::definitions).map(|value| (value, None)).collect();
    let look_up = |known: &FxHashMap<_, _>, value: Value| known.get(&value).copied().unwrap_or_else(|| outside(value));
    for trip in 1..=MAX_TRIPS.min(MAX_UNROLLED_INSTRUCTIONS / size + 1) {
        known.extend(blocks[0].params.iter().copied().zip(params));
        for block in blocks {
            for instruction in &block.instructions {
                let Some(op) = instruction.op.as_alu() else { continue };
                let arg = |i: usize| instruction.args.get(i).map_or(Some(0), |&arg| look_up(&known, arg));
                let result = (|| Some(op.scalar(arg(0)?, arg(1)?, arg(2)?)))();
                known.insert(instruction.result, result);
            }
            if let Some(bits) = block.condition.and_then(|condition| look_up(&known, condition))
                && block.edges[(bits as i32 >= 0) as usize].target >= header + blocks.len()
            {
                return Some(trip);
            }
        }
        params = back_edge.args.iter().map(|&arg| look_up(&known, arg)).collect();
    }
    None
}
