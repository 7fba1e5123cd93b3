//! What happens to covered blocks before the shader runs: masking, the early depth and stencil tests, and queueing.
//!
//! Each step is a loop of its own. None branches on what it finds, because in a mesh the outcomes follow no pattern
//! that the CPU could predict.

use crate::blocks::{Covered, CoveredBlock, lanes_within};
use crate::context::Context;
use crate::depth_plane::DepthPlane;
use crate::depth_stencil::DepthStencilUnit;
use crate::footprint::Footprint;
use crate::interpolants::{Interpolants, Row};
use crate::plan::{FragmentPlan, TestOrder};
use crate::quads::Queue;
use crate::recorder::{FragmentRecorder, Samples};
use ash::vk;
use scoria_format::{LANE_X, LANE_Y};
use scoria_records::Loss;
use scoria_simd::{Baseline, F32, I32, LANES, Level, Simd, kernel};
use scoria_state::{Counters, MAX_SAMPLES, Statistic, unpack_pixel};
use scoria_tiling::DepthFormat;

/// # Safety
/// The blocks in `covered` must belong to `context`, as the `context` module defines it.
pub unsafe fn run(
    level: Level,
    context: &Context,
    interpolants: &Interpolants,
    covered: &mut Covered,
    queue: &mut Queue,
    counters: &mut Counters,
    recorder: Option<&FragmentRecorder>,
) {
    let plan = context.plan;
    let samples = context.plan.samples.count;
    let unit = context.tests.as_ref().filter(|_| plan.order != TestOrder::Late);
    let keeps_whole = !plan.per_sample && !plan.is_ordered;
    let needs_masks =
        recorder.is_some() || plan.masks_coverage || unit.is_some_and(|unit| unit.plain_depth_format().is_none());
    let partial = covered.len;
    if needs_masks || !keeps_whole {
        covered.list_whole();
    }
    if let Some(recorder) = recorder {
        // SAFETY: the caller vouches for the blocks.
        covered.listed().iter().for_each(|block| unsafe { recorder.covered(interpolants, block) });
    }
    if plan.masks_coverage {
        covered.listed().iter_mut().for_each(|block| apply_masks(context, interpolants, block, recorder));
    }
    if let Some(unit) = unit {
        macro_rules! kernel_for {
            ($format:expr, $samples:expr) => {
                kernel!(level, fn<S>(tester: Tester, covered: &mut Covered) {
                    let (plain, samples) = if S::PORTABLE { (None, None) } else { ($format, $samples) };
                    // SAFETY: the kernel is called only below, with the caller's blocks, and with the unit and the
                    // plan that chose the constants.
                    unsafe { tester.test::<S>(covered, plain, samples, None) }
                })
            };
            ($format:expr) => {
                if samples == 1 { kernel_for!($format, Some(1)) } else { kernel_for!($format, None) }
            };
        }
        let kernel = match unit.plain_depth_format() {
            Some(DepthFormat::Float) => kernel_for!(Some(DepthFormat::Float)),
            Some(DepthFormat::Unorm24) => kernel_for!(Some(DepthFormat::Unorm24)),
            Some(DepthFormat::Unorm16) => kernel_for!(Some(DepthFormat::Unorm16)),
            None => kernel_for!(None, None),
        };
        let tester = Tester { context, unit, interpolants };
        match recorder {
            None => kernel(tester, covered),
            // SAFETY: the caller vouches for the blocks, and the unit is the context's.
            Some(_) => unsafe { tester.test::<Baseline>(covered, None, None, recorder) },
        }
    }
    if needs_masks && keeps_whole {
        covered.unlist_whole(partial, samples);
    }
    let queue = plan.shades.then_some(queue);
    let end = kernel!(level, fn<S>(covered: &mut Covered, plan: &FragmentPlan, queue: Option<&mut Queue>) -> [u64; 2] {
        let (samples, per_sample) = (plan.samples.count, plan.per_sample);
        match samples {
            1 => count_and_queue::<S>(covered, 1, queue, false),
            4 if !per_sample => count_and_queue::<S>(covered, 4, queue, false),
            _ => count_and_queue::<S>(covered, samples, queue, per_sample),
        }
    });
    let [passed, pixels] = end(covered, plan, queue);
    covered.clear();
    counters.samples_passed += if plan.counts_early { passed } else { 0 };
    counters.count(Statistic::FragmentInvocations, pixels as usize);
}

/// Applies the specification's "Discard Rectangles Test" and "Sample Mask Test".
fn apply_masks(
    context: &Context,
    interpolants: &Interpolants,
    block: &mut CoveredBlock,
    recorder: Option<&FragmentRecorder>,
) {
    let plan = context.plan;
    let discard = &plan.discard_rectangles;
    let mut kept = u16::MAX;
    if discard.enable {
        let rectangles = discard.rectangles.iter().take(discard.count as usize);
        let inside = rectangles.fold(0, |lanes, &rect| lanes | lanes_within(rect.into(), unpack_pixel(block.corner)));
        kept = if discard.mode == vk::DiscardRectangleModeEXT::INCLUSIVE { inside } else { !inside };
    }
    for sample in 0..context.plan.samples.count {
        let (kept, loss) =
            if plan.sample_mask >> sample & 1 != 0 { (kept, Loss::DiscardRectangle) } else { (0, Loss::SampleMask) };
        if let Some(recorder) = recorder {
            recorder.lost(&Samples::of_block(block, interpolants, sample), block.samples[sample] & !kept, loss);
        }
        block.samples[sample] &= kept;
    }
}

