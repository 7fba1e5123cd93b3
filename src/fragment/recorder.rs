//! Recording what the fragment stage does at the watched pixels, and checking depths in check mode.
//!
//! The stage's own code calls the recorder with the values that it is working on. In the SIMD kernels the recorder
//! is a constant `None`, so it costs nothing there. A tile with a recorder runs the portable copy of the same code,
//! which gives the same bits.

use crate::blocks::CoveredBlock;
use crate::color::ColorTarget;
use crate::context::Context;
use crate::depth_stencil::Outcome;
use crate::footprint::{Footprint, Plane};
use crate::interpolants::{Interpolants, Row};
use crate::quads::Batch;
use scoria_format::{LANE_X, LANE_Y, Numeric};
use scoria_observe::{Capability, ShaderInvocation, Watch, read_texel, to_number};
use scoria_records::{BoundsTest, Clamp, ClampSource, Color, DepthTest, Fragment, Loss, Number, StencilTest};
use scoria_shader::Frame;
use scoria_simd::{Baseline, F32, LANES, LaneMask, Simd};
use scoria_state::unpack_pixel;
use scoria_texture::Surface;
use scoria_tiling::DepthFormat;

/// Interpolation may stray this far beyond the depths of a primitive's corners.
const DEPTH_SLACK: f32 = 1.0 / 65536.0;

/// The same sample of each of sixteen pixels.
pub struct Samples {
    at: Footprint,
    /// The primitive of each quad, as an index into the chunk's primitives.
    primitives: [u32; 4],
    sample: usize,
}

impl Samples {
    pub fn of_block(block: &CoveredBlock, interpolants: &Interpolants, sample: usize) -> Self {
        let primitive = interpolants.primitive(block.interpolant);
        Samples { at: Footprint::Block(unpack_pixel(block.corner)), primitives: [primitive; 4], sample }
    }

    pub fn of_batch(batch: &Batch, block: usize, sample: usize) -> Self {
        let primitives = [0, 1, 2, 3].map(|quad| batch.row(block, quad, Row::Origin)[3]);
        Samples { at: batch.footprint(block), primitives, sample }
    }

    fn pixel(&self, lane: usize, context: &Context) -> [u32; 3] {
        let ([x, y], within) = match self.at {
            Footprint::Block(corner) => (corner, lane),
            Footprint::Quads(corners) => (unpack_pixel(corners[lane / 4]), lane % 4),
        };
        [x as u32 + LANE_X[within], y as u32 + LANE_Y[within], context.source.layer.into()]
    }

    fn invocation_of(&self, lane: usize, context: &Context, sample: Option<u32>) -> ShaderInvocation {
        let primitive = context.chunk.primitives[self.primitives[lane / 4] as usize].source.id;
        ShaderInvocation::Fragment { pixel: self.pixel(lane, context), primitive, sample }
    }
}

pub fn invocation_of(context: &Context, batch: &Batch, lane: usize) -> ShaderInvocation {
    let sample = batch.shaded_sample::<Baseline>(lane / LANES).to_array()[lane % LANES];
    Samples::of_batch(batch, lane / LANES, 0).invocation_of(
        lane % LANES,
        context,
        context.plan.per_sample.then_some(sample),
    )
}

#[derive(Clone, Copy)]
pub struct FragmentRecorder<'a> {
    pub watch: Watch<'a>,
    pub context: &'a Context<'a>,
}

fn lanes_of(bits: u16) -> impl Iterator<Item = usize> {
    (0..LANES).filter(move |lane| bits >> lane & 1 != 0)
}

fn floats<S: Simd>(vector: F32<S>) -> [f32; LANES] {
    vector.bits().to_array().map(f32::from_bits)
}

impl<'a> FragmentRecorder<'a> {
    /// Returns `None` unless check mode is on or the tile holds a watched pixel.
    #[inline]
    pub fn new(context: &'a Context<'a>) -> Option<Self> {
        let watch = context.watch.filter(|watch| watch.checker.is_some() || !watch.pixels.is_empty())?;
        Some(FragmentRecorder { watch, context })
    }

