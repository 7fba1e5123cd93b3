//! A flush, which runs a pass's waiting draws and clears: first their geometry, and then the tiles.
//!
//! The geometry needs none of the attachments, so it can run ahead while earlier passes are still being drawn.

use crate::binning::{Binning, Budget, JobOutput};
use crate::tiles::{self, Scene};
use crate::workers::Workers;
use scoria_geometry::{Assembly, Feedback, Jobs, Position};
use scoria_observe::Observer;
use scoria_os::Mutex;
use scoria_runtime::timeline::DrawLabels;
use scoria_state::{Draw, Statistic};
use scoria_tiling::{Framebuffer, TileLists};
use std::sync::Arc;

/// The lists that one flush leaves to the next, so that their memory is allocated only once.
#[derive(Default)]
pub struct FlushMemory {
    /// This is always empty.
    draws: Vec<Draw<'static>>,
    assemblies: Vec<Assembly>,
    tile_lists: TileLists,
}

/// Gives an empty list with the memory of `draws`. Collecting in place keeps the memory and changes the lifetime.
fn emptied<'a>(draws: Vec<Draw>) -> Vec<Draw<'a>> {
    draws.into_iter().map_while(|_| None).collect()
}

impl FlushMemory {
    pub fn take_draws<'a>(&mut self) -> Vec<Draw<'a>> {
        emptied(std::mem::take(&mut self.draws))
    }
}

pub struct Flush<'a> {
    pub workers: &'a Workers,
    pub framebuffer: Framebuffer,
    pub ends_pass: bool,
    pub feedback: Option<Arc<Mutex<Feedback>>>,
    pub draws: Vec<Draw<'a>>,
    pub labels: DrawLabels,
    pub memory: FlushMemory,
    pub progress: Progress,
}

/// How far a flush's geometry has come.
#[derive(Default)]
pub struct Progress {
    position: Position,
    /// The chunks that the tiles have not drawn yet.
    outputs: Vec<JobOutput>,
}

impl Flush<'_> {
    /// Runs geometry jobs until they or the budget run out, and returns whether all are done.
    pub fn bin(&mut self, budget: Budget, observer: Option<&Observer>) -> bool {
        let Workers { runtime, geometry, chunks, counters, .. } = self.workers;
        let assemblies = &mut self.memory.assemblies;
        if assemblies.len() != self.draws.len() {
            scoria_geometry::assemble(runtime, &self.draws, assemblies);
            let mut counters = counters.lock();
            for (draw, assembly) in self.draws.iter().zip(&*assemblies) {
                counters.count(Statistic::InputVertices, assembly.vertex_count() * draw.call.instance_count as usize);
            }
        }
        let mut jobs = Jobs::new(&self.draws, assemblies, self.progress.position);
        if !jobs.is_finished() {
            let feedback = self.feedback.as_deref();
            let binning = Binning { runtime, framebuffer: &self.framebuffer, feedback, observer, labels: &self.labels };
            binning.run(&mut jobs, budget, geometry, chunks, &mut self.progress.outputs);
        }
        self.progress.position = jobs.position;
        jobs.is_finished()
    }

    /// Runs all that is left, and returns the memory for another flush to use.
    pub fn finish(&mut self, mut observer: Option<&mut Observer>) -> FlushMemory {
        let runtime = &*self.workers.runtime;
        loop {
            runtime.watchdog.stop_if_abandoned();
            let is_last = self.bin(Budget::Due, observer.as_deref());
            let outputs = &mut self.progress.outputs;
            let scene = Scene {
                runtime,
                framebuffer: &self.framebuffer,
                draws: &self.draws,
                outputs,
                ends_pass: self.ends_pass && is_last,
                observer: observer.as_deref(),
                labels: &self.labels,
            };
            // SAFETY: the outputs have been made from these draws, for this framebuffer.
            unsafe { tiles::run(&scene, &mut self.memory.tile_lists, &self.workers.tiles) };
            self.framebuffer.note_flush();
            if let Some(pass) = observer.as_mut().and_then(|observer| observer.pass()) {
                outputs.iter().for_each(|output| pass.collect(&self.draws, &output.chunk));
            }
            self.workers.chunks.give_back(outputs);
            if is_last {
                break;
            }
        }
        self.memory.assemblies.clear();
        self.memory.draws = emptied(std::mem::take(&mut self.draws));
        std::mem::take(&mut self.memory)
    }
}
