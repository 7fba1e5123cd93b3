//! Finds the loops that may be waiting for another invocation, and tells them from those that only try again.

use super::definitions::Definitions;
use super::loops::Loop;
use super::rates::first_deciding_blocks;
use rustc_hash::FxHashSet;
use scoria_shader_ir::{AluOp, AtomicOp, Function, MemoryAccess, Op, Structure, Value};

/// A loop that goes on only if a compare-and-swap has found that memory changed since the loop last looked. Then some
/// other invocation has made progress, so the loop ends without anyone's help.
pub struct Retry {
    /// The block that ends by testing the swap.
    pub test: usize,
    /// What the swap found in memory.
    pub found: Value,
    /// What it expected there.
    pub expected: Value,
}

pub struct Waits<'a> {
    function: &'a Function,
    structure: &'a Structure,
    pub definitions: Definitions<'a>,
    first_deciding: Vec<usize>,
}

impl<'a> Waits<'a> {
    pub fn new(function: &'a Function, structure: &'a Structure) -> Self {
        let first_deciding = first_deciding_blocks(function, structure);
        Waits { function, structure, definitions: Definitions::of(function), first_deciding }
    }

    pub fn as_retry(&self, the_loop: Loop) -> Option<Retry> {
        let always_passed = the_loop.always_passed(self.structure);
        (the_loop.header..=the_loop.latch).filter(|block| always_passed[block - the_loop.header]).find_map(|test| {
            let block = &self.function.blocks[test];
            let equal = self.definitions.alu(block.condition?, AluOp::IEq)?;
            // Once the lanes have parted, those that succeeded must not be the ones that reach the back edge.
            let failure = block.edges[1].target;
            let only_failure_repeats = failure == the_loop.header
                || ((test + 1..=the_loop.latch).contains(&failure)
                    && always_passed[failure - the_loop.header]
                    && self.function.blocks[test + 1..failure]
                        .iter()
                        .flat_map(|block| &block.edges)
                        .all(|edge| edge.target != failure));
            let retries = |&(found, expected): &(Value, Value)| self.expects_last_seen(the_loop, found, expected);
            let (found, expected) = [(equal.a, equal.b), (equal.b, equal.a)].into_iter().find(retries)?;
            only_failure_repeats.then_some(Retry { test, found, expected })
        })
    }

    /// Whether `found` comes from a swap in the loop that expects what the loop last saw at the same place.
    fn expects_last_seen(&self, the_loop: Loop, found: Value, expected: Value) -> bool {
        let in_loop = |value: Value| self.definitions.place(value).is_some_and(|(block, _)| the_loop.contains(block));
        let Some(&Op::Atomic { access, update }) = self.definitions.op(found).filter(|_| in_loop(found)) else {
            return false;
        };
        let place = |access: MemoryAccess| (access.base, access.offset, access.displacement, access.size());
        let is_loaded = in_loop(expected)
            && self
                .definitions
                .op(expected)
                .and_then(Op::memory_access)
                .is_some_and(|load| place(load) == place(access));
        let is_carried =
            the_loop.carried(self.function).any(|carried| carried.param == expected && carried.next == found);
        update.op == AtomicOp::CompareExchange && update.comparator.low == expected && (is_loaded || is_carried)
    }

    /// Whether the end of a loop depends on an instruction within it for which `is_source` holds.
    pub fn may_wait(&self, the_loop: Loop, is_source: impl Fn(&Op) -> bool) -> bool {
        let Loop { header, latch, .. } = the_loop;
        let blocks = &self.function.blocks;
        if !blocks[header..=latch].iter().flat_map(|block| &block.instructions).any(|own| is_source(&own.op))
            || self.as_retry(the_loop).is_some()
        {
            return false;
        }
        let branches_before = self.dependent_branches(the_loop, is_source);
        let always_passed = the_loop.always_passed(self.structure);
        let mut last_always_passed = 0;
        (0..=latch - header).any(|index| {
            last_always_passed = if always_passed[index] { index } else { last_always_passed };
            let leaves = blocks[header + index].edges.iter().any(|edge| edge.target > latch);
            leaves && branches_before[index + 1] > branches_before[last_always_passed]
        })
    }

    /// For each of the loop's blocks and for its end, how many earlier ones have a branch that depends on a source.
    fn dependent_branches(&self, the_loop: Loop, is_source: impl Fn(&Op) -> bool) -> Vec<usize> {
        let Loop { header, latch, .. } = the_loop;
        let mut dependent = FxHashSet::default();
        let mut branches_before = vec![0; latch + 2 - header];
        // Once a dependent value may have been stored, whatever is loaded counts as dependent too.
        let mut is_in_memory = false;
        // Going through the loop again follows values around the back edge. A rare long detour is given up on.
        for _ in 0..4 {
            let known = dependent.len() + usize::from(is_in_memory);
            for (index, block) in self.function.blocks[header..=latch].iter().enumerate() {
                let deciding = self.first_deciding[header + index].max(header) - header;
                if branches_before[index] > branches_before[deciding] {
                    dependent.extend(&block.params);
                }
                for instruction in &block.instructions {
                    let op = &instruction.op;
                    let has_dependent_operand = op.any_operand(|operand| dependent.contains(&operand));
                    let is_store = matches!(op, Op::Store { .. } | Op::StoreVariable { .. } | Op::CopyVariable { .. });
                    is_in_memory |= is_store && (has_dependent_operand || branches_before[index] > 0);
                    let is_load = matches!(op, Op::Load { .. } | Op::LoadVariable { .. }) && !op.is_pure();
                    if is_source(op) || has_dependent_operand || (is_load && is_in_memory) {
                        dependent.extend(instruction.results());
                    }
                }
                for edge in &block.edges {
                    for (&param, arg) in self.function.blocks[edge.target].params.iter().zip(&edge.args) {
                        if dependent.contains(arg) {
                            dependent.insert(param);
                        }
                    }
                }
                let branches = block.condition.is_some_and(|condition| dependent.contains(&condition));
                branches_before[index + 1] = branches_before[index] + usize::from(branches);
            }
            if known == dependent.len() + usize::from(is_in_memory) {
                return branches_before;
            }
        }
        (0..branches_before.len()).collect()
    }
}
