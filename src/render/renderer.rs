//! The interface through which one queue executes passes, draws and dispatches.
//!
//! Draws do not run when they are given. They wait in a list until the pass ends, or until a barrier, a query or an
//! attachment clear needs their results, and then all run in one flush.

use crate::binning::{self, Binning, JobOutput};
use crate::compute::{self, Dispatch};
use crate::tiles::{self, Scene};
use ash::vk;
use scoria_geometry::{Assembly, Feedback, Jobs};
use scoria_observe::{Note, Observer};
use scoria_os::Mutex;
use scoria_runtime::{PerWorker, Runtime};
use scoria_shader::{Bindings, Shader};
use scoria_state::{ClearTarget, Counters, Draw, DrawCall, DrawInputs, Pass, Statistic};
use scoria_tiling::{Framebuffer, TileLists};
use std::sync::Arc;

const MAX_WAITING_DRAWS: usize = 1 << 14;

/// What a queue keeps from one command buffer to the next: its threads' memory, and its counters.
pub struct Workspace {
    runtime: Arc<Runtime>,
    unrestricted_depth: bool,
    spare_outputs: Mutex<Vec<JobOutput>>,
    tile_lists: TileLists,
    geometry_workers: PerWorker<binning::Worker>,
    tile_workers: PerWorker<tiles::Worker>,
    compute_workers: PerWorker<compute::Worker>,
    counters: Counters,
    observer: Option<Box<Observer>>,
    /// The input assembly of each draw that is waiting in the renderer.
    assemblies: Vec<Assembly>,
    /// This is always empty. It keeps the memory of the list of draws from one command buffer to the next.
    spare_draws: Vec<Draw<'static>>,
}

impl Workspace {
    /// `unrestricted_depth` says whether the device has `VK_EXT_depth_range_unrestricted` enabled.
    pub fn new(runtime: Arc<Runtime>, unrestricted_depth: bool, observer: Option<Observer>) -> Self {
        Workspace {
            unrestricted_depth,
            spare_outputs: Mutex::default(),
            tile_lists: TileLists::default(),
            geometry_workers: PerWorker::new(runtime.pool.threads()),
            tile_workers: PerWorker::new(runtime.pool.threads()),
            compute_workers: PerWorker::new(runtime.pool.threads()),
            counters: Counters::default(),
            assemblies: Vec::new(),
            spare_draws: Vec::new(),
            observer: observer.map(Box::new),
            runtime,
        }
    }

    pub fn note(&mut self, note: &Note) {
        if let Some(observer) = &mut self.observer {
            observer.note(note);
        }
    }
}

/// Executes one command buffer, whose recorded values it borrows.
pub struct Renderer<'a> {
    workspace: &'a mut Workspace,
    framebuffer: Option<Framebuffer>,
    feedback: Option<Mutex<Feedback>>,
    draws: Vec<Draw<'a>>,
}

impl Drop for Renderer<'_> {
    fn drop(&mut self) {
        // Collecting an empty iterator in place keeps the vector's memory while giving it another lifetime.
        self.workspace.spare_draws = std::mem::take(&mut self.draws).into_iter().map_while(|_| None).collect();
    }
}

impl<'a> Renderer<'a> {
    pub fn new(workspace: &'a mut Workspace) -> Self {
        workspace.assemblies.clear();
        Renderer { draws: std::mem::take(&mut workspace.spare_draws), workspace, framebuffer: None, feedback: None }
    }

    pub fn begin_pass(&mut self, pass: &Pass) {
        self.end_pass();
        let Workspace { runtime, unrestricted_depth, observer, .. } = self.workspace;
        let framebuffer = self.framebuffer.insert(Framebuffer::new(pass, runtime.level, *unrestricted_depth));
        if let Some(observer) = observer {
            framebuffer.keep_in_memory();
            observer.begin_pass(framebuffer);
            self.observe_clears();
        }
    }

    /// Runs the pass's waiting draws, and then its resolves.
    pub fn end_pass(&mut self) {
        self.execute(true);
        self.framebuffer = None;
        if let Some(observer) = &mut self.workspace.observer {
            observer.end_pass();
        }
    }

    pub fn note(&mut self, note: &Note) {
        self.workspace.note(note);
    }

    /// Runs the pending clears by themselves, so that histories can read what they leave.
    fn observe_clears(&mut self) {
        let Workspace { runtime, observer, tile_lists, tile_workers, .. } = self.workspace;
        let pass = observer.as_mut().and_then(|observer| observer.pass()).filter(|pass| pass.watches_pixels());
        if let (Some(pass), Some(framebuffer)) = (pass, &mut self.framebuffer) {
            let scene = Scene { runtime, framebuffer, draws: &[], outputs: &[], ends_pass: false, observer: None };
            // SAFETY: the scene has no outputs.
            unsafe { tiles::run(&scene, tile_lists, tile_workers) };
            pass.note_clears(framebuffer);
            framebuffer.note_flush();
        }
    }

