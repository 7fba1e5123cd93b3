//! Decides when a dispatch should go over to the form of its shader that leaves stragglers.

use scoria_shader::Occupancy;

/// A thread goes over to independent lanes only after this many of its batches have had a sparse loop. With fewer,
/// there would be no stragglers to put together.
const MIN_SPARSE_BATCHES: u64 = 8;

/// How full the loops of a thread's batches have been.
#[derive(Default)]
pub struct Sparseness {
    batches: u64,
    sparse_batches: u64,
    total: Occupancy,
}

impl Sparseness {
    pub fn add(&mut self, batch: Occupancy) {
        self.batches += 1;
        self.sparse_batches += u64::from(batch.sparse_runs > 0);
        self.total.runs += batch.runs;
        self.total.sparse_runs += batch.sparse_runs;
    }

    /// Whether most of the time has gone to loops with few lanes. The rest of a batch is counted as one run.
    pub fn is_high(&self) -> bool {
        self.sparse_batches >= MIN_SPARSE_BATCHES && 2 * self.total.sparse_runs > self.total.runs + self.batches
    }
}
