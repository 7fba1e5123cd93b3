//! The fragment stage's loop: queueing covered quads, and shading and writing them a batch at a time.

use crate::blocks::Covered;
use crate::context::Context;
use crate::depth_plane::DepthPlane;
use crate::depth_stencil::DepthStencilUnit;
use crate::footprint::Plane;
use crate::hierarchy::{DepthHierarchy, HiddenCells};
use crate::interpolants::{Interpolant, Interpolants};
use crate::plan::FragmentPlan;
use crate::quads::{BATCH_QUADS, Batch, Queue};
use crate::recorder::{self, FragmentRecorder};
use crate::{early, inputs, outputs};
use scoria_observe::{DrawTimes, Observer, run_shader};
use scoria_runtime::Runtime;
use scoria_shader::{Environment, Frame};
use scoria_simd::{Baseline, I32, LaneMask, Simd, kernel};
use scoria_state::{Counters, Draw, Rect, Statistic};
use scoria_tiling::{Chunk, Source, Targets};

#[derive(Default)]
pub struct Scratch {
    pub counters: Counters,
    pub times: DrawTimes,
    pub hierarchy: DepthHierarchy,
    frame: Frame,
    interpolants: Interpolants,
    covered: Covered,
    queue: Queue,
    /// The quads of the current batch, when the shader is ordered and so must not see a pixel twice in one batch.
    distinct: Queue,
}

/// One tile of one flush.
pub struct Tile<'a> {
    pub runtime: &'a Runtime,
    /// All the draws of the flush.
    pub draws: &'a [Draw<'a>],
    pub observer: Option<&'a Observer>,
    pub targets: &'a Targets,
    /// The part of the tile that lies within the render area.
    pub area: Rect,
}

/// The fragment stage, at work on one chunk's primitives in one tile.
///
/// The queued quads always belong to the current context, because the queue is emptied before the context changes.
pub struct Fragments<'a> {
    tile: &'a Tile<'a>,
    chunk: &'a Chunk,
    plans: &'a [FragmentPlan],
    scratch: &'a mut Scratch,
    context: Option<Context<'a>>,
    /// The draw that the frame was last prepared for.
    prepared: Option<&'a Draw<'a>>,
}

impl<'a> Fragments<'a> {
    /// # Safety
    /// The contract of [`Worker::draw`](crate::Worker::draw) applies.
    pub unsafe fn new(
        tile: &'a Tile<'a>,
        chunk: &'a Chunk,
        plans: &'a [FragmentPlan],
        scratch: &'a mut Scratch,
    ) -> Self {
        scratch.interpolants.clear();
        scratch.covered.clear();
        scratch.queue.clear();
        Fragments { tile, chunk, plans, scratch, context: None, prepared: None }
    }

