//! From draws to binned primitives.
//!
//! Draws are cut into jobs of a few thousand primitives, and each job fills one [`Chunk`] on
//! whichever thread is free. Chunks are numbered, which is how tiles keep the order of submission.

mod assembly;
mod chunk;
mod clip;
mod feedback;
mod geometry_stage;
mod jobs;
mod lines;
mod lookout;
mod records;
mod setup;
mod tessellation;
mod tessellator;
mod triangles;
mod vertex_stage;
mod vertices;
mod viewport;

pub use assembly::Assembly;
pub use chunk::{Chunk, Primitive, SUBPIXEL_BITS, Shape, Source};
pub use feedback::Feedback;
pub use jobs::Jobs;
pub use viewport::Viewport;

use crate::draw::{BinnedDraw, Draw, Plan};
use crate::observe::{Observer, Watch, Who, run_shader};
use crate::raster::{Binner, Framebuffer};
use crate::{Counters, Statistic};
use assembly::Assembler;
use jobs::Piece;
use lookout::Lookout;
use records::Primitives;
use scoria_runtime::{Mutex, Runtime};
use scoria_shader::{Environment, Frame, Shader};
use scoria_simd::{Column, LaneMask, MAX_LANES};
use setup::Setup;
use smallvec::SmallVec;
use vertex_stage::VertexStage;

/// Binned geometry is drawn once it takes this many bytes.
const BIN_BUDGET: usize = 32 << 20;
/// How far back a job looks for a plan that suits a draw.
const RECENT_PLANS: usize = 16;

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

/// What every stage of one draw works with.
#[derive(Clone, Copy)]
struct Context<'a> {
    runtime: &'a Runtime,
    draw: &'a Draw<'a>,
    plan: &'a Plan,
    feedback: Option<&'a Mutex<Feedback>>,
    observer: Option<&'a Observer>,
}

impl<'a> Context<'a> {
    fn environment(self) -> Environment<'a> {
        Environment::new(self.runtime, &self.draw.inputs.bindings)
    }

    fn watch(self) -> Option<Watch<'a>> {
        self.observer?.watch(self.draw.number)
    }

    #[inline(always)]
    fn run(
        self,
        shader: &Shader,
        frame: &mut Frame,
        environment: &Environment,
        count: usize,
        who: impl Fn(usize) -> Who,
    ) {
        run_shader(self.watch(), shader, frame, environment, [LaneMask::first(count); 2], who);
    }
}

/// Runs jobs until there are none left or their chunks fill the budget, and returns the chunks in order.
pub fn run(
    runtime: &Runtime,
    framebuffer: &Framebuffer,
    observer: Option<&Observer>,
    feedback: Option<&Mutex<Feedback>>,
    jobs: &mut Jobs,
    workers: &[Mutex<Worker>],
    spare: &Mutex<Vec<Chunk>>,
) -> Vec<Chunk> {
    // Where a captured primitive goes depends on all those before it.
    let (draws, wanted) = (jobs.draws(), if feedback.is_some() { 1 } else { jobs.count_up_to(workers.len()) });
    let shared = Mutex::new((jobs, Vec::new(), 0));
    runtime.pool.share(wanted, &|worker| {
        let (mut worker, mut pieces) = (workers[worker].lock(), Vec::new());
        loop {
            let mut guard = shared.lock();
            let (jobs, chunks, bytes) = &mut *guard;
            if *bytes >= BIN_BUDGET || !jobs.next(&mut pieces) {
                return;
            }
            let number = chunks.len();
            chunks.push(Chunk::default());
            drop(guard);

            let mut chunk = spare.lock().pop().unwrap_or_default();
            chunk.clear();
            worker.binner.begin(framebuffer.grid());
            let mut plans = std::mem::take(&mut chunk.plans);
            for piece in &pieces {
                let draw = &draws[piece.draw];
                let recent = plans.len().saturating_sub(RECENT_PLANS)..plans.len();
                let plan = recent.rev().find(|&plan| plans[plan].suits(draw)).unwrap_or_else(|| {
                    plans.push(Plan::new(draw, framebuffer));
                    plans.len() - 1
                });
                chunk.draws.push(BinnedDraw { draw: piece.draw, plan });
                worker.run_piece(
                    Context { runtime, draw, plan: &plans[plan], feedback, observer },
                    framebuffer,
                    piece,
                    &mut chunk,
                );
            }
            chunk.plans = plans;
            worker.binner.finish(&mut chunk.bins);
            let (_, chunks, bytes) = &mut *shared.lock();
            *bytes += chunk.bytes();
            chunks[number] = chunk;
        }
    });
    shared.into_inner().1
}

impl Worker {
    fn run_piece(&mut self, context: Context, framebuffer: &Framebuffer, piece: &Piece, chunk: &mut Chunk) {
        let (draw, assembler) = (context.draw, &mut self.assembler);
        let (linkage, shaders) = (draw.linkage, &draw.linkage.shaders);
        let Some(shader) = shaders.vertex.as_deref() else { return };
        let watch = context.watch();
        // A check must not blame the program for a vertex that it never asked for.
        assembler.only_used_vertices = watch.is_some_and(|watch| watch.checker.is_some());
        assembler.assemble(draw, piece);
        self.counters.count(Statistic::InputPrimitives, assembler.ids.len());
        self.counters.count(Statistic::VertexInvocations, assembler.vertex_count);

        let mut setup = Setup::new(context, framebuffer, chunk, &mut self.binner, &mut self.setup);
        // Streams are told apart only among records.
        let uses_streams = context.feedback.is_some() || context.plan.state.rasterization.stream != 0;
        let needs_records = shaders.tess_evaluation.is_some()
            || shaders.geometry.is_some()
            || uses_streams
            || linkage.separates_corners;
        let keeps_vertices =
            shaders.tess_evaluation.is_none() && shaders.geometry.is_none() && !linkage.separates_corners;
        setup.lookout = watch.filter(|watch| !watch.pixels.is_empty()).map(|watch| Lookout {
            pixels: watch.pixels,
            instances: keeps_vertices.then_some(&assembler.instances),
            only_instance: (piece.instances.len() == 1).then_some(piece.instances.start),
            culled: Default::default(),
        });
        let stage = VertexStage::new(context, shader, &mut self.frame);
        self.shaded.reset(draw.assembly.corners_each);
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
                let columns: SmallVec<[Column; 32]> = linkage.kept.iter().map(|kept| column(kept.register)).collect();
                setup.add_vertices(&columns, count);
            }
        }
        if !needs_records {
            self.counters.generated[0] += assembler.ids.len() as u64;
            return setup.add_primitives(
                &assembler.corners,
                draw.assembly.corners_each,
                &assembler.ids,
                &mut self.counters,
            );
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
