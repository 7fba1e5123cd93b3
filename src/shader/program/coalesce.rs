//! Lets a loop's next value be computed straight into its parameter's register.

use super::schedule::{Schedule, link_op};
use crate::ir::{Function, Structure, Value};
use crate::passes::Rate;

/// Removes the back-edge copies that this makes needless, and lists each value with its parameter.
pub fn coalesce(
    function: &Function,
    structure: &Structure,
    rates: &[Rate],
    schedule: &mut Schedule,
) -> Vec<(Value, Value)> {
    // A place is a block, and a position within it.
    let (mut last_read, mut made_at) = (vec![(0, 0); rates.len()], vec![None; rates.len()]);
    for (block, items) in schedule.blocks.iter().enumerate() {
        for (position, item) in items.iter().enumerate() {
            item.instruction.args.iter().for_each(|arg| last_read[arg.index()] = (block, position));
            if !item.to_param && link_op(&item.instruction).is_some() {
                made_at[item.instruction.result.index()] = Some((block, position));
            }
        }
        function.blocks[block]
            .condition
            .iter()
            .for_each(|condition| last_read[condition.index()] = (block, usize::MAX));
    }
    let mut shared = Vec::new();
    for (header, latch) in structure.latch.iter().enumerate().filter_map(|(header, latch)| Some((header, (*latch)?))) {
        schedule.blocks[latch].retain(|item| {
            let (param, Some(&next)) =
                (item.instruction.result, item.instruction.args.first().filter(|_| item.to_param))
            else {
                return true;
            };
            let is_safe = made_at[next.index()].is_some_and(|place| {
                structure.loops_around(place.0).next() == Some((header, latch)) && last_read[param.index()] <= place
            });
            if !is_safe || rates[next.index()] != rates[param.index()] {
                return true;
            }
            made_at[next.index()] = None;
            shared.push((next, param));
            false
        });
    }
    shared
}
