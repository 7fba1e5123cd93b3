//! Lets the value that a loop passes to its next iteration be computed straight into the parameter's register.
//!
//! That is safe when a link or a scalar step of the loop itself computes the value, after the last read of the parameter.

use super::item::Kind;
use super::schedule::Schedule;
use crate::analysis::Rate;
use scoria_shader_ir::{Function, Structure, Value};

/// A value that shares the register of the parameter that it is passed to.
pub struct Coalesced {
    pub value: Value,
    pub param: Value,
}

/// A point in the schedule. Points compare in the order in which they run.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    block: usize,
    position: usize,
}

/// Finds the values that can share, and removes their copies from the schedule.
pub fn coalesce(function: &Function, structure: &Structure, rates: &[Rate], schedule: &mut Schedule) -> Vec<Coalesced> {
    let mut coalesced = Vec::new();
    if structure.latch.iter().all(Option::is_none) {
        return coalesced;
    }
    let mut last_read = vec![Point::default(); rates.len()];
    let mut computed_at = vec![None; rates.len()];
    for (block, items) in schedule.blocks.iter().enumerate() {
        for (position, item) in items.iter().enumerate() {
            let point = Point { block, position };
            item.for_each_read(|operand| last_read[operand.index()] = point);
            if !item.is_argument && item.kind != Kind::Call && item.instruction.op.result_count() == 1 {
                computed_at[item.instruction.result.index()] = Some(point);
            }
        }
        if let Some(condition) = function.blocks[block].condition {
            last_read[condition.index()] = Point { block, position: usize::MAX };
        }
    }
    for (header, latch) in structure.latch.iter().enumerate() {
        let Some(latch) = *latch else { continue };
        schedule.blocks[latch].retain(|item| {
            let Some(value) = item.argument() else { return true };
            let param = item.instruction.result;
            let is_safe = computed_at[value.index()].is_some_and(|point| {
                structure.loops_around(point.block).next() == Some((header, latch)) && last_read[param.index()] <= point
            });
            if !is_safe || rates[value.index()] != rates[param.index()] {
                return true;
            }
            // A value can share with only one parameter.
            computed_at[value.index()] = None;
            coalesced.push(Coalesced { value, param });
            false
        });
    }
    coalesced
}