#[derive(Clone, Copy)]
struct Tester<'a> {
    context: &'a Context<'a>,
    unit: &'a DepthStencilUnit<'a>,
    interpolants: &'a Interpolants,
}

impl Tester<'_> {
    /// Runs the depth and stencil tests on each block. A constant `plain` format leaves only the code of the depth
    /// test, and a constant number of samples removes their loop.
    ///
    /// # Safety
    /// The blocks must belong to the context, and the unit must be the context's. `plain` must be `None` or the unit's
    /// `plain_depth_format`, and `samples` must be `None` or the plan's count.
    #[inline(always)]
    unsafe fn test<S: Simd>(
        self,
        covered: &mut Covered,
        plain: Option<DepthFormat>,
        samples: Option<usize>,
        recorder: Option<&FragmentRecorder>,
    ) {
        let tests = self.unit.tests.specialised(plain);
        let unit = DepthStencilUnit { tests: &tests, ..*self.unit };
        let pattern = &self.context.plan.samples;
        let samples = samples.unwrap_or(pattern.count).min(MAX_SAMPLES);
        let mut positions = [[0.0; 2]; MAX_SAMPLES];
        for sample in 0..samples {
            positions[sample] = pattern.position(sample);
        }
        let positions = &positions[..samples];
        let tester = Tester { unit: &unit, ..self };
        for block in covered.listed() {
            // SAFETY: the block belongs to the context, so its interpolant exists.
            unsafe {
                tester.test_block::<S>(block, &self.interpolants.depth_plane(block.interpolant), positions, recorder)
            };
        }
        let whole = &mut covered.whole;
        if whole.len == 0 {
            return;
        }
        // SAFETY: the blocks belong to the context, so their interpolant exists.
        let plane = unsafe { self.interpolants.depth_plane::<S>(whole.interpolant) };
        let mut still_whole = 0;
        for index in 0..whole.len {
            let mut block =
                CoveredBlock { corner: whole.corners[index], interpolant: whole.interpolant, samples: [u16::MAX; _] };
            // SAFETY: the block belongs to the context.
            unsafe { tester.test_block::<S>(&mut block, &plane, positions, recorder) };
            let [mut all, mut any] = [u16::MAX, 0];
            for sample in 0..samples {
                all &= block.samples[sample];
                any |= block.samples[sample];
            }
            whole.corners[still_whole % Covered::CAPACITY] = block.corner;
            still_whole += (all == u16::MAX) as usize;
            if all != u16::MAX && any != 0 {
                covered.blocks[covered.len] = block;
                covered.len += 1;
            }
        }
        whole.len = still_whole;
    }

    /// # Safety
    /// The contract of [`Self::test`] applies. `positions` must be those of the plan's samples.
    #[inline(always)]
    unsafe fn test_block<S: Simd>(
        self,
        block: &mut CoveredBlock,
        plane: &DepthPlane<S>,
        positions: &[[f32; 2]],
        recorder: Option<&FragmentRecorder>,
    ) {
        let Tester { context, unit, interpolants } = self;
        let may_write = context.plan.order == TestOrder::Early;
        let corner = unpack_pixel(block.corner);
        let x: F32<S> = (I32::from_array(LANE_X) + corner[0]).to_f32();
        let y: F32<S> = (I32::from_array(LANE_Y) + corner[1]).to_f32();
        // SAFETY: the block belongs to the context, so its interpolant exists.
        let primitive = unsafe { interpolants.row(block.interpolant, Row::Origin) }[3] as usize;
        let is_front = !unit.tests.state.stencil_test || context.chunk.primitives[primitive].source.front_facing;
        for sample in 0..positions.len() {
            let depth = plane.at(x + positions[sample][0], y + positions[sample][1]);
            let lanes = block.samples[sample % MAX_SAMPLES];
            let front_facing = (is_front as u16).wrapping_neg();
            // SAFETY: the block belongs to the context, and the sample is one of its plan.
            let outcome = unsafe {
                unit.run(Footprint::Block(corner), sample, (depth, unit.references()), lanes, front_facing, may_write)
            };
            if let Some(recorder) = recorder {
                // A test that may not write runs again after the shader, so it decides only the lanes that fail it.
                let settled = if may_write { lanes } else { lanes & !outcome.passed };
                recorder.tested(&Samples::of_block(block, interpolants, sample), settled, depth, &outcome, true);
            }
            block.samples[sample % MAX_SAMPLES] = outcome.passed;
        }
    }
}

/// Queues the blocks' quads, and returns two counts. The first is the samples that are still covered. The second is
/// the pixels to count as shader invocations when there is no queue, because the shader need not run.
#[inline(always)]
fn count_and_queue<S: Simd>(
    covered: &mut Covered,
    samples: usize,
    queue: Option<&mut Queue>,
    per_sample: bool,
) -> [u64; 2] {
    // A single whole block is not worth the padding that gives it a vector of its own.
    if covered.whole.len == 1 {
        covered.list_whole();
    }
    let mut pixels = (covered.whole.len * LANES) as u64;
    let mut passed = pixels * samples as u64;
    for block in covered.listed() {
        let mut any = 0;
        for sample in 0..samples {
            passed += block.samples[sample].count_ones() as u64;
            any |= block.samples[sample];
        }
        pixels += any.count_ones() as u64;
    }
    let Some(queue) = queue else { return [passed, pixels] };
    queue.add_whole::<S>(&covered.whole, samples);
    queue.add(covered.listed(), samples, per_sample);
    [passed, 0]
}
