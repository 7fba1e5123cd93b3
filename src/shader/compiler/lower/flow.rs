//! Joins the steps of all the blocks into one list, and adds the steps that move lanes between blocks.
//!
//! Lanes fall through from each block to the next. Only those that go anywhere else are parked. A run of blocks that
//! no lane enters is skipped.

use scoria_shader_ir::{Function, Structure, Value};
use scoria_shader_program::{Register, Step};

/// Where a block's steps start in the list.
struct Start {
    /// The step that picks up the parked lanes, which is the same as `body` if there is no such step.
    join: usize,
    body: usize,
}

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
        for (side, edge) in block.edges.iter().enumerate() {
            has_parked[edge.target] |= Some(side) != falls_through && edge.target > index;
        }
    }
    // When no lane enters a block, none enters those that it dominates. Each `if_none` is a block's index at first,
    // and becomes a step's index once all the steps are known.
    let skips = skips(structure);
    let mut steps = Vec::new();
    let mut starts = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        let arrives_empty = index > 0 && function.blocks[index - 1].edges.iter().all(|edge| edge.target != index);
        let join = steps.len();
        if has_parked[index] || arrives_empty {
            steps.push(Step::Join { block: index, if_none: skips[index] });
        }
        starts.push(Start { join, body: steps.len() });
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
                steps.extend((other.target != index + 1).then_some(Step::Park { block: other.target }));
            }
            (_, [edge]) if edge.target <= index => steps.push(Step::Repeat { start: starts[edge.target].body }),
            (_, [edge]) => steps.extend((edge.target != index + 1).then_some(Step::Park { block: edge.target })),
            _ => steps.push(Step::End),
        }
    }
    // When no lane is active, there is nothing to do until the next block at which lanes can be parked.
    let mut next_join = vec![steps.len(); count + 1];
    for index in (0..count).rev() {
        next_join[index] = if has_parked[index] { starts[index].join } else { next_join[skips[index]] };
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
