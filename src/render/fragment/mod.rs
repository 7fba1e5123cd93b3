//! From covered samples to written pixels.
//!
//! Covered quads queue up, from as many primitives as it takes, until they fill a batch. Depth and
//! stencil are tested before that whenever the shader could not tell, and after it otherwise.

mod advanced_blend;
mod blend;
mod color;
mod depth_stencil;
mod early;
mod footprint;
mod inputs;
mod outputs;
mod plan;
mod quads;
mod witness;

pub use depth_stencil::DepthFormat;
pub use footprint::{LANE_X, LANE_Y};
pub use plan::FragmentPlan;

use crate::draw::{Draw, Plan};
use crate::geometry::{Chunk, Source};
use crate::observe::{Watch, run_shader};
use crate::raster::{Covered, Interpolants, Scene, Targets};
use crate::rect::Rect;
use crate::{Counters, Statistic};
use depth_stencil::DepthStencilUnit;
use quads::{BATCH_QUADS, Batch, Queue};
use scoria_shader::{Environment, Frame};
use scoria_simd::{Baseline, LaneMask, kernel};
use std::sync::Arc;
use witness::Witness;

#[derive(Default)]
pub struct Scratch {
    pub counters: Counters,
    frame: Frame,
    interpolants: Interpolants,
    covered: Covered,
    queue: Queue,
    /// The part of `queue` that an ordered shader is at.
    distinct: Queue,
}

/// What stays the same for every fragment of a batch.
struct Selection<'a> {
    source: Source,
    chunk: &'a Chunk,
    draw: &'a Draw<'a>,
    plan: &'a Plan,
    tests: Option<DepthStencilUnit<'a>>,
    /// Its `pixels` are none unless the tile holds one of them.
    watch: Option<Watch<'a>>,
}

impl Selection<'_> {
    fn witness(&self) -> Option<Witness<'_>> {
        let watch = self.watch.filter(|watch| watch.checker.is_some() || !watch.pixels.is_empty())?;
        Some(Witness { watch, selection: self })
    }
}

/// The fragment stage, at work on one chunk's primitives in one tile.
pub struct Fragments<'a> {
    scene: &'a Scene<'a>,
    targets: &'a Targets,
    area: Rect,
    pub chunk: &'a Chunk,
    scratch: &'a mut Scratch,
    selection: Option<Selection<'a>>,
    /// The draw that the frame was last prepared for.
    prepared: Option<&'a Draw<'a>>,
}

impl<'a> Fragments<'a> {
    pub fn new(
        scene: &'a Scene<'a>,
        targets: &'a Targets,
        area: Rect,
        chunk: &'a Chunk,
        scratch: &'a mut Scratch,
    ) -> Self {
        scratch.interpolants.clear();
        (scratch.covered.len, scratch.queue.len) = (0, 0);
        Fragments { scene, targets, area, chunk, scratch, selection: None, prepared: None }
    }

    #[inline(always)]
    pub fn interpolants(&mut self) -> &mut Interpolants {
        &mut self.scratch.interpolants
    }

    /// Where the rasterizer leaves the selected primitives' blocks for [`Self::take_covered`].
    #[inline(always)]
    pub fn covered(&mut self) -> &mut Covered {
        &mut self.scratch.covered
    }

