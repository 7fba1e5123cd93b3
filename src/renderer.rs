//! One queue's way into the back end.

use crate::compute::{self, Dispatch};
use crate::draw::Draw;
use crate::geometry::{self, Assembly, Chunk, Feedback, Jobs};
use crate::linkage::Linkage;
use crate::raster::{self, Framebuffer, TileLists};
use crate::{ClearTarget, Counters, DrawCall, DrawInputs, GraphicsShaders, Pass, Statistic};
use ash::vk;
use parking_lot::Mutex;
use scoria_runtime::Runtime;
use scoria_shader::{Bindings, Shader};
use std::sync::Arc;

const MAX_WAITING_DRAWS: usize = 1 << 14;
/// How many sets of shaders a pass remembers having linked.
const LINKAGES: usize = 16;

pub struct Renderer {
    runtime: Arc<Runtime>,
    unrestricted_depth: bool,
    framebuffer: Option<Framebuffer>,
    feedback: Option<Mutex<Feedback>>,
    draws: Vec<Draw>,
    linkages: Vec<Arc<Linkage>>,
    /// Kept between flushes for their memory.
    spare_chunks: Mutex<Vec<Chunk>>,
    tile_lists: TileLists,
    geometry_workers: Vec<Mutex<geometry::Worker>>,
    tile_workers: Vec<Mutex<raster::Worker>>,
    compute_workers: Vec<Mutex<compute::Worker>>,
    counters: Counters,
}

impl Renderer {
    /// `unrestricted_depth`: the device has `VK_EXT_depth_range_unrestricted` enabled.
    pub fn new(runtime: Arc<Runtime>, unrestricted_depth: bool) -> Self {
        fn workers<T: Default>(runtime: &Runtime) -> Vec<T> {
            (0..runtime.pool.threads()).map(|_| T::default()).collect()
        }
        Renderer {
            unrestricted_depth,
            framebuffer: None,
            feedback: None,
            draws: Vec::new(),
            linkages: Vec::new(),
            spare_chunks: Mutex::default(),
            tile_lists: TileLists::default(),
            geometry_workers: workers(&runtime),
            tile_workers: workers(&runtime),
            compute_workers: workers(&runtime),
            counters: Counters::default(),
            runtime,
        }
    }

    pub fn begin_pass(&mut self, pass: &Pass) {
        self.end_pass();
        self.framebuffer = Some(Framebuffer::new(pass, self.runtime.level, self.unrestricted_depth));
    }

    /// Finishes the pass's drawing and resolves.
    pub fn end_pass(&mut self) {
        self.execute(true);
        self.framebuffer = None;
        self.linkages.clear();
    }

    /// Queues a draw, which runs at the next flush.
    pub fn draw(&mut self, inputs: &DrawInputs, call: DrawCall) {
        if call.count == 0 || call.instance_count == 0 {
            return;
        }
        let Some(linkage) = self.link(&inputs.shaders) else { return };
        let Some(framebuffer) = &self.framebuffer else { return };
        for view in framebuffer.views() {
            let assembly = Assembly::new(inputs, &call);
            self.counters.count(Statistic::InputVertices, assembly.vertex_count() * call.instance_count as usize);
            let (bindings, vertex_buffers) = (inputs.bindings.clone(), inputs.vertex_buffers.clone());
            self.draws.push(Draw {
                state: inputs.state.clone(),
                linkage: linkage.clone(),
                bindings,
                vertex_buffers,
                call,
                assembly,
                view,
            });
        }
        if self.draws.len() >= MAX_WAITING_DRAWS {
            self.flush();
        }
    }

    fn link(&mut self, shaders: &Arc<GraphicsShaders>) -> Option<Arc<Linkage>> {
        if let Some(linkage) = self.linkages.iter().rfind(|linkage| linkage.links(shaders)) {
            return Some(linkage.clone());
        }
        self.linkages.drain(..self.linkages.len().saturating_sub(LINKAGES - 1));
        self.linkages.push(Arc::new(Linkage::new(shaders)?));
        self.linkages.last().cloned()
    }

    pub fn clear_attachment(&mut self, target: ClearTarget, value: [u32; 4], rect: vk::ClearRect) {
        // Clears run at the start of each tile, so the draws before this one must be done.
        self.finish_draws();
        if let Some(framebuffer) = &mut self.framebuffer {
            framebuffer.add_clear(target, value, rect);
        }
    }

    /// Starts or stops transform feedback, and returns how far the previous one got.
    pub fn set_feedback(&mut self, feedback: Option<Feedback>) -> Option<Feedback> {
        self.finish_draws();
        std::mem::replace(&mut self.feedback, feedback.map(Mutex::new)).map(Mutex::into_inner)
    }

    fn finish_draws(&mut self) {
        if !self.draws.is_empty() {
            self.execute(false);
        }
    }

    /// Finishes all that has been asked for so far.
    pub fn flush(&mut self) {
        self.execute(false);
    }

    pub fn dispatch(&mut self, shader: &Shader, bindings: &Bindings, base: [u32; 3], count: [u32; 3]) {
        let dispatch = Dispatch { shader, bindings, base, count };
        let invocations = (dispatch.workgroups() as usize).wrapping_mul(shader.modes.invocations_per_workgroup());
        self.counters.count(Statistic::ComputeInvocations, invocations);
        dispatch.run(&self.runtime, &self.compute_workers);
    }

    /// The totals, once everything so far has run.
    pub fn counters(&mut self) -> Counters {
        self.finish_draws();
        for (geometry, tile) in self.geometry_workers.iter_mut().zip(&mut self.tile_workers) {
            self.counters.absorb(&mut geometry.get_mut().counters);
            self.counters.absorb(tile.get_mut().counters());
        }
        self.counters
    }

    fn execute(&mut self, ends_pass: bool) {
        let Some(framebuffer) = &mut self.framebuffer else { return };
        let (runtime, draws) = (&*self.runtime, &self.draws[..]);
        let mut jobs = Jobs::new(draws);
        loop {
            let chunks = geometry::run(
                runtime,
                framebuffer,
                self.feedback.as_ref(),
                &mut jobs,
                &self.geometry_workers,
                &self.spare_chunks,
            );
            let is_last = jobs.is_finished();
            let scene = raster::Scene { runtime, framebuffer, chunks: &chunks, ends_pass: ends_pass && is_last };
            raster::run(&scene, &mut self.tile_lists, &self.tile_workers);
            framebuffer.note_flush();
            self.spare_chunks.get_mut().extend(chunks);
            if is_last {
                break;
            }
        }
        self.draws.clear();
    }
}
