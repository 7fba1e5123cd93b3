//! Finds the branches that cost more to take than to compute both sides of.

use super::essential::Essential;
use crate::ir::alu::Class;
use crate::ir::{Edge, Function, Instruction};

/// The most instructions and selects that a flattened branch may come to.
const MAX_COST: usize = 10;

/// One side of a branch: its instructions, and its edge to where both sides meet.
pub type Arm<'a> = (&'a [Instruction], &'a Edge);

/// Both arms of the branch that ends `block`, if they are short and safe to run for every lane.
pub fn short_arms<'a>(
    function: &'a Function,
    essential: &Essential,
    arrivals: &[u32],
    block: usize,
) -> Option<[Arm<'a>; 2]> {
    let arm = |edge: &'a Edge| {
        let target = &function.blocks[edge.target];
        match &target.edges[..] {
            [onward] if arrivals[edge.target] == 1 && target.params.is_empty() => (&target.instructions[..], onward),
            _ => (&[][..], edge),
        }
    };
    let [yes, no] = &function.blocks[block].edges[..] else { return None };
    let arms = [arm(yes), arm(no)];
    let instructions = || arms.iter().flat_map(|arm| arm.0).filter(|instruction| essential.has(instruction));
    let meeting = arms[0].1.target;
    let arguments = arms[0].1.args.iter().zip(&arms[1].1.args).zip(&function.blocks[meeting].params);
    let selects = arguments.filter(|&((a, b), &param)| a != b && essential.has_value(param)).count();
    // The arms must be all that lies between, or one of them could be beyond a loop's end.
    let between = [yes, no].iter().filter(|edge| edge.target != meeting).count();
    let is_short = instructions().count() + selects <= MAX_COST
        && instructions().all(|instruction| instruction.op.as_alu().is_some_and(|op| op.class() != Class::Kernel));
    (meeting == arms[1].1.target && meeting == block + 1 + between && is_short).then_some(arms)
}