    /// Queues a draw, which runs at the next flush.
    pub fn draw(&mut self, inputs: DrawInputs<'a>, call: DrawCall) {
        let number = self.workspace.observer.as_mut().map_or(0, |observer| observer.add_draw(&inputs, &call));
        if call.count == 0 || call.instance_count == 0 {
            return;
        }
        let (Some(linkage), Some(framebuffer)) = (inputs.pipeline.linkage(), &self.framebuffer) else { return };
        for view in framebuffer.views() {
            let assembly = Assembly::new(&inputs, &call);
            self.workspace
                .counters
                .count(Statistic::InputVertices, assembly.vertex_count() * call.instance_count as usize);
            self.draws.push(Draw { inputs, linkage, call, view, number });
            self.workspace.assemblies.push(assembly);
        }
        if self.draws.len() >= MAX_WAITING_DRAWS {
            self.flush();
        }
    }

    pub fn clear_attachment(&mut self, target: ClearTarget, value: [u32; 4], rect: vk::ClearRect) {
        // Clears run at the start of each tile, so the draws before this one must be done.
        self.finish_draws();
        if let Some(framebuffer) = &mut self.framebuffer {
            framebuffer.add_clear(target, value, rect);
        }
        self.observe_clears();
    }

    /// Starts or stops transform feedback, and returns the previous one with the offsets that it reached.
    pub fn set_feedback(&mut self, feedback: Option<Feedback>) -> Option<Feedback> {
        self.finish_draws();
        std::mem::replace(&mut self.feedback, feedback.map(Mutex::new)).map(Mutex::into_inner)
    }

    fn finish_draws(&mut self) {
        if !self.draws.is_empty() {
            self.execute(false);
        }
    }

    /// Runs all the draws and clears that are waiting.
    pub fn flush(&mut self) {
        self.execute(false);
    }

    pub fn dispatch(&mut self, shader: &Shader, bindings: &Bindings, base: [u32; 3], count: [u32; 3]) {
        let observer = self.workspace.observer.as_deref();
        let place = observer.map(Observer::next_dispatch);
        let watch = observer.zip(place.as_ref()).map(|(observer, place)| observer.watch_at(place));
        let dispatch = Dispatch { shader, bindings, base, count, watch: watch.filter(|_| shader.is_inspected()) };
        let invocations = (dispatch.workgroups() as usize).wrapping_mul(shader.modes.invocations_per_workgroup());
        self.workspace.counters.count(Statistic::ComputeInvocations, invocations);
        dispatch.run(&self.workspace.runtime, &self.workspace.compute_workers);
    }

    /// Runs the waiting draws, and returns the totals that include them.
    pub fn counters(&mut self) -> Counters {
        self.finish_draws();
        for (geometry, tile) in self.workspace.geometry_workers.iter_mut().zip(self.workspace.tile_workers.iter_mut()) {
            self.workspace.counters.absorb(geometry.counters());
            self.workspace.counters.absorb(tile.counters());
        }
        self.workspace.counters
    }

    fn execute(&mut self, ends_pass: bool) {
        let Some(framebuffer) = &mut self.framebuffer else { return };
        let reads_attachments =
            |draw: &Draw| draw.linkage.shaders.fragment.as_ref().is_some_and(|shader| shader.modes.reads_attachments);
        if framebuffer.has_transients() && self.draws.iter().any(reads_attachments) {
            framebuffer.keep_in_memory();
        }
        let runtime = &*self.workspace.runtime;
        let draws = &self.draws[..];
        let mut jobs = Jobs::new(draws, &self.workspace.assemblies);
        loop {
            runtime.watchdog.stop_if_abandoned();
            let observer = self.workspace.observer.as_deref();
            let binning = Binning { runtime, framebuffer, feedback: self.feedback.as_ref(), observer };
            let outputs = binning.run(&mut jobs, &self.workspace.geometry_workers, &self.workspace.spare_outputs);
            let is_last = jobs.is_finished();
            let scene =
                Scene { runtime, framebuffer, draws, outputs: &outputs, ends_pass: ends_pass && is_last, observer };
            // SAFETY: the outputs have just been made from these draws, for this framebuffer.
            unsafe { tiles::run(&scene, &mut self.workspace.tile_lists, &self.workspace.tile_workers) };
            framebuffer.note_flush();
            if let Some(pass) = self.workspace.observer.as_mut().and_then(|observer| observer.pass()) {
                outputs.iter().for_each(|output| pass.collect(draws, &output.chunk));
            }
            self.workspace.spare_outputs.get_mut().extend(outputs);
            if is_last {
                break;
            }
        }
        self.draws.clear();
        self.workspace.assemblies.clear();
    }
}
