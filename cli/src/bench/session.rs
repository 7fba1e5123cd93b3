//! What a scene is given: a driver, a size and a stopwatch.

use super::scenes::Kind;
use anyhow::Result;
use scoria_client::{Gpu, Library, Options};
use std::cell::RefCell;
use std::path::Path;
use std::time::Instant;

pub struct Session<'a> {
    manifest: &'a Path,
    kind: Kind,
    rounds: u32,
    /// Scenes divide their sizes by this.
    pub shrink: u32,
    milliseconds: RefCell<Vec<f64>>,
}

impl<'a> Session<'a> {
    pub fn new(manifest: &'a Path, kind: Kind, rounds: u32, shrink: u32) -> Self {
        Self { manifest, kind, rounds, shrink, milliseconds: RefCell::default() }
    }

    /// Loads the driver and creates a device.
    pub fn open(&self) -> Result<Gpu> {
        // SAFETY: the only other threads are those of earlier devices, which are idle or gone.
        let library = unsafe { Library::open(self.manifest) }?;
        Gpu::new(&library, Options::default())
    }

    /// Times each round and gives the last one's value. Dropping a value is not timed.
    pub fn time<T>(&self, round: impl Fn() -> Result<T>) -> Result<T> {
        if self.kind == Kind::Throughput {
            // Lets a driver compile its shaders and touch its memory.
            round()?;
        }
        let timed = || {
            let start = Instant::now();
            let value = round();
            self.milliseconds.borrow_mut().push(start.elapsed().as_secs_f64() * 1e3);
            value
        };
        for _ in 1..self.rounds {
            timed()?;
        }
        timed()
    }

    pub fn into_times(self) -> Vec<f64> {
        self.milliseconds.into_inner()
    }
}
