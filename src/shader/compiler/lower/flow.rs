//! Joins the steps of all the blocks into one list, and adds the steps that move lanes between blocks.
//!
//! Lanes fall through from each block to the next. Those that go anywhere else while others stay are parked. When
//! all the active lanes leave together, they simply jump, unless that could take them past lanes that are parked.

use super::emit::Emitter;
use super::schedule::Schedule;
use crate::analysis::Rate;
use scoria_shader_ir::{Function, Structure};
use scoria_shader_program::{Leave, MAX_LINKS, Step};
use std::collections::BTreeSet;

/// The list of steps while it is built. Until [`Flow::resolve`], the target of a jump is the index of a block.
struct Flow {
    steps: Vec<Step>,
    /// The blocks behind the current one at which lanes may be parked.
    waiting: BTreeSet<usize>,
    /// For each block so far, the index of its first step.
    starts: Vec<usize>,
    /// For each block, whether just one split parks lanes there, and only in the iteration that picks them up. When
    /// that split has parked none, the block's join has nothing to do.
    has_private_join: Vec<bool>,
}

pub fn link_blocks(
    function: &Function,
    structure: &Structure,
    rates: &[Rate],
    schedule: &Schedule,
    emitter: &mut Emitter,
) -> Vec<Step> {
    let onward = onward_blocks(function, structure, schedule);
    let mut incoming_edges = vec![0; function.blocks.len()];
    for (_, block) in function.blocks.iter().enumerate().filter(|&(index, _)| onward[index] == index) {
        block.edges.iter().for_each(|edge| incoming_edges[onward[edge.target]] += 1);
    }
    let has_private_join = vec![false; function.blocks.len()];
    let mut flow = Flow { steps: Vec::new(), waiting: BTreeSet::new(), starts: Vec::new(), has_private_join };
    let early_exits = early_exits(function, structure, rates);
    for (index, block) in function.blocks.iter().enumerate() {
        flow.starts.push(flow.steps.len());
        if onward[index] != index {
            continue;
        }
        if flow.waiting.remove(&index) {
            flow.steps.push(Step::Join { block: index, if_none: flow.next_waiting() });
        }
        flow.waiting.extend(early_exits[index].iter().map(|&exit| onward[exit]));
        let next = (index + 1..onward.len()).find(|&later| onward[later] == later).unwrap_or(onward.len());
        let items = &schedule.blocks[index];
        let mut steps = emitter.steps(items);
        if let Some(back_edge) = block.edges.first().filter(|edge| edge.target <= index) {
            flow.repeat(steps, back_edge.target, index);
            continue;
        }
        let (Some(condition), [yes, no]) = (block.condition, &block.edges[..]) else {
            flow.steps.extend(steps);
            match block.edges.first() {
                Some(edge) => flow.leave(next, onward[edge.target]),
                None => flow.steps.push(Step::End { to: flow.next_waiting() }),
            }
            continue;
        };
        let [yes, no] = [yes, no].map(|edge| onward[edge.target]);
        let (when, away, near) = if yes <= no { (false, no, yes) } else { (true, yes, no) };
        if rates[condition.index()].varies {
            let links = emitter.chain_for_split(items, &mut steps, condition);
            flow.steps.extend(steps);
            let if_all = flow.way_to(away);
            flow.has_private_join[away] = flow.waiting.insert(away) && incoming_edges[away] == 1;
            flow.steps.push(Step::Split { links, when, block: away, if_all });
        } else {
            flow.steps.extend(steps);
            let condition = emitter.place(condition);
            if flow.way_to(away).parks {
                // This skips the next step. `resolve` knows it by a target that is no block.
                flow.steps.push(Step::Branch { condition, when: !when, repeats: false, to: usize::MAX });
                flow.leave(next, away);
            } else {
                flow.steps.push(Step::Branch { condition, when, repeats: false, to: away });
            }
        }
        flow.leave(next, near);
    }
    flow.resolve()
}

/// For each block, the one that an edge to it really leads to. A block that has nothing to do but to lead on to a
/// later one is left out, so that lanes are not parked and picked up for nothing. A loop's header and its entry stay.
fn onward_blocks(function: &Function, structure: &Structure, schedule: &Schedule) -> Vec<usize> {
    let mut onward: Vec<usize> = (0..function.blocks.len()).collect();
    for (index, block) in function.blocks.iter().enumerate().skip(1).rev() {
        if let [edge] = &block.edges[..]
            && schedule.blocks[index].is_empty()
            && [index, edge.target].iter().all(|&block| structure.latch[block].is_none())
        {
            onward[index] = onward[edge.target];
        }
    }
    onward
}

