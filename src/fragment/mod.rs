//! From covered samples to written pixels.
//!
//! Covered quads queue up, from as many primitives as it takes, until they fill a batch. Depth and
//! stencil are tested before that whenever the shader could not tell, and after it otherwise.

mod blend;
mod color;
mod depth_stencil;
mod footprint;
mod inputs;
mod outputs;
mod plan;
mod quads;

pub use depth_stencil::DepthFormat;
pub use footprint::{LANE_X, LANE_Y};
pub use inputs::Interpolant;
pub use plan::FragmentPlan;

use crate::draw::{Draw, Plan};
use crate::geometry::Source;
use crate::raster::{SamplePattern, Scene, Targets};
use crate::{Counters, Statistic};
use depth_stencil::DepthStencilUnit;
use footprint::Footprint;
use plan::TestOrder;
use quads::Quads;
use scoria_shader::{Environment, Frame};
use scoria_simd::{F32, I32, LaneMask, Simd, kernel};
use std::sync::Arc;

#[derive(Default)]
pub struct Scratch {
    pub counters: Counters,
    frame: Frame,
}

/// What stays the same for every fragment of a batch.
#[derive(Clone, Copy)]
struct Selection<'a> {
    source: Source,
    draw: &'a Draw,
    plan: &'a Plan,
    tests: Option<DepthStencilUnit<'a>>,
}

/// The fragment stage, at work on one tile.
pub struct Fragments<'a> {
    scene: &'a Scene<'a>,
    targets: &'a Targets,
    scratch: &'a mut Scratch,
    selection: Option<Selection<'a>>,
    /// The draw that the frame was last prepared for.
    prepared: Option<&'a Draw>,
    quads: Quads<'a>,
}

impl<'a> Fragments<'a> {
    pub fn new(scene: &'a Scene<'a>, targets: &'a Targets, scratch: &'a mut Scratch) -> Self {
        Fragments { scene, targets, scratch, selection: None, prepared: None, quads: Quads::default() }
    }

    /// Gets ready for the fragments of `source`, and of any primitive that batches with it.
    pub fn select(&mut self, source: &Source) -> &'a Plan {
        if !self.selection.as_ref().is_some_and(|selection| selection.source.batches_with(source)) {
            self.finish();
            let draw = &self.scene.draws[source.draw as usize];
            let plan = &*draw.plan;
            let range = plan.viewports[source.viewport as usize].depth_range;
            let tests = plan
                .fragment
                .tests
                .as_ref()
                .map(|tests| DepthStencilUnit::new(tests, self.targets, source.layer, range));
            self.selection = Some(Selection { source: *source, draw, plan, tests });
        }
        self.selected().plan
    }

    #[inline(always)]
    fn selected(&self) -> &Selection<'a> {
        self.selection.as_ref().expect("a primitive was selected")
    }

    #[inline(always)]
    pub fn samples(&self) -> &'static SamplePattern {
        self.selected().plan.samples
    }

    /// Takes the 4x4 pixels at `corner`, with a mask of lanes for each sample.
    #[inline(always)]
    pub fn add_block<S: Simd>(&mut self, interpolant: &Interpolant<'a>, corner: [i32; 2], coverage: &mut [u16]) {
        let selection = self.selected();
        let (plan, pattern) = (&selection.plan.fragment, selection.plan.samples);
        let mut any = 0;
        for sample in 0..coverage.len() {
            coverage[sample] &= ((plan.sample_mask >> sample & 1) as u16).wrapping_neg();
            if let Some(tests) = &selection.tests
                && plan.order != TestOrder::Late
                && coverage[sample] != 0
            {
                let [x, y] = pattern.position(sample);
                let x = I32::<S>::from_array(LANE_X).to_f32() + (corner[0] as f32 + x);
                let y: F32<S> = I32::from_array(LANE_Y).to_f32() + (corner[1] as f32 + y);
                let front_facing = (interpolant.primitive.source.front_facing as u16).wrapping_neg();
                let (at, depth) = (Footprint::Block(corner), interpolant.depth(x, y));
                coverage[sample] =
                    tests.run(at, sample, depth, coverage[sample], front_facing, plan.order == TestOrder::Early);
            }
            any |= coverage[sample];
        }
        if any == 0 {
            return;
        }
        if plan.counts_early {
            for lanes in &*coverage {
                self.scratch.counters.samples_passed += lanes.count_ones() as u64;
            }
        }
        if !plan.shades {
            return self.scratch.counters.count(Statistic::FragmentInvocations, any.count_ones() as usize);
        }
        if plan.per_sample {
            for sample in 0..coverage.len() {
                self.quads.add(interpolant, corner, &coverage[sample..=sample], sample);
                self.shade_if_full();
            }
        } else {
            self.quads.add(interpolant, corner, coverage, 0);
            self.shade_if_full();
        }
    }

    #[inline(always)]
    fn shade_if_full(&mut self) {
        if self.quads.is_full() {
            self.shade();
        }
    }

    /// Shades and writes whatever is still queued.
    pub fn finish(&mut self) {
        if !self.quads.is_empty() {
            self.shade();
        }
    }

    #[inline(never)]
    fn shade(&mut self) {
        let selection = self.selection.as_ref().expect("a primitive was selected");
        let (draw, level) = (selection.draw, self.scene.runtime.level);
        let Some(shader) = selection.plan.linkage.shaders.fragment.as_deref() else { return };
        let (environment, Scratch { frame, counters }) =
            (Environment::new(self.scene.runtime, &draw.bindings), &mut *self.scratch);
        let is_prepared = |other: &Draw| {
            Arc::ptr_eq(&other.bindings, &draw.bindings) && Arc::ptr_eq(&other.plan.linkage, &draw.plan.linkage)
        };
        if !self.prepared.replace(draw).is_some_and(is_prepared) {
            shader.prepare(frame, &environment);
        }

        let covered = kernel!(level, fn<S>(selection: &Selection, quads: &mut Quads, frame: &Frame) -> LaneMask {
            let covered = quads.seal::<S>(selection.plan.samples.count);
            inputs::fill::<S>(selection, quads, frame);
            covered
        })(selection, &mut self.quads, frame);
        counters.count(Statistic::FragmentInvocations, covered.bits().count_ones() as usize);
        shader.run(frame, &environment, LaneMask::first(4 * self.quads.batch_len()), covered);

        let passed = kernel!(level, fn<S>(selection: &Selection, quads: &mut Quads, frame: &Frame) -> u32 {
            outputs::settle_coverage::<S>(selection, quads, frame)
        })(selection, &mut self.quads, frame);
        if !selection.plan.fragment.counts_early {
            counters.samples_passed += passed as u64;
        }
        for target in &selection.plan.fragment.colors {
            if let Some(surface) = &self.targets[target.index] {
                (target.kernel)(target, &footprint::Plane::new(surface, selection.source.layer), &self.quads, frame);
            }
        }
        self.quads.start_next_batch();
    }
}