    /// Calls `edit` with the fragment's record for each of `lanes` that lies at a watched pixel, and makes the
    /// record first if it is new.
    fn each(&self, samples: &Samples, lanes: u16, mut edit: impl FnMut(usize, &mut Fragment)) {
        for (index, &pixel) in self.watch.pixels.iter().enumerate() {
            for lane in lanes_of(lanes).filter(|&lane| samples.pixel(lane, self.context) == pixel) {
                let chunk = self.context.chunk;
                let part = samples.primitives[lane / 4];
                let sample = samples.sample as u32;
                let mut all_watched = chunk.watched.lock();
                let later = all_watched.partition_point(|watched| watched.parts.end <= part);
                let mut own = all_watched[later..].iter_mut().take_while(|watched| watched.parts.start <= part);
                let Some(records) = own.find(|watched| watched.pixel == index).map(|watched| &mut watched.fragments)
                else {
                    continue;
                };
                let position = records
                    .iter()
                    .position(|(own, record)| (*own, record.sample) == (part, sample))
                    .unwrap_or_else(|| {
                        let front_facing = chunk.primitives[part as usize].source.front_facing;
                        records.push((part, Fragment { sample, front_facing, ..Fragment::default() }));
                        records.len() - 1
                    });
                edit(lane, &mut records[position].1);
            }
        }
    }

    /// Starts a record for each fragment that the rasterizer has just covered at a watched pixel.
    ///
    /// # Safety
    /// `interpolants` must have the entry that `block` names.
    pub unsafe fn covered(&self, interpolants: &Interpolants, block: &CoveredBlock) {
        let plan = self.context.plan;
        for sample in 0..plan.samples.count {
            let samples = Samples::of_block(block, interpolants, sample);
            self.each(&samples, block.samples[sample], |lane, fragment| {
                // SAFETY: the caller vouches for the interpolant.
                let plane = unsafe { interpolants.depth_plane::<Baseline>(block.interpolant) };
                let pixel = samples.pixel(lane, self.context);
                let [x, y] = [0, 1].map(|axis| F32::splat(pixel[axis] as f32 + plan.samples.position(sample)[axis]));
                fragment.depth.after_viewport = floats(plane.unbiased(x, y))[0].into();
                fragment.depth.after_bias = plan.has_depth_bias.then(|| floats(plane.at(x, y))[0].into());
            });
        }
    }

    #[inline(never)]
    pub fn lost(&self, samples: &Samples, lanes: u16, loss: Loss) {
        self.each(samples, lanes, |_, fragment| fragment.loss = Some(loss));
    }

    /// Records the outcome of the depth and stencil tests. `depth` is the value that went into them, before
    /// clamping.
    #[inline(never)]
    pub fn tested<S: Simd>(&self, samples: &Samples, lanes: u16, depth: F32<S>, outcome: &Outcome<S>, is_early: bool) {
        let Some(unit) = &self.context.tests else { return };
        let plan = self.context.plan;
        let state = &unit.tests.state;
        let has = |bits: u16, lane: usize| bits >> lane & 1 != 0;
        let depth = floats(depth);
        let clamped = floats(outcome.clamped);
        let source = plan.depth_ranges[usize::from(self.context.source.viewport)].source;
        if state.depth_test {
            self.check_depths(samples, lanes, &depth);
        }
        let normalised = |stored: f32| Number::from(stored / unit.tests.format.scale());
        self.each(samples, lanes, |lane, fragment| {
            let stored = normalised(floats(outcome.stored)[lane]);
            let face = usize::from(!fragment.front_facing);
            let [in_bounds, stencil_passes, depth_passes] = outcome.verdicts.map(|bits| has(bits, lane));
            let [reference, before, after] = [face, 2, 3].map(|at| outcome.stencil[at].to_array()[lane] as u8);
            let ops = state.stencil_ops[face];
            fragment.tested_early = is_early;
            fragment.depth.from_shader = plan.depth_output.map(|_| depth[lane].into());
            fragment.depth.clamp =
                Some(Clamp { range: unit.range.map(Number::from), source, result: clamped[lane].into() });
            fragment.depth.tested = Some(normalised(floats(outcome.rounded)[lane]));
            fragment.bounds_test = state.depth_bounds_test.then(|| BoundsTest {
                stored: stored.clone(),
                bounds: unit.tests.bounds.map(normalised),
                passed: in_bounds,
            });
            fragment.stencil_test = (state.stencil_test && in_bounds).then(|| StencilTest {
                reference,
                compare: format!("{:?}", ops.compare),
                stored: before,
                compare_mask: state.stencil_compare_mask[face],
                passed: stencil_passes,
                operation: format!(
                    "{:?}",
                    if !stencil_passes {
                        ops.fail
                    } else if depth_passes {
                        ops.pass
                    } else {
                        ops.depth_fail
                    }
                ),
                result: after,
            });
            let compare = format!("{:?}", state.depth_compare);
            let written = depth_passes && state.depth_write;
            fragment.depth_test = (state.depth_test && stencil_passes).then_some(DepthTest {
                compare,
                stored,
                passed: depth_passes,
                written,
            });
        });
    }

