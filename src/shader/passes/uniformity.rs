//! Finds how often each value can change, and so how often it must be computed.

use crate::ir::{Definition, Function, Op, Structure};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Fixed for a whole draw or dispatch.
    Draw,
    /// The same in all the lanes that are active together.
    Batch,
    Lane,
}

pub fn rates(function: &Function, structure: &Structure) -> Vec<Rate> {
    let mut rates: Vec<Rate> = (function.values.iter())
        .map(|definition| match definition {
            Definition::Input(input) if input.is_uniform() => Rate::Batch,
            Definition::Input(_) => Rate::Lane,
            _ => Rate::Draw,
        })
        .collect();
    // How many of the blocks before each one end in a branch that can split the lanes.
    let mut splits_before = vec![0; function.blocks.len() + 1];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut raise = |rates: &mut [Rate], index: usize, rate: Rate| {
            changed |= rate > rates[index];
            rates[index] = rates[index].max(rate);
        };
        for (index, block) in function.blocks.iter().enumerate() {
            for instruction in &block.instructions {
                let floor = match instruction.op {
                    op if op.is_pure() => Rate::Draw,
                    Op::Load(_) => Rate::Batch,
                    _ => Rate::Lane,
                };
                let rate = instruction.args.iter().fold(floor, |rate, arg| rate.max(rates[arg.index()]));
                instruction.results().for_each(|result| raise(&mut rates, result.index(), rate));
            }
            let splits = block.condition.is_some_and(|condition| rates[condition.index()] == Rate::Lane);
            splits_before[index + 1] = splits_before[index] + splits as usize;
            for edge in &block.edges {
                for (param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                    let rate = rates[arg.index()].max(Rate::Batch);
                    raise(&mut rates, param.index(), rate);
                }
            }
        }
        // Lanes that parted on the way to a block may arrive with different arguments. A loop's
        // header is exempt: whichever lanes are still in the loop are in the same iteration.
        for (index, block) in function.blocks.iter().enumerate() {
            for edge in block.edges.iter().filter(|edge| structure.latch[edge.target].is_none()) {
                let left_loop = structure.loop_between(index, edge.target);
                let start = structure.dominator[edge.target].min(left_loop.map_or(index, |(header, _)| header));
                if splits_before[edge.target] > splits_before[start] {
                    function.blocks[edge.target]
                        .params
                        .iter()
                        .for_each(|param| raise(&mut rates, param.index(), Rate::Lane));
                }
            }
        }
    }
    rates
}
