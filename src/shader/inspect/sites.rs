//! Describes the places at which a shader is watched. The reader writes the descriptions, and the executor reads
//! them.

use scoria_records::SourceLine;
use scoria_shader_ir::{Op, Scalar};
use scoria_texture_op::{Dim, TextureOp};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Which kinds of site a shader is to have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inspection {
    pub trace: bool,
    pub printf: bool,
    /// Turns the run-time checks on, and says which accesses they must excuse.
    pub checks: Option<Robustness>,
}

/// The kinds of resource for which robust access is enabled, so that going out of bounds is no mistake.
#[derive(Clone, Copy, Debug, Default)]
pub struct Robustness {
    pub buffers: bool,
    pub images: bool,
}

impl Robustness {
    /// Whether robust access applies to an image instruction. A texel buffer counts as a buffer.
    pub fn covers(self, op: TextureOp) -> bool {
        if op.dim == Dim::Buffer { self.buffers } else { self.images }
    }
}

/// An instruction of the SPIR-V module.
#[derive(Debug, Default)]
pub struct Location {
    pub operation: String,
    /// The instruction's distance from the start of the module, in words.
    pub word: usize,
    pub line: Option<SourceLine>,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} at word {}", self.operation, self.word)?;
        self.line.as_ref().map_or(Ok(()), |line| write!(f, " ({line})"))
    }
}

pub struct Site {
    pub location: Arc<Location>,
    pub kind: SiteKind,
    has_faulted: AtomicBool,
}

impl Site {
    /// Returns true only the first time that any thread calls it, so that each site reports one fault.
    pub(crate) fn claim_fault(&self) -> bool {
        !self.has_faulted.load(Ordering::Relaxed) && !self.has_faulted.swap(true, Ordering::Relaxed)
    }
}

/// What a site is for, and so what the `values` of its [`Op::Observe`] are. A list of scalars has one for each word.
pub enum SiteKind {
    /// Traces a value. The values are its words, and then those of the image coordinates that it was read at.
    Value { id: Option<u32>, name: Option<String>, value: Vec<Scalar>, coordinates: Vec<Scalar> },
    /// Traces a branch or a switch. The values are the selector's words, and each case is a literal with its label.
    Branch { id: u32, selector: Vec<Scalar>, cases: Vec<(u64, u32)>, default: u32 },
    /// Carries out a `debugPrintfEXT`. The values are the words of all the arguments.
    Print { format: String, arguments: Vec<Vec<Scalar>> },
    /// Stands for a load from a variable. No instruction observes it, but a [`SiteKind::Use`] may blame it.
    Load { name: String },
    /// Reports the use of an uninitialised value. The low 31 bits of the one value are the site of its load.
    Use,
    /// Reports an index that is out of range. The values are the index and the length.
    Index { name: String },
    /// Checks an access to memory or to an image. The values are the operands of `op`, in the order of [`Op::map`].
    Access { op: Op<()>, name: String, starts_zeroed: bool },
    /// Counts the invocations that pass a control barrier. It has no values.
    Barrier { whole_workgroup: bool },
}

/// A shader's sites, with what the checks must know about the shader as a whole.
#[derive(Default)]
pub struct Sites {
    pub all: Vec<Site>,
    pub robustness: Robustness,
    pub subgroup_size: u32,
    /// Whether the shader has a memory barrier or an ordered atomic, so that its atomics may order other accesses.
    pub orders_memory: bool,
}

impl Sites {
    /// Adds a site, and returns its number.
    pub fn add(&mut self, location: Arc<Location>, kind: SiteKind) -> u32 {
        self.all.push(Site { location, kind, has_faulted: AtomicBool::new(false) });
        self.all.len() as u32 - 1
    }
}