    /// Reports a depth that the specification's "Depth Clamping and Range Adjustment" leaves undefined.
    fn check_depths(&self, samples: &Samples, lanes: u16, depths: &[f32; LANES]) {
        if self.watch.checker.is_none_or(|checker| checker.has(Capability::DepthClampZeroOne)) {
            return;
        }
        let Some(unit) = &self.context.tests else { return };
        let plan = self.context.plan;
        let shaders = &self.context.linkage.shaders;
        let range = &plan.depth_ranges[usize::from(self.context.source.viewport)];
        let [low, high] = range.expected;
        let is_clamped = !matches!(range.source, ClampSource::Attachment);
        let slack = if plan.depth_output.is_some() { 0.0 } else { DEPTH_SLACK * high.abs().max(low.abs()).max(1.0) };
        let is_within = |depth: f32, [low, high]: [f32; 2]| (low - slack..=high + slack).contains(&depth);
        for lane in lanes_of(lanes) {
            let depth = if is_clamped { depths[lane].max(low).min(high) } else { depths[lane] };
            let message = if !is_within(depth, [low, high]) {
                format!("depth {depth} is outside the viewport's range [{low}, {high}], and depth clamping is off")
            } else if unit.tests.format != DepthFormat::Float && !is_within(depth, [0.0, 1.0]) {
                format!("depth {depth} is outside [0, 1], and the attachment has a fixed-point format")
            } else {
                continue;
            };
            let names: String =
                [&shaders.vertex, &shaders.fragment].into_iter().flatten().map(|shader| shader.name()).collect();
            return self.watch.report(
                "undefined-depth",
                &names,
                message,
                Some(samples.invocation_of(lane, self.context, None)),
            );
        }
    }

    /// Writes a batch's colours with the target's own kernel. It stops before and after each watched lane, to read
    /// what the attachment holds.
    ///
    /// # Safety
    /// The contract of [`ColorTarget::write`] applies for the recorder's context, with `surface` as the attachment.
    pub unsafe fn write_colors(&self, target: &ColorTarget, surface: &Surface, batch: &mut Batch, frame: &Frame) {
        let context = self.context;
        let coverage = batch.coverage;
        let mut done = 0;
        let mut write_up_to = |batch: &mut Batch, end: u128| {
            batch.coverage = coverage.map(|lanes| LaneMask::from_bits(lanes.bits() & end & !done));
            // SAFETY: the caller makes the same promise.
            unsafe { target.write(Plane::new(surface, context.source.layer), batch, frame) };
            done = end;
        };
        let covered =
            LaneMask::from_bits(coverage[..batch.sample_count].iter().fold(0, |any, lanes| any | lanes.bits()));
        for lane in covered.lanes().filter(|_| !self.watch.pixels.is_empty()) {
            let block = lane / LANES;
            let bit = 1 << (lane % LANES);
            let pixel = Samples::of_batch(batch, block, 0).pixel(lane % LANES, context);
            if !self.watch.pixels.contains(&pixel) {
                continue;
            }
            let read = || {
                (0..surface.samples)
                    .map(|sample| read_texel(surface, pixel, sample).unwrap_or_default())
                    .collect::<Vec<_>>()
            };
            write_up_to(batch, (1 << lane) - 1);
            let before = read();
            write_up_to(batch, u128::MAX >> (127 - lane));
            for (sample, (before, after)) in before.into_iter().zip(read()).enumerate() {
                let color = Color {
                    attachment: target.index as u32,
                    from_shader: self.shader_color(target, surface, frame, lane),
                    before,
                    after,
                };
                self.each(&Samples::of_batch(batch, block, sample), coverage[sample].0[block] & bit, |_, fragment| {
                    fragment.colors.push(color.clone())
                });
            }
        }
        write_up_to(batch, u128::MAX);
        batch.coverage = coverage;
    }

    fn shader_color(&self, target: &ColorTarget, surface: &Surface, frame: &Frame, lane: usize) -> Vec<Number> {
        let Some(shader) = &self.context.linkage.shaders.fragment else { return Vec::new() };
        let location = target.location;
        let numeric = match shader.modes.integer_outputs.contains(4 * location) {
            true => surface.format.codec.for_shader(true).numeric(),
            false => Numeric::Float,
        };
        let outputs = (0..4).map(|component| shader.output(4 * location + component));
        let count = outputs.clone().rposition(|output| output.is_some()).map_or(0, |last| last + 1);
        let show = |output: Option<_>| {
            output.map_or(Number::Special("unwritten".into()), |register| {
                to_number(numeric, frame.column(register).lane(lane))
            })
        };
        outputs.take(count).map(show).collect()
    }
}
