//! Puts a function's blocks in the order in which they run, with each loop's blocks together.

use super::module::Instruction;
use crate::error::{Result, ensure, error};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::Op;

/// SPIR-V's own universal limit on control flow.
const MAX_LOOP_NESTING: usize = 1023;

pub struct SourceBlock<'a> {
    pub label: u32,
    /// Without the label and the terminator.
    pub body: &'a [Instruction<'a>],
    pub terminator: &'a Instruction<'a>,
    pub successors: SmallVec<[u32; 2]>,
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

/// `literal_words` gives the width of a switch's selector.
pub fn ordered_blocks<'a>(
    function: &'a [Instruction<'a>],
    literal_words: impl Fn(u32) -> usize,
) -> Result<Vec<SourceBlock<'a>>> {
    let mut blocks = Vec::new();
    for chunk in function.split_inclusive(|instruction| is_terminator(instruction.op)) {
        let Some(start) = chunk.iter().position(|instruction| instruction.op == Op::Label) else {
            continue;
        };
        let (terminator, label) = (&chunk[chunk.len() - 1], chunk[start].word(0)?);
        ensure!(is_terminator(terminator.op), "block %{label} has no terminator");
        let successors = match terminator.op {
            Op::Branch => [terminator.word(0)?].into_iter().collect(),
            Op::BranchConditional => [terminator.word(1)?, terminator.word(2)?].into_iter().collect(),
            Op::Switch => {
                let width = literal_words(terminator.word(0)?);
                let cases = terminator.words_from(2).chunks_exact(width + 1).map(|case| case[width]);
                cases.chain([terminator.word(1)?]).collect()
            }
            _ => SmallVec::new(),
        };
        let body = &chunk[start + 1..chunk.len() - 1];
        blocks.push(SourceBlock { label, body, terminator, successors, starts_loop: false, ends_loop: false });
    }
    ensure!(!blocks.is_empty(), "a function has no body");
    let mut blocks = reverse_postorder(blocks)?;
    mark_loops(&mut blocks)?;
    Ok(blocks)
}

/// Visiting a construct's merge block first, and then its continue target, puts them last.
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

/// Also checks what the IR relies on: loops nest, with one way in and one back edge.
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