    #[inline(always)]
    pub fn chunk(&self) -> &'a Chunk {
        self.chunk
    }

    /// Sets up the interpolation of sixteen primitives, and returns the first one's interpolant and all their depth
    /// planes.
    ///
    /// # Safety
    /// `rows` must be the first three rows of the chunk's primitives at `indices`.
    #[inline(always)]
    pub unsafe fn add_interpolants<S: Simd>(
        &mut self,
        indices: I32<S>,
        rows: [[I32<S>; 4]; 3],
    ) -> (Interpolant, DepthPlane<S>) {
        // SAFETY: the chunk's primitives name its own vertices.
        unsafe { self.scratch.interpolants.add(self.chunk, indices, rows) }
    }

    /// The list to which the rasterizer adds the selected primitives' blocks, for [`Self::take_covered`] to take.
    #[inline(always)]
    pub fn covered(&mut self) -> &mut Covered {
        &mut self.scratch.covered
    }

    /// Makes the context that of `source`, and returns its plan. If the context changes, the queued quads are shaded
    /// first.
    #[inline(always)]
    pub fn select(&mut self, source: &Source) -> &'a FragmentPlan {
        match &self.context {
            Some(context) if context.source.batches_with(source) => context.plan,
            _ => self.change_context(source),
        }
    }

    fn change_context(&mut self, source: &Source) -> &'a FragmentPlan {
        self.finish();
        let binned = self.chunk.draws[source.draw as usize];
        self.scratch.times.switch_to(Some(binned.draw));
        let draw = &self.tile.draws[binned.draw];
        let plan = &self.plans[binned.plan];
        let tests = plan.tests.as_ref().map(|tests| {
            DepthStencilUnit::new(
                tests,
                self.tile.targets,
                source.layer,
                plan.depth_ranges[source.viewport as usize].clamp,
            )
        });
        let mut watch = self.tile.observer.and_then(|observer| observer.watch(draw.number));
        if let Some(watch) =
            watch.as_mut().filter(|watch| !watch.pixels.iter().any(|&pixel| self.tile.area.contains(pixel)))
        {
            watch.pixels = &[];
        }
        let context = Context { source: *source, chunk: self.chunk, draw, linkage: draw.linkage, plan, tests, watch };
        self.scratch.hierarchy.follow(&context, FragmentRecorder::new(&context).is_some());
        self.context = Some(context);
        plan
    }

    /// Returns which of sixteen primitives would be wholly hidden if they had the selected context. Each one's pixels
    /// are those from `min` up to `max`.
    #[inline(always)]
    pub fn hidden_primitives<S: Simd>(&mut self, planes: &DepthPlane<S>, min: [I32<S>; 2], max: [I32<S>; 2]) -> u16 {
        let hierarchy = &mut self.scratch.hierarchy;
        let Some(context) = &self.context else { return 0 };
        // SAFETY: the hierarchy follows each context as it is selected.
        let Some(unit) = (unsafe { hierarchy.prepare(self.tile.runtime.level, context, self.tile.area) }) else {
            return 0;
        };
        let hidden = hierarchy.hidden_primitives(unit, planes, min, max);
        hierarchy.note_rejection(hidden != 0);
        hidden
    }

    /// Returns the cells in which a primitive of the selected context is hidden.
    ///
    /// # Safety
    /// The interpolant must have come from [`Self::add_interpolants`].
    #[inline(always)]
    pub unsafe fn hidden_cells<S: Simd>(&mut self, interpolant: Interpolant) -> HiddenCells {
        let Scratch { hierarchy, interpolants, .. } = &mut *self.scratch;
        let Some(context) = &self.context else { return HiddenCells::default() };
        // SAFETY: the hierarchy follows each context as it is selected, and the caller vouches for the interpolant.
        unsafe {
            let Some(unit) = hierarchy.prepare(self.tile.runtime.level, context, self.tile.area) else {
                return HiddenCells::default();
            };
            let hidden = hierarchy.hidden_cells(unit, &interpolants.depth_plane::<S>(interpolant), self.tile.area);
            hierarchy.note_rejection(hidden.any());
            hidden
        }
    }

    /// Tests and queues the covered blocks, and shades the batches that they fill.
    ///
    /// # Safety
    /// The blocks in [`Self::covered`] must belong to the context that [`Self::select`] last chose.
    pub unsafe fn take_covered(&mut self) {
        if let Some(context) = &self.context {
            let Scratch { counters, interpolants, covered, queue, hierarchy, .. } = &mut *self.scratch;
            hierarchy.count_tested(covered.len + covered.whole.len);
            let recorder = FragmentRecorder::new(context);
            // SAFETY: the caller makes the same promise.
            unsafe {
                early::run(self.tile.runtime.level, context, interpolants, covered, queue, counters, recorder.as_ref())
            };
            self.shade(self.scratch.queue.len() / BATCH_QUADS * BATCH_QUADS);
        }
    }

    /// Shades and writes whatever is still queued.
    pub fn finish(&mut self) {
        self.shade(self.scratch.queue.len());
    }

    /// Shades and writes the first `count` quads, and removes them from the queue.
    fn shade(&mut self, count: usize) {
        let Some(context) = self.context.as_ref().filter(|_| count > 0) else { return };
        let draw = context.draw;
        let plan = context.plan;
        let level = self.tile.runtime.level;
        let Some(shader) = draw.linkage.shaders.fragment.as_deref() else { return };
        let Scratch { frame, counters, interpolants, queue, distinct, .. } = &mut *self.scratch;
        let environment = Environment::new(self.tile.runtime, &draw.inputs.bindings);
        let is_prepared =
            |other: &Draw| other.inputs.bindings.is(&draw.inputs.bindings) && std::ptr::eq(other.linkage, draw.linkage);
        if !self.prepared.replace(draw).is_some_and(is_prepared) {
            shader.prepare(frame, &environment);
        }
        let fill = kernel!(level, fn<S>(context: &Context, batch: &mut Batch, frame: &Frame) -> LaneMask {
            // SAFETY: the kernel is called only below, with batches of the queue, which belong to the context.
            unsafe {
                match batch.is_one_primitive() && !S::PORTABLE {
                    true => inputs::fill::<S, true>(context, batch, frame),
                    false => inputs::fill::<S, false>(context, batch, frame),
                }
            }
        });
        let finish_coverage = kernel!(level, fn<S>(context: &Context, batch: &mut Batch, frame: &Frame) -> u64 {
            // SAFETY: the kernel is called only below, with batches of the queue, which belong to the context.
            unsafe { outputs::finish_coverage::<S>(context, batch, frame, None) }
        });
        let mut first = 0;
        let recorder = FragmentRecorder::new(context);
        while first < count {
            let mut len = BATCH_QUADS.min(count - first);
            let mut batch = if plan.is_ordered {
                len = queue.copy_distinct(first..first + len, distinct);
                // SAFETY: `distinct` holds copies of `len` queued quads, whose interpolants these are.
                unsafe { distinct.batch(0, len, interpolants, plan.samples.count) }
            } else {
                // SAFETY: `count` is at most the length of the queue, and interpolants are cleared only together
                // with the queue.
                unsafe { queue.batch(first, len, interpolants, plan.samples.count) }
            };
            first += len;
            let covered = fill(context, &mut batch, frame);
            counters.count(Statistic::FragmentInvocations, covered.bits().count_ones() as usize);
            run_shader(context.watch, shader, frame, &environment, [LaneMask::first(4 * len), covered], |lane| {
                recorder::invocation_of(context, &batch, lane)
            });
            if plan.has_late_coverage {
                let passed = match &recorder {
                    None => finish_coverage(context, &mut batch, frame),
                    // SAFETY: batches of the queue belong to the context.
                    Some(recorder) => unsafe {
                        outputs::finish_coverage::<Baseline>(context, &mut batch, frame, Some(recorder))
                    },
                };
                counters.samples_passed += if plan.counts_early { 0 } else { passed };
            }
            for target in &plan.colors {
                match (&self.tile.targets[target.index], &recorder) {
                    (Some(surface), None) => {
                        // SAFETY: the batch belongs to the context, and the surface is the target's attachment.
                        unsafe { target.write(Plane::new(surface, context.source.layer), &batch, frame) }
                    }
                    // SAFETY: the batch belongs to the context, and the surface is the target's attachment.
                    (Some(surface), Some(recorder)) => unsafe {
                        recorder.write_colors(target, surface, &mut batch, frame)
                    },
                    (None, _) => {}
                }
            }
        }
        queue.remove(count);
    }
}
