//! The register program: what the shader compiler makes, and the executor runs.
//!
//! A program works on a *batch* of up to 128 invocations, one in each *lane*. The batch's registers lie in a *frame*,
//! which is an array of blocks of sixteen 32-bit words. The program is a list of steps, and each step applies to the
//! lanes that are active when it is reached. Lanes that branch away are *parked* at the block of the IR that they go
//! to, and become active again at its [`Step::Join`].
//!
//! A value that is the same in all lanes needs just one *word* of the frame, and is computed by a scalar step.
//!
//! A program is plain data and names no kernel, so the compiler and the executor do not depend on each other. The
//! executor does not trust it: a program that names a register outside its frame makes the executor panic.

#![forbid(unsafe_code)]

mod print;

use scoria_shader_inspect::Sites;
use scoria_shader_ir::interface::{Input, Slot};
use scoria_shader_ir::{Op, Pair, Resource};
use scoria_simd::BLOCKS;
use smallvec::SmallVec;
use std::sync::Arc;

/// The most words of registers and variables that one invocation may need.
pub const MAX_INVOCATION_WORDS: usize = 1 << 18;

/// A chain runs for at most this many neighbouring blocks at a time, and comes to its end before it starts on others.
/// So the registers that only one chain uses may overlap, as long as they start this far apart.
pub const GROUP_BLOCKS: usize = 4;

/// No chain has more links than this. It bounds the stack, in a build whose handlers call each other instead of
/// jumping.
pub const MAX_LINKS: usize = 4096;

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
    pub placement: Placement,
    /// The size of a frame, in blocks.
    pub frame_blocks: usize,
    /// The constants that have a register, each with its bits.
    pub constants: Vec<(Register, u32)>,
    /// The block of the frame at which the words start.
    pub words_start: usize,
    /// The first of the words are these constants.
    pub constant_words: Vec<u32>,
    /// The handles of the buffers that are looked up once, when a frame is prepared.
    pub buffers: Vec<u32>,
    /// The contents of each [`Resource::Table`].
    pub tables: Vec<Arc<[u32]>>,
    /// The number of blocks in the IR, which is how many places there are to park lanes at.
    pub block_count: usize,
    /// The register that holds each lane's own number, if the shader reads that.
    pub lane_numbers: Option<Register>,
    pub inputs: Vec<(Input, Register)>,
    pub outputs: Vec<(Slot, Register)>,
    /// If lanes may trade places while the program runs, this has the first blocks of all the varying registers
    /// that outlast a chain.
    pub regrouped_registers: Option<Vec<u32>>,
    /// Whether a lane may also move to another frame at the same step. Then all that changes during a dispatch is in
    /// varying registers, and no invocation depends on another.
    pub has_independent_lanes: bool,
    /// Where each variable of the IR is.
    pub variables: Vec<Variable>,
    /// What the high bits of a handle select.
    pub resources: Vec<Resource>,
    pub sites: Sites,
}

/// How a compute shader's workgroups lie in its batches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// A batch holds one workgroup, or a part of one. This is also what the other stages have.
    #[default]
    OneWorkgroup,
    /// A batch is a single invocation, so that nothing varies and every step is scalar.
    OneInvocation,
    /// A batch holds several workgroups whose ids differ only in x, and count up.
    AlongX(Packing),
    /// A batch holds several workgroups, and each lane is told the id of its own.
    Anywhere(Packing),
}

/// How several workgroups share a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    /// How many lanes lie between the first invocations of two workgroups.
    pub stride: usize,
    /// The most workgroups that a batch holds.
    pub workgroups: usize,
}

impl Placement {
    pub fn packing(self) -> Option<Packing> {
        match self {
            Placement::AlongX(packing) | Placement::Anywhere(packing) => Some(packing),
            Placement::OneWorkgroup | Placement::OneInvocation => None,
        }
    }
}

/// A place in a frame that holds one value for every lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register {
    pub first_block: u32,
    /// A varying register has a block for each sixteen lanes. A uniform one is a single block of equal words, which is
    /// what kernels and stages take.
    pub varies: bool,
}

