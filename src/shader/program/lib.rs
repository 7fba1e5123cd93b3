//! The register program: what the shader compiler makes, and the executor runs.
//!
//! A program works on a *batch* of up to 128 invocations, one in each *lane*. The batch's registers lie in a *frame*,
//! which is an array of blocks of sixteen 32-bit words. The program is a list of steps, and each step applies to the
//! lanes that are active when it is reached. Lanes that branch away are *parked* at the block of the IR that they go
//! to, and become active again at its [`Step::Join`].
//!
//! A program is plain data and names no kernel, so the compiler and the executor do not depend on each other. The
//! executor does not trust it: a program that names a register outside its frame makes the executor panic.

#![forbid(unsafe_code)]

mod print;

use scoria_shader_inspect::Sites;
use scoria_shader_ir::interface::{Input, Slot};
use scoria_shader_ir::{Alu, Op, Pair, Resource};
use scoria_simd::{BLOCKS, LANES};
use smallvec::SmallVec;

/// The most words of registers and variables that one invocation may need.
pub const MAX_INVOCATION_WORDS: usize = 1 << 18;

pub struct Program {
    /// These steps run once for each frame, and compute the values that are fixed for a whole draw or dispatch.
    pub prologue: Vec<Step>,
    /// These steps run for each batch.
    pub steps: Vec<Step>,
    pub info: ProgramInfo,
}

/// All of a program but its steps: the layout of its frame, and the tables that the steps refer to.
#[derive(Default)]
pub struct ProgramInfo {
    /// What messages call the shader.
    pub name: String,
    /// The most lanes that one batch may hold.
    pub batch_lanes: usize,
    /// How many frames the batches of one workgroup need at once.
    pub frames_per_workgroup: usize,
    /// The size of a frame, in blocks.
    pub frame_blocks: usize,
    /// The constants that have a register, each with its bits.
    pub constants: Vec<(Register, u32)>,
    /// The constants that only links read, which need just one word each. They fill the last blocks of the frame.
    pub pool: Vec<[u32; LANES]>,
    /// The number of blocks in the IR, which is how many places there are to park lanes at.
    pub block_count: usize,
    /// The register that holds each lane's own number, if the shader reads that.
    pub lane_numbers: Option<Register>,
    pub inputs: Vec<(Input, Register)>,
    pub outputs: Vec<(Slot, Register)>,
    /// Where each variable of the IR is.
    pub variables: Vec<Variable>,
    /// What the high bits of a handle select.
    pub resources: Vec<Resource>,
    pub sites: Sites,
}

impl ProgramInfo {
    /// The block of the frame at which the pool starts.
    #[inline]
    pub fn pool_start(&self) -> usize {
        self.frame_blocks - self.pool.len()
    }
}

/// A place in a frame that holds one value for every lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register {
    pub first_block: u32,
    /// A varying register has a block for each sixteen lanes. A uniform one is a single block of equal words.
    pub varies: bool,
}

impl Register {
    #[inline(always)]
    pub fn blocks(self) -> usize {
        if self.varies { BLOCKS } else { 1 }
    }
}

/// A variable that is indexed at run time. It is a run of varying registers, one for each word.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variable {
    pub first_block: u32,
    /// This is zero for a variable that the program no longer accesses.
    pub words: u32,
}

/// One step of a program. The executor replaces the two type parameters with its own encodings.
///
/// `if_none` is the index of the step to go on from when no lane is left active.
#[repr(u8)]
pub enum Step<Links = Vec<Link>, Callee = Box<Call>> {
    /// Runs simple operations, which hand a value from each to the next in CPU registers.
    Chain(Links),
    /// Runs a chain whose values are the same in all lanes, so that one block of each is enough.
    UniformChain(Links),
    /// Runs any other operation, by calling its kernel.
    Call(Callee),
    /// Makes the lanes that are parked at `block` active, beside those that already are.
    Join { block: usize, if_none: usize },
    /// Parks at `block` the active lanes whose condition is `when`.
    Split { condition: Register, when: bool, block: usize, if_none: usize },
    /// Parks all the active lanes at `block`.
    Park { block: usize },
    /// Takes the active lanes back to the step at which their loop starts.
    Repeat { start: usize },
    /// Ends the invocations in the active lanes.
    End,
    /// Suspends the batch until all the batches of its workgroup have arrived.
    Barrier,
    /// Suspends the batch, so that the others of its workgroup can run.
    Yield,
}

impl Step {
    /// The same step, with its chain or its call converted.
    #[inline]
    pub fn map<L, C>(self, chain: impl FnOnce(Vec<Link>) -> L, call: impl FnOnce(Box<Call>) -> C) -> Step<L, C> {
        match self {
            Step::Chain(links) => Step::Chain(chain(links)),
            Step::UniformChain(links) => Step::UniformChain(chain(links)),
            Step::Call(callee) => Step::Call(call(callee)),
            Step::Join { block, if_none } => Step::Join { block, if_none },
            Step::Split { condition, when, block, if_none } => Step::Split { condition, when, block, if_none },
            Step::Park { block } => Step::Park { block },
            Step::Repeat { start } => Step::Repeat { start },
            Step::End => Step::End,
            Step::Barrier => Step::Barrier,
            Step::Yield => Step::Yield,
        }
    }
}

/// One operation of a chain. It leaves its result in the accumulator, and may also store it.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// At most one operand is the accumulator.
    pub alu: Alu<Operand>,
    pub store: Store,
}

/// Where a link finds an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The operand is the previous link's result.
    Accumulator,
    Register(Register),
    /// The operand is this word of [`ProgramInfo::pool`].
    Pool(u32),
}

/// Where a link's result goes, besides the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Nowhere,
    /// The register's inactive lanes hold nothing that is still needed, so they may be overwritten.
    AllLanes(Register),
    ActiveLanes(Register),
}

/// An operation that has a kernel of its own.
pub struct Call {
    pub op: Op<Register>,
    pub results: SmallVec<[Register; 4]>,
    /// This is false when the results are uniform, so that the kernel need only compute one lane.
    pub varies: bool,
}

impl Call {
    /// The result of an operation that has one.
    #[inline(always)]
    pub fn result(&self) -> Register {
        self.results[0]
    }

    /// The result of an operation that gives a pair.
    #[inline(always)]
    pub fn result_pair(&self) -> Pair<Register> {
        Pair::from_results(&self.results)
    }
}
