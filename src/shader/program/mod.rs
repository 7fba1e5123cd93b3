//! The register program that the executor runs, and the lowering that makes it.

mod lower;
mod registers;
mod schedule;

pub use lower::lower;

use crate::exec::{ChainKernels, Kernel, Link};
use crate::ir::{Op, Resource};
use crate::{Input, Slot};
use scoria_simd::BLOCKS;
use smallvec::SmallVec;

/// A place in a frame. A uniform register is one block; any other has a block per sixteen lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register {
    pub(crate) first_block: u32,
    pub(crate) varies: bool,
}

impl Register {
    pub(crate) fn blocks(self) -> usize {
        if self.varies { BLOCKS } else { 1 }
    }
}

pub struct Program {
    /// The size of a frame, in blocks.
    pub frame_blocks: usize,
    pub constants: Vec<(Register, u32)>,
    /// Computes what is fixed for a whole draw.
    pub prologue: Vec<Step>,
    pub blocks: Vec<BasicBlock>,
    pub lane_numbers: Option<Register>,
    pub inputs: Vec<(Input, Register)>,
    pub outputs: Vec<(Slot, Register)>,
    /// For variables that stay in memory: the first of a run of registers, one per word, and how many.
    pub variables: Vec<(Register, u32)>,
    pub resources: Vec<Resource>,
    pub chains: ChainKernels,
}

pub struct BasicBlock {
    pub steps: Vec<Step>,
    pub exit: Exit,
    /// Where to look next when no lane has reached this block: past those that it dominates.
    pub skip: usize,
}

#[derive(Clone, Copy)]
pub enum Exit {
    End,
    Jump(usize),
    Branch(Register, [usize; 2]),
}

pub enum Step {
    /// Simple operations that hand a value from each to the next in CPU registers.
    Chain {
        links: Vec<Link>,
        varies: bool,
    },
    Call(Kernel, Call),
    Barrier,
    Yield,
}

pub struct Call {
    pub op: Op,
    pub args: SmallVec<[Register; 4]>,
    pub results: SmallVec<[Register; 4]>,
    /// False when one lane's answer serves for all.
    pub varies: bool,
}