/// For the header of each loop whose lanes can part, the blocks that the loop is left for. Lanes that left in an
/// earlier iteration may be parked there from the header on.
fn early_exits(function: &Function, structure: &Structure, rates: &[Rate]) -> Vec<Vec<usize>> {
    let mut splits_before = vec![0];
    for (index, block) in function.blocks.iter().enumerate() {
        let splits = block.condition.is_some_and(|condition| rates[condition.index()].varies);
        splits_before.push(splits_before[index] + usize::from(splits));
    }
    let mut exits = vec![Vec::new(); function.blocks.len()];
    for (index, block) in function.blocks.iter().enumerate() {
        for edge in block.edges.iter().filter(|edge| edge.target > index) {
            if let Some((header, latch)) = structure.loop_between(index, edge.target)
                && splits_before[latch + 1] > splits_before[header]
            {
                exits[header].push(edge.target);
            }
        }
    }
    exits
}

impl Flow {
    /// Where the batch goes on when no lane is active. It is one past the last block if no lane can be parked.
    fn next_waiting(&self) -> usize {
        self.waiting.first().copied().unwrap_or(self.has_private_join.len())
    }

    /// How all the active lanes get to `target`.
    fn way_to(&self, target: usize) -> Leave {
        Leave { parks: self.next_waiting() < target, repeats: false, to: self.next_waiting().min(target) }
    }

    /// Takes all the active lanes to `target`, from the end of the block that comes before `next`.
    fn leave(&mut self, next: usize, target: usize) {
        match self.way_to(target) {
            _ if target == next => {}
            Leave { parks: false, to, .. } => self.steps.push(Step::Jump { to }),
            Leave { parks: true, to, .. } => {
                self.waiting.insert(target);
                self.steps.push(Step::Park { block: target, to });
            }
        }
    }

    /// Ends an iteration of the loop from `header` to `latch`, whose last block has these `steps`. If the header only
    /// tests a condition, the test is repeated here, which saves a jump or the start of a chain.
    fn repeat(&mut self, mut steps: Vec<Step>, header: usize, latch: usize) {
        let header_steps = self.starts.get(header + 1).map_or(&[][..], |&end| &self.steps[self.starts[header]..end]);
        match (header_steps, steps.last_mut()) {
            ([Step::Scalar(test), Step::Branch { condition, when, to, .. }], _) => {
                let (when, body, exit) =
                    if *to <= latch { (*when, *to, header + 1) } else { (!*when, header + 1, *to) };
                steps.push(Step::Scalar(test.clone()));
                steps.push(Step::Branch { condition: *condition, when, repeats: true, to: body });
                steps.push(Step::Jump { to: exit });
            }
            ([Step::Split { links: test, when, block, if_all }], Some(Step::Chain(links)))
                if links.len() + test.len() <= MAX_LINKS =>
            {
                let links = [&links[..], test].concat();
                let repeats = if_all.to <= latch && !if_all.parks;
                steps.pop();
                steps.push(Step::Split { links, when: *when, block: *block, if_all: Leave { repeats, ..*if_all } });
                steps.push(if repeats { Step::Jump { to: header + 1 } } else { Step::Repeat { to: header + 1 } });
            }
            _ => steps.push(Step::Repeat { to: header }),
        }
        self.steps.extend(steps);
    }

    /// Turns the targets from blocks into steps.
    fn resolve(mut self) -> Vec<Step> {
        self.starts.push(self.steps.len());
        for (index, step) in self.steps.iter_mut().enumerate() {
            match step {
                Step::Branch { to: to @ usize::MAX, .. } => *to = index + 2,
                Step::Split { if_all: Leave { parks: false, to, .. }, .. } if self.has_private_join[*to] => {
                    *to = self.starts[*to] + 1;
                }
                Step::Join { if_none: to, .. }
                | Step::Split { if_all: Leave { to, .. }, .. }
                | Step::Branch { to, .. }
                | Step::Jump { to }
                | Step::Repeat { to }
                | Step::Park { to, .. }
                | Step::End { to } => *to = self.starts[*to],
                Step::Scalar(_) | Step::Chain(_) | Step::Call(_) | Step::Barrier | Step::Yield => {}
            }
        }
        self.steps
    }
}
