//! Running the geometry stages, in order, over one part of a draw.

use crate::assembly::{Assembler, DrawRange};
use crate::context::Context;
use crate::records::Primitives;
use crate::setup::{self, PrimitiveRecorder, Setup};
use crate::vertex_stage::VertexStage;
use crate::{geometry_stage, tessellation};
use scoria_shader::Frame;
use scoria_simd::{Column, MAX_LANES};
use scoria_state::{Counters, Statistic};
use scoria_tiling::{BinnedDraw, Binner, Chunk, Framebuffer};
use smallvec::SmallVec;

/// One thread's counters, and the memory that it reuses from job to job.
#[derive(Default)]
pub struct Worker {
    pub counters: Counters,
    assembler: Assembler,
    frame: Frame,
    setup: setup::Scratch,
    binner: Binner,
    shaded: Primitives,
    tessellation: tessellation::Scratch,
    geometry_stage: geometry_stage::Scratch,
}

impl Worker {
    /// Empties `chunk` and starts a job that fills it.
    pub fn begin_chunk(&mut self, framebuffer: &Framebuffer, chunk: &mut Chunk) {
        chunk.clear();
        self.binner.begin(framebuffer.grid());
    }

    /// Ends the job by sorting the chunk's primitives into its bins.
    pub fn finish_chunk(&mut self, chunk: &mut Chunk) {
        assert!(size_of_val(&chunk.primitives[..]) <= Chunk::MAX_BYTES, "one job made more than 2 GiB of primitives");
        self.binner.finish(&mut chunk.bins);
    }

    /// Adds the primitives of `range` to `chunk`. `plan` is the number by which the fragment stage will find the
    /// draw's plan.
    ///
    /// Every primitive that this adds has bounds within the render area, a layer that the framebuffer has, and
    /// vertices that are stored whole, as the draw's linkage lays them out. The fragment stage relies on all three.
    pub fn run(&mut self, context: Context, range: &DrawRange, plan: usize, chunk: &mut Chunk) {
        chunk.draws.push(BinnedDraw { draw: range.draw, plan, is_rasterized: context.plan.is_rasterized() });
        let draw = context.draw;
        let assembler = &mut self.assembler;
        let linkage = draw.linkage;
        let shaders = &draw.linkage.shaders;
        let Some(shader) = shaders.vertex.as_deref() else { return };
        let watch = context.watch();
        // The assembler may shade unused vertices to save time, but check mode must not blame the program for those.
        assembler.only_used_vertices = watch.is_some_and(|watch| watch.checker.is_some());
        assembler.assemble(draw, context.assembly, range);
        self.counters.count(Statistic::InputPrimitives, assembler.ids.len());
        self.counters.count(Statistic::VertexInvocations, assembler.vertex_count);

        let mut setup = Setup::new(context, chunk, &mut self.binner, &mut self.setup);
        // Only the path through records tells vertex streams apart.
        let uses_streams = context.feedback.is_some() || context.plan.rasterization.stream != 0;
        let needs_records = shaders.tess_evaluation.is_some()
            || shaders.geometry.is_some()
            || uses_streams
            || linkage.separates_corners;
        let keeps_vertices =
            shaders.tess_evaluation.is_none() && shaders.geometry.is_none() && !linkage.separates_corners;
        setup.recorder = watch.filter(|watch| !watch.pixels.is_empty()).map(|watch| PrimitiveRecorder {
            pixels: watch.pixels,
            instances: keeps_vertices.then_some(&assembler.instances),
            only_instance: (range.instances.len() == 1).then_some(range.instances.start),
            culled: Default::default(),
        });
        let stage = VertexStage::new(context, shader, &mut self.frame);
        self.shaded.reset(context.assembly.corners_each);
        for first in (0..assembler.vertex_count).step_by(MAX_LANES) {
            let count = MAX_LANES.min(assembler.vertex_count - first);
            stage.run(&mut self.frame, &assembler.vertices[first..], &assembler.instances[first..], count);
            if needs_records {
                self.shaded.append_outputs(shader, &self.frame, count);
            } else {
                let zero = Default::default();
                let column = |register: Option<_>| {
                    register.map_or(Column::uniform(&zero), |register| self.frame.column(register))
                };
                let columns: SmallVec<[Column; 32]> =
                    linkage.outputs.iter().map(|output| column(output.register)).collect();
                setup.add_vertices(&columns, count);
            }
        }
        if !needs_records {
            self.counters.generated[0] += assembler.ids.len() as u64;
            // SAFETY: the assembler's corners are positions among its vertices, and the loop above added all of
            // those.
            unsafe {
                setup.add_primitives(
                    &assembler.corners,
                    context.assembly.corners_each,
                    &assembler.ids,
                    &mut self.counters,
                )
            };
            return;
        }

        self.shaded.corners.clone_from(&assembler.corners);
        self.shaded.ids.clone_from(&assembler.ids);
        let mut after_tessellation =
            |primitives: &Primitives, counters: &mut Counters| match shaders.geometry.as_deref() {
                Some(shader) => self.geometry_stage.run(context, shader, primitives, &mut setup, counters),
                None => setup.add_records(primitives, 0, counters),
            };
        match (shaders.tess_control.as_deref(), shaders.tess_evaluation.as_deref()) {
            (Some(control), Some(evaluation)) => {
                self.tessellation.run(
                    context,
                    [control, evaluation],
                    &self.shaded,
                    &mut self.counters,
                    after_tessellation,
                );
            }
            _ => after_tessellation(&self.shaded, &mut self.counters),
        }
    }
}