    /// Gets ready for the fragments of `source`, and of any primitive that batches with it.
    #[inline(always)]
    pub fn select(&mut self, source: &Source) -> &'a Plan {
        match &self.selection {
            Some(selection) if selection.source.batches_with(source) => selection.plan,
            _ => self.change_selection(source),
        }
    }

    fn change_selection(&mut self, source: &Source) -> &'a Plan {
        self.finish();
        let binned = self.chunk.draws[source.draw as usize];
        let (draw, plan) = (&self.scene.draws[binned.draw], &self.chunk.plans[binned.plan]);
        let tests = plan.fragment.tests.as_ref().map(|tests| {
            DepthStencilUnit::new(
                tests,
                self.targets,
                source.layer,
                plan.viewports[source.viewport as usize].depth_range,
            )
        });
        let mut watch = self.scene.observer.and_then(|observer| observer.watch(draw.number));
        if let Some(watch) = watch.as_mut().filter(|watch| !watch.pixels.iter().any(|&pixel| self.area.contains(pixel)))
        {
            watch.pixels = &[];
        }
        self.selection = Some(Selection { source: *source, chunk: self.chunk, draw, plan, tests, watch });
        plan
    }

    /// Tests and queues the covered blocks, and shades the batches that they fill.
    pub fn take_covered(&mut self) {
        if let Some(selection) = &self.selection {
            early::run(self.scene.runtime.level, selection, self.scratch, selection.witness().as_ref());
            self.shade(self.scratch.queue.len / BATCH_QUADS * BATCH_QUADS);
        }
    }

    /// Shades and writes whatever is still queued.
    pub fn finish(&mut self) {
        self.shade(self.scratch.queue.len);
    }

    /// Takes `count` quads off the queue.
    fn shade(&mut self, count: usize) {
        let Some(selection) = self.selection.as_ref().filter(|_| count > 0) else { return };
        let (draw, plan, level) = (selection.draw, selection.plan, self.scene.runtime.level);
        let Some(shader) = plan.linkage.shaders.fragment.as_deref() else { return };
        let Scratch { frame, counters, interpolants, queue, distinct, .. } = &mut *self.scratch;
        let environment = Environment::new(self.scene.runtime, &draw.inputs.bindings);
        let is_prepared =
            |other: &Draw| other.inputs.bindings.is(&draw.inputs.bindings) && Arc::ptr_eq(other.linkage, draw.linkage);
        if !self.prepared.replace(draw).is_some_and(is_prepared) {
            shader.prepare(frame, &environment);
        }
        let fill = kernel!(level, fn<S>(selection: &Selection, batch: &mut Batch, frame: &Frame) -> LaneMask {
            match batch.is_one_primitive() && !S::PORTABLE {
                true => inputs::fill::<S, true>(selection, batch, frame),
                false => inputs::fill::<S, false>(selection, batch, frame),
            }
        });
        let settle = kernel!(level, fn<S>(selection: &Selection, batch: &mut Batch, frame: &Frame) -> u64 {
            outputs::settle_coverage::<S>(selection, batch, frame, None)
        });
        let (mut first, witness) = (0, selection.witness());
        while first < count {
            let mut len = BATCH_QUADS.min(count - first);
            let mut batch = if plan.fragment.is_ordered {
                len = queue.copy_distinct(first..first + len, distinct);
                distinct.batch(0, len, interpolants, plan.samples.count)
            } else {
                queue.batch(first, len, interpolants, plan.samples.count)
            };
            first += len;
            let covered = fill(selection, &mut batch, frame);
            counters.count(Statistic::FragmentInvocations, covered.bits().count_ones() as usize);
            run_shader(selection.watch, shader, frame, &environment, [LaneMask::first(4 * len), covered], |lane| {
                witness::who(selection, &batch, lane)
            });
            if plan.fragment.settles_late {
                let passed = match &witness {
                    None => settle(selection, &mut batch, frame),
                    Some(witness) => outputs::settle_coverage::<Baseline>(selection, &mut batch, frame, Some(witness)),
                };
                counters.samples_passed += if plan.fragment.counts_early { 0 } else { passed };
            }
            for target in &plan.fragment.colors {
                match (&self.targets[target.index], &witness) {
                    (Some(surface), None) => {
                        (target.kernel)(target, footprint::Plane::new(surface, selection.source.layer), &batch, frame)
                    }
                    (Some(surface), Some(witness)) => witness.write_colors(target, surface, &mut batch, frame),
                    (None, _) => {}
                }
            }
        }
        queue.remove(count);
    }
}