impl Register {
    #[inline(always)]
    pub fn blocks(self) -> usize {
        if self.varies { BLOCKS } else { 1 }
    }
}

/// A variable that is indexed at run time. It is a run of varying registers, one for each word. In a program for
/// [`Placement::OneInvocation`], its words simply follow each other.
#[derive(Clone, Copy, Debug, Default)]
pub struct Variable {
    pub first_block: u32,
    /// This is zero for a variable that the program no longer accesses.
    pub words: u32,
}

/// One step of a program. `to`, `if_none` and `if_all` are the indices of steps, and may be one past the last.
pub enum Step {
    /// Runs an operation whose operands are all uniform, once for the whole batch.
    Scalar(Operation),
    /// Runs *links*, which are operations that hand a value from each to the next in CPU registers.
    Chain(Vec<Operation>),
    /// Runs any other operation, by calling its kernel.
    Call(Box<Call>),
    /// Makes the lanes that are parked at `block` active, beside those that already are. If then none is, the batch
    /// goes on at `if_none`.
    Join {
        block: usize,
        if_none: usize,
    },
    /// Runs a chain that leaves a condition in the accumulator, and parks at `block` the active lanes whose
    /// condition is `when`.
    Split {
        links: Vec<Operation>,
        when: bool,
        block: usize,
        if_all: Leave,
    },
    /// Jumps if a uniform condition is `when`. If it `repeats`, the jump starts an iteration of a loop.
    Branch {
        condition: Operand,
        when: bool,
        repeats: bool,
        to: usize,
    },
    Jump {
        to: usize,
    },
    /// Takes the active lanes back to the step at which their loop starts.
    Repeat {
        to: usize,
    },
    /// Parks all the active lanes at `block`, and jumps.
    Park {
        block: usize,
        to: usize,
    },
    /// Ends the invocations in the active lanes, and jumps.
    End {
        to: usize,
    },
    /// Suspends the batch until all the batches of its workgroup have arrived.
    Barrier,
    /// Suspends the batch, so that the others of its workgroup can run.
    Yield,
}

impl Step {
    /// Where the step may jump to.
    pub fn target(&self) -> Option<usize> {
        match *self {
            Step::Join { if_none: to, .. }
            | Step::Split { if_all: Leave { to, .. }, .. }
            | Step::Branch { to, .. }
            | Step::Jump { to }
            | Step::Repeat { to }
            | Step::Park { to, .. }
            | Step::End { to } => Some(to),
            Step::Scalar(_) | Step::Chain(_) | Step::Call(_) | Step::Barrier | Step::Yield => None,
        }
    }
}

/// What a [`Step::Split`] does when all the active lanes branch away.
#[derive(Clone, Copy, Debug)]
pub struct Leave {
    /// They need not be parked if no other lanes can be waiting on the way to their block.
    pub parks: bool,
    /// Whether the jump starts an iteration of a loop.
    pub repeats: bool,
    pub to: usize,
}

/// A link or a scalar step. It is arithmetic, or an access to a variable or to one of [`ProgramInfo::buffers`].
///
/// A link with one result leaves that in the accumulator, and may also store it. At most one operand of a link is
/// the accumulator, and never an offset.
#[derive(Clone, Debug)]
pub struct Operation {
    pub op: Op<Operand>,
    pub results: SmallVec<[Operand; 4]>,
    /// Whether the inactive lanes of the result hold something that is still needed.
    pub is_masked: bool,
}

/// Where an operation finds an operand, or puts a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// As an operand, this is the previous link's result. As a result, it means that nothing is stored.
    Accumulator,
    Register(Register),
    /// The number counts from [`ProgramInfo::words_start`].
    Word(u32),
    /// The base of an access, as an index into [`ProgramInfo::buffers`].
    Buffer(u32),
}

/// An operation that has a kernel of its own.
pub struct Call {
    pub op: Op<Register>,
    pub results: SmallVec<[Register; 4]>,
    /// This is false when the results are uniform, so that the kernel need only compute one lane.
    pub varies: bool,
    /// For an access whose handle is a constant, its index in [`ProgramInfo::buffers`].
    pub buffer: Option<u32>,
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
