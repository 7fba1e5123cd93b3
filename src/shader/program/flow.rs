//! Joins the blocks' steps into one list, with the steps that move lanes between them.
//!
//! Lanes fall through from each block to the next. Only those that go elsewhere are parked.

use super::{Register, Step};
use crate::ir::{Function, Structure, Value};

pub fn link_blocks(
    function: &Function,
    structure: &Structure,
    mut steps_of: impl FnMut(usize) -> Vec<Step>,
    register_of: impl Fn(Value) -> Register,
) -> Vec<Step> {
    let count = function.blocks.len();
    let mut has_parked = vec![false; count];
    for (index, block) in function.blocks.iter().enumerate() {
        let falls_through = block.edges.iter().position(|edge| edge.target == index + 1);
        for (_, edge) in
            block.edges.iter().enumerate().filter(|(side, edge)| Some(*side) != falls_through && edge.target > index)
        {
            has_parked[edge.target] = true;
        }
    }
    // When no lane enters a block, none enters those that it dominates. Targets are blocks until the end.
    let skips = skips(structure);
    let (mut steps, mut starts) = (Vec::new(), Vec::new());
    for (index, block) in function.blocks.iter().enumerate() {
        let arrives_empty = index > 0 && function.blocks[index - 1].edges.iter().all(|edge| edge.target != index);
        starts.push([steps.len(); 2]);
        if has_parked[index] || arrives_empty {
            steps.push(Step::Join { block: index, if_none: skips[index] });
        }
        starts[index][1] = steps.len();
        steps.extend(steps_of(index));
        match (block.condition, &block.edges[..]) {
            (Some(condition), [yes, no]) => {
                let (when, parked, other) = if yes.target == index + 1 { (false, no, yes) } else { (true, yes, no) };
                steps.push(Step::Split {
                    condition: register_of(condition),
                    when,
                    block: parked.target,
                    if_none: index + 1,
                });
                steps.extend((other.target != index + 1).then_some(Step::Park(other.target)));
            }
            (_, [edge]) if edge.target <= index => steps.push(Step::Repeat(starts[edge.target][1])),
            (_, [edge]) => steps.extend((edge.target != index + 1).then_some(Step::Park(edge.target))),
            _ => steps.push(Step::End),
        }
    }
    // With no lanes in hand, the next thing to do is at the next block where some can be parked.
    let mut next_join = vec![steps.len(); count + 1];
    for index in (0..count).rev() {
        next_join[index] = if has_parked[index] { starts[index][0] } else { next_join[skips[index]] };
    }
    for step in &mut steps {
        if let Step::Join { if_none, .. } | Step::Split { if_none, .. } = step {
            *if_none = next_join[*if_none];
        }
    }
    steps
}

/// For each block, the first later one that it does not dominate.
fn skips(structure: &Structure) -> Vec<usize> {
    let count = structure.dominator.len();
    let mut skips = vec![count; count];
    for block in (0..count).rev() {
        let mut next = block + 1;
        while next < count && structure.dominator[next] >= block {
            next = skips[next];
        }
        skips[block] = next;
    }
    skips
}
