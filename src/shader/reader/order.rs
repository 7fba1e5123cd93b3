//! Splits a SPIR-V function into blocks, and puts them in the order in which they run, with each loop's blocks
//! together.

use crate::module::Instruction;
use crate::switch::Switch;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Result, Scalar, ensure, error};
use smallvec::SmallVec;
use spirv::Op;

/// This is SPIR-V's universal limit on the nesting of control flow.
const MAX_LOOP_NESTING: usize = 1023;

pub struct SourceBlock<'a> {
    pub label: u32,
    /// The instructions between the label and the terminator.
    pub body: &'a [Instruction<'a>],
    pub terminator: &'a Instruction<'a>,
    pub successors: SmallVec<[u32; 2]>,
    /// The terminator in decoded form, if it is an `OpSwitch`.
    pub switch: Option<Switch>,
    pub starts_loop: bool,
    pub ends_loop: bool,
}

fn is_terminator(op: Op) -> bool {
    matches!(
        op,
        Op::Branch
            | Op::BranchConditional
            | Op::Switch
            | Op::Return
            | Op::ReturnValue
            | Op::Kill
            | Op::TerminateInvocation
            | Op::Unreachable
    )
}

/// The function's blocks in order. `selector_type` gives the type of a value that a switch selects by.
pub fn ordered_blocks<'a>(
    function: &'a [Instruction<'a>],
    selector_type: impl Fn(u32) -> Result<Scalar>,
) -> Result<Vec<SourceBlock<'a>>> {
    let mut blocks = Vec::new();
    for chunk in function.split_inclusive(|instruction| is_terminator(instruction.op)) {
        let Some(start) = chunk.iter().position(|instruction| instruction.op == Op::Label) else {
            continue;
        };
        let terminator = &chunk[chunk.len() - 1];
        let label = chunk[start].word(0)?;
        ensure!(is_terminator(terminator.op), "block %{label} has no terminator");
        let switch = (terminator.op == Op::Switch).then(|| Switch::decode(terminator, &selector_type));
        let switch = switch.transpose().map_err(|cause| terminator.locate(cause))?;
        let successors = match terminator.op {
            Op::Branch => [terminator.word(0)?].into_iter().collect(),
            Op::BranchConditional => [terminator.word(1)?, terminator.word(2)?].into_iter().collect(),
            _ if let Some(switch) = &switch => {
                switch.cases.iter().map(|case| case.label).chain([switch.default]).collect()
            }
            _ => SmallVec::new(),
        };
        let body = &chunk[start + 1..chunk.len() - 1];
        blocks.push(SourceBlock { label, body, terminator, successors, switch, starts_loop: false, ends_loop: false });
    }
    ensure!(!blocks.is_empty(), "a function has no body");
    let mut blocks = reverse_postorder(blocks)?;
    mark_loops(&mut blocks)?;
    Ok(blocks)
}

/// Orders the blocks by a depth-first walk. The walk visits a construct's merge block first and its continue target
/// second, so that in the reversed order they come after the construct's other blocks.
fn reverse_postorder(blocks: Vec<SourceBlock>) -> Result<Vec<SourceBlock>> {
    let entry = blocks[0].label;
    let mut unvisited: FxHashMap<u32, Option<SourceBlock>> =
        blocks.into_iter().map(|block| (block.label, Some(block))).collect();
    let mut order = Vec::new();
    let mut stack: Vec<(SourceBlock, SmallVec<[u32; 4]>)> = Vec::new();
    let mut next = Some(entry);
    loop {
        match next {
            Some(label) => {
                if let Some(block) = unvisited.get_mut(&label).ok_or_else(|| error!("%{label} is not a block"))?.take()
                {
                    let mut to_visit: SmallVec<_> = block.successors.iter().copied().collect();
                    match block.body.iter().rfind(|last| matches!(last.op, Op::LoopMerge | Op::SelectionMerge)) {
                        Some(merge) if merge.op == Op::LoopMerge => to_visit.extend([merge.word(1)?, merge.word(0)?]),
                        Some(merge) => to_visit.push(merge.word(0)?),
                        None => {}
                    }
                    stack.push((block, to_visit));
                }
            }
            None => order.extend(stack.pop().map(|(block, _)| block)),
        }
        let Some((_, to_visit)) = stack.last_mut() else { break };
        next = to_visit.pop();
    }
    order.reverse();
    Ok(order)
}

/// Marks the header and the latch of each loop. It also checks what the IR relies on: that loops nest, and that each
/// has one way in and one back edge.
fn mark_loops(blocks: &mut [SourceBlock]) -> Result<()> {
    let positions: FxHashMap<u32, usize> =
        blocks.iter().enumerate().map(|(position, block)| (block.label, position)).collect();
    let mut latches = vec![None; blocks.len()];
    let mut earliest_source: Vec<usize> = (0..blocks.len()).collect();
    for (position, block) in blocks.iter().enumerate() {
        for target in block.successors.iter().map(|label| positions[label]) {
            earliest_source[target] = earliest_source[target].min(position);
            if target <= position {
                let is_only = latches[target].replace(position).is_none_or(|other| other == position);
                ensure!(
                    is_only && block.terminator.op != Op::Switch,
                    "the back edge in block %{} is not structured",
                    block.label
                );
            }
        }
    }
    let mut open: Vec<(usize, usize)> = Vec::new();
    for (position, block) in blocks.iter_mut().enumerate() {
        if let Some(&(header, latch)) = open.last() {
            let nests = earliest_source[position] >= header && latches[position].is_none_or(|inner| inner < latch);
            ensure!(nests, "the loop around block %{} is not structured", block.label);
        }
        open.extend(latches[position].map(|latch| (position, latch)));
        ensure!(open.len() <= MAX_LOOP_NESTING, "loops nest more than {MAX_LOOP_NESTING} deep");
        block.starts_loop = latches[position].is_some();
        block.ends_loop = open.pop_if(|(_, latch)| *latch == position).is_some();
    }
    Ok(())
}
