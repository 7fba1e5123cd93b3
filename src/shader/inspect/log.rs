//! What a running shader's observations come to: the steps of a trace, prints and faults.

use crate::sites::{Location, Site, Sites};
use crate::workgroup::{BarrierArrivals, Workgroup};
use scoria_records::{CodePlace, ShaderStep};
use scoria_simd::LaneMask;
use std::sync::Arc;

/// The most steps, and the most prints, that one log keeps.
pub const MAX_LOG_ENTRIES: usize = 10_000;

/// What the batches of one workgroup, or one batch of another stage, have observed.
#[derive(Default)]
pub struct Log {
    /// The lanes to trace in the batch that runs next.
    pub traced: LaneMask,
    /// The number of that batch's first lane. Entries name a lane by this plus its place in the batch.
    pub first_lane: usize,
    pub steps: Vec<(usize, ShaderStep)>,
    pub prints: Vec<(usize, String)>,
    pub faults: Vec<Fault>,
    pub workgroup: Workgroup,
}

/// A mistake that a run-time check has found.
pub struct Fault {
    pub lane: usize,
    pub rule: &'static str,
    pub message: String,
    location: Arc<Location>,
}

impl Fault {
    /// The instruction that is at fault, in the shader of this name.
    pub fn code(&self, shader: &str) -> CodePlace {
        let Location { operation, word, line } = &*self.location;
        CodePlace { shader: shader.into(), operation: operation.clone(), word: *word, line: line.clone() }
    }
}

impl Log {
    /// Adds a fault, unless the site has already had one.
    pub fn fault(&mut self, site: &Site, lane: usize, rule: &'static str, message: impl FnOnce() -> String) {
        if site.claim_fault() {
            self.faults.push(Fault { lane, rule, message: message(), location: site.location.clone() });
        }
    }

    /// Makes the checks that need the whole of a workgroup of `size` invocations, and gets ready for the next one.
    pub fn finish_workgroup(&mut self, sites: &Sites, size: usize) {
        if let Some(BarrierArrivals { site, first_lane, count }) = self.workgroup.finish(size) {
            self.fault(&sites.all[site as usize], first_lane, "divergent-barrier", || {
                format!("only {count} of the workgroup's {size} invocations reach this barrier together")
            });
        }
    }
}
