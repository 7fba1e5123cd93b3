//! What happens to covered blocks before the shader runs: masking, the early depth and stencil tests, and queueing.
//!
//! Each step is a loop of its own. None branches on what it finds, because in a mesh the outcomes follow no pattern
//! that the CPU could predict.

use crate::blocks::{Covered, CoveredBlock, LANE_X, LANE_Y, lanes_within};
use crate::context::Context;
use crate::depth_stencil::DepthStencilUnit;
use crate::footprint::Footprint;
use crate::inputs::DepthPlane;
use crate::interpolants::{Interpolants, Row};
use crate::plan::TestOrder;
use crate::quads::Queue;
use crate::recorder::{FragmentRecorder, Samples};
use ash::vk;
use scoria_records::Loss;
use scoria_simd::{Baseline, I32, Level, Simd, kernel};
use scoria_state::{Counters, Statistic, unpack_pixel};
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
    let blocks = &mut covered.blocks[..std::mem::take(&mut covered.len)];
    if let Some(recorder) = recorder {
        // SAFETY: the caller vouches for the blocks.
        blocks.iter().for_each(|block| unsafe { recorder.covered(interpolants, block) });
    }
    if plan.masks_coverage {
        blocks.iter_mut().for_each(|block| apply_masks(context, interpolants, block, recorder));
    }
    if let Some(unit) = context.tests.as_ref().filter(|_| plan.order != TestOrder::Late) {
        macro_rules! kernel_for {
            ($format:expr) => {
                kernel!(level, fn<S>(context: &Context, unit: &DepthStencilUnit, interpolants: &Interpolants, blocks: &mut [CoveredBlock]) {
                    let plain = if S::PORTABLE { None } else { $format };
                    // SAFETY: the kernel is called only below, with the caller's blocks and the unit that chose the
                    // format.
                    unsafe { test::<S>(context, unit, interpolants, blocks, plain, None) }
                })
            };
        }
        let kernel = match unit.plain_depth_format() {
            Some(DepthFormat::Float) => kernel_for!(Some(DepthFormat::Float)),
            Some(DepthFormat::Unorm24) => kernel_for!(Some(DepthFormat::Unorm24)),
            Some(DepthFormat::Unorm16) => kernel_for!(Some(DepthFormat::Unorm16)),
            None => kernel_for!(None),
        };
        match recorder {
            None => kernel(context, unit, interpolants, blocks),
            // SAFETY: the caller vouches for the blocks, and the unit is the context's.
            Some(_) => unsafe { test::<Baseline>(context, unit, interpolants, blocks, None, recorder) },
        }
    }
    let [passed, pixels] = kernel!(level, fn<S>(blocks: &mut [CoveredBlock], samples: usize, queue: Option<&mut Queue>, per_sample: bool) -> [u64; 2] {
        match samples {
            1 => count_and_queue::<S>(blocks, 1, queue, false),
            4 if !per_sample => count_and_queue::<S>(blocks, 4, queue, false),
            _ => count_and_queue::<S>(blocks, samples, queue, per_sample),
        }
    })(blocks, samples, plan.shades.then_some(queue), plan.per_sample);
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

/// Runs the depth and stencil tests on each block. `plain` is either the unit's `plain_depth_format` or `None`; a
/// constant format leaves only the code of the depth test.
///
/// # Safety
/// `blocks` must belong to `context`, `unit` must be the context's, and `plain` must be `None` or the unit's format.
#[inline(always)]
unsafe fn test<S: Simd>(
    context: &Context,
    unit: &DepthStencilUnit,
    interpolants: &Interpolants,
    blocks: &mut [CoveredBlock],
    plain: Option<DepthFormat>,
    recorder: Option<&FragmentRecorder>,
) {
    let pattern = &context.plan.samples;
    let may_write = context.plan.order == TestOrder::Early;
    let tests = unit.tests.specialised(plain);
    let unit = DepthStencilUnit { tests: &tests, ..*unit };
    for sample in 0..pattern.count {
        let [x, y] = pattern.position(sample);
        let x = I32::<S>::from_array(LANE_X).to_f32() + x;
        let y = I32::<S>::from_array(LANE_Y).to_f32() + y;
        for block in &mut *blocks {
            // SAFETY: the block belongs to the context, so its interpolant exists.
            let plane = unsafe { DepthPlane::<S>::of_one(interpolants, block.interpolant) };
            // SAFETY: the block belongs to the context, so its interpolant exists.
            let origin = unsafe { interpolants.row(block.interpolant, Row::Origin) };
            let corner = unpack_pixel(block.corner);
            let depth = plane.at(x + corner[0] as f32, y + corner[1] as f32);
            let is_front = plain.is_some() || context.chunk.primitives[origin[3] as usize].source.front_facing;
            let lanes = block.samples[sample % 8];
            // SAFETY: the block belongs to the context, and the sample is one of its plan.
            let outcome = unsafe {
                unit.run(
                    Footprint::Block(corner),
                    sample,
                    (depth, unit.references()),
                    lanes,
                    (is_front as u16).wrapping_neg(),
                    may_write,
                )
            };
            if let Some(recorder) = recorder {
                // A test that may not write runs again after the shader, so it decides only the lanes that fail it.
                let settled = if may_write { lanes } else { lanes & !outcome.passed };
                recorder.tested(&Samples::of_block(block, interpolants, sample), settled, depth, &outcome, true);
            }
            block.samples[sample % 8] = outcome.passed;
        }
    }
}

/// Queues the blocks' quads, and returns two counts. The first is the samples that are still covered. The second is
/// the pixels to count as shader invocations when there is no queue, because the shader need not run.
#[inline(always)]
fn count_and_queue<S: Simd>(
    blocks: &mut [CoveredBlock],
    samples: usize,
    queue: Option<&mut Queue>,
    per_sample: bool,
) -> [u64; 2] {
    let mut passed = 0;
    let mut pixels = 0;
    for block in &*blocks {
        let mut any = 0;
        for sample in 0..samples {
            passed += block.samples[sample].count_ones() as u64;
            any |= block.samples[sample];
        }
        pixels += any.count_ones() as u64;
    }
    let Some(queue) = queue else { return [passed, pixels] };
    queue.add::<S>(blocks, samples, per_sample);
    [passed, 0]
}
