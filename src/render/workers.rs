//! What all the tasks of one queue share.

use crate::binning::{self, ChunkStore};
use crate::{compute, tiles};
use scoria_os::Mutex;
use scoria_runtime::{PerWorker, Runtime};
use scoria_state::Counters;
use std::sync::Arc;

/// Each thread's memory for each kind of work, and the counts that the threads have made.
pub struct Workers {
    pub runtime: Arc<Runtime>,
    pub geometry: PerWorker<binning::Worker>,
    pub tiles: PerWorker<tiles::Worker>,
    pub compute: PerWorker<compute::Worker>,
    pub chunks: ChunkStore,
    pub counters: Mutex<Counters>,
}

impl Workers {
    pub fn new(runtime: Arc<Runtime>) -> Self {
        let threads = runtime.pool.threads();
        Workers {
            geometry: PerWorker::new(threads),
            tiles: PerWorker::new(threads),
            compute: PerWorker::new(threads),
            chunks: ChunkStore::default(),
            counters: Mutex::default(),
            runtime,
        }
    }

    /// Returns the totals so far. No task may be running.
    pub fn totals(&self) -> Counters {
        let mut totals = self.counters.lock();
        self.geometry.for_each(|worker| totals.absorb(worker.counters()));
        self.tiles.for_each(|worker| totals.absorb(worker.counters()));
        *totals
    }
}
