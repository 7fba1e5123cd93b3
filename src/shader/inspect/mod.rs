//! Watching a shader while it runs: traces, `debugPrintfEXT` and run-time checks.
//!
//! The reader plants an `Op::Observe` at each place of interest, which names a [`Site`]. The executor
//! hands the site its arguments, and what it makes of them goes into the batch's [`Log`]. A shader
//! that is not inspected has no such instruction.

mod format;
mod workgroup;

pub(crate) use format::{format_print, format_words};
pub(crate) use workgroup::{SharedAccess, Workgroup};

use crate::ir::Op;
use crate::reader::Scalar;
use scoria_records::{CodePlace, ShaderStep, SourceLine};
use scoria_simd::LaneMask;
use scoria_texture::{Dim, TextureOp};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most steps, and the most prints, that one log keeps.
pub const MAX_LOG_ENTRIES: usize = 10_000;

/// What to plant in a shader.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inspection {
    pub trace: bool,
    pub printf: bool,
    pub checks: Option<Robustness>,
}

/// Where robust access is on, going out of bounds is no mistake.
#[derive(Clone, Copy, Debug, Default)]
pub struct Robustness {
    pub buffers: bool,
    pub images: bool,
}

impl Robustness {
    pub(crate) fn covers(self, op: TextureOp) -> bool {
        if op.dim == Dim::Buffer { self.buffers } else { self.images }
    }
}

/// An instruction of the module.
#[derive(Debug, Default)]
pub(crate) struct Location {
    pub operation: String,
    pub word: usize,
    pub line: Option<SourceLine>,
}

pub(crate) struct Site {
    pub location: Arc<Location>,
    pub kind: SiteKind,
    /// A fault is reported once for each place.
    has_faulted: AtomicBool,
}

/// The first argument of an observation says which lanes it is for. The comments list the rest.
pub(crate) enum SiteKind {
    /// The value's words, then those of the coordinates.
    Value {
        id: Option<u32>,
        name: Option<String>,
        value: Vec<Scalar>,
        coordinates: Vec<Scalar>,
    },
    /// The selector. `cases` pair a value with a label.
    Branch {
        id: u32,
        selector: Vec<Scalar>,
        cases: Vec<(u64, u32)>,
        default: u32,
    },
    /// Each argument's words.
    Print {
        format: String,
        arguments: Vec<Vec<Scalar>>,
    },
    /// Never observed: it stands for a load, which [`SiteKind::Use`] may blame.
    Load {
        name: String,
    },
    /// The number of the load that an undefined value came from.
    Use,
    /// An index that is out of range, and the length.
    Index {
        name: String,
    },
    /// The arguments of `op`, which reaches memory or an image.
    Access {
        op: Op,
        name: String,
        starts_zeroed: bool,
    },
    Barrier {
        whole_workgroup: bool,
    },
}

/// A shader's sites.
#[derive(Default)]
pub(crate) struct Sites {
    pub all: Vec<Site>,
    pub robustness: Robustness,
    pub subgroup_size: u32,
    /// It has a memory barrier or an ordered atomic, so its atomics may order other accesses.
    pub orders_memory: bool,
}

impl Sites {
    pub fn add(&mut self, location: Arc<Location>, kind: SiteKind) -> u32 {
        self.all.push(Site { location, kind, has_faulted: AtomicBool::new(false) });
        self.all.len() as u32 - 1
    }
}

/// What the batches of one workgroup, or one batch of another stage, have observed.
#[derive(Default)]
pub struct Log {
    /// The lanes to trace in the batch that runs next.
    pub traced: LaneMask,
    /// The number of its first lane. Entries name a lane by this plus its place in the batch.
    pub first_lane: usize,
    pub steps: Vec<(usize, ShaderStep)>,
    pub prints: Vec<(usize, String)>,
    pub faults: Vec<Fault>,
    pub(crate) workgroup: Workgroup,
}

pub struct Fault {
    pub lane: usize,
    pub rule: &'static str,
    pub message: String,
    location: Arc<Location>,
}

impl Fault {
    pub fn code(&self, shader: &str) -> CodePlace {
        let Location { operation, word, line } = &*self.location;
        CodePlace { shader: shader.into(), operation: operation.clone(), word: *word, line: line.clone() }
    }
}

impl Log {
    pub(crate) fn fault(&mut self, site: &Site, lane: usize, rule: &'static str, message: impl FnOnce() -> String) {
        if !site.has_faulted.load(Ordering::Relaxed) && !site.has_faulted.swap(true, Ordering::Relaxed) {
            self.faults.push(Fault { lane, rule, message: message(), location: site.location.clone() });
        }
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} at word {}", self.operation, self.word)?;
        self.line.as_ref().map_or(Ok(()), |line| write!(f, " ({line})"))
    }
}

impl crate::Shader {
    /// Ends a workgroup's log, and readies it for the next.
    pub fn finish_workgroup(&self, log: &mut Log) {
        let size = self.modes.invocations_per_workgroup();
        if let Some((site, lane, count)) = log.workgroup.finish(size) {
            log.fault(&self.program.sites.all[site as usize], lane, "divergent-barrier", || {
                format!("only {count} of the workgroup's {size} invocations reach this barrier together")
            });
        }
    }
}
