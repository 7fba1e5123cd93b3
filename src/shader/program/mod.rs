//! The register program that the executor runs, and the lowering that makes it.

mod coalesce;
mod flow;
mod lower;
mod registers;
mod schedule;

pub use lower::lower;

use crate::exec::{ChainKernels, Kernel, Link};
use crate::inspect::Sites;
use crate::ir::{Op, Resource};
use crate::{Input, Slot};
use scoria_simd::{BLOCKS, Block, LANES};
use smallvec::SmallVec;

/// A place in a frame. A uniform register is one block; any other has a block per sixteen lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register {
    pub(crate) first_block: u32,
    pub(crate) varies: bool,
}

impl Register {
    #[inline(always)]
    pub(crate) fn blocks(self) -> usize {
        if self.varies { BLOCKS } else { 1 }
    }

    /// In bytes from the start of the frame.
    pub(crate) fn offset(self) -> u32 {
        self.first_block * size_of::<Block>() as u32
    }
}

pub struct Program {
    /// The size of a frame, in blocks.
    pub frame_blocks: usize,
    pub constants: Vec<(Register, u32)>,
    /// Constants that only links read, a word each. They fill the last blocks of the frame.
    pub pool: Vec<[u32; LANES]>,
    /// Computes what is fixed for a whole draw.
    pub prologue: Vec<Step>,
    pub steps: Vec<Step>,
    /// How many blocks lanes can be parked at.
    pub block_count: usize,
    pub lane_numbers: Option<Register>,
    pub inputs: Vec<(Input, Register)>,
    pub outputs: Vec<(Slot, Register)>,
    /// For variables that stay in memory: the first of a run of registers, one per word, and how many.
    pub variables: Vec<(Register, u32)>,
    pub resources: Vec<Resource>,
    pub chains: ChainKernels,
    pub name: String,
    pub sites: Sites,
}

/// `if_none` is the step to go on from when no lane is left in hand.
#[repr(u8)]
pub enum Step {
    /// Simple operations that hand a value from each to the next in CPU registers.
    Chain(Vec<Link>),
    UniformChain(Vec<Link>),
    Call(Kernel, Box<Call>),
    /// Picks up the lanes that are parked at a block.
    Join {
        block: usize,
        if_none: usize,
    },
    /// Parks at a block the lanes whose condition is `when`.
    Split {
        condition: Register,
        when: bool,
        block: usize,
        if_none: usize,
    },
    Park(usize),
    /// Takes the lanes back to a step.
    Repeat(usize),
    End,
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
