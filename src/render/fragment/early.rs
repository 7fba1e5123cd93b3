//! What happens to covered blocks before the shader: masks, the early tests, and queueing.
//!
//! Each is a loop of its own, and none branches on what it finds: in a mesh that follows no pattern.

use super::depth_stencil::{DepthFormat, DepthStencilUnit};
use super::footprint::{Footprint, LANE_X, LANE_Y};
use super::inputs::DepthPlane;
use super::plan::TestOrder;
use super::witness::{Samples, Witness};
use super::{Scratch, Selection};
use crate::Statistic;
use crate::raster::{CoveredBlock, Interpolants, lanes_within};
use crate::rect::unpack_pixel;
use ash::vk;
use scoria_records::Loss;
use scoria_simd::{Baseline, I32, Level, Simd, kernel};

pub(super) fn run(level: Level, selection: &Selection, scratch: &mut Scratch, witness: Option<&Witness>) {
    let (plan, samples) = (&selection.plan.fragment, selection.plan.samples.count);
    let blocks = &mut scratch.covered.blocks[..std::mem::take(&mut scratch.covered.len)];
    if let Some(witness) = witness {
        blocks.iter().for_each(|block| witness.covered(&scratch.interpolants, block));
    }
    if plan.masks_coverage {
        blocks.iter_mut().for_each(|block| apply_masks(selection, &scratch.interpolants, block, witness));
    }
    if let Some(unit) = selection.tests.as_ref().filter(|_| plan.order != TestOrder::Late) {
        macro_rules! kernel_for {
            ($format:expr) => {
                kernel!(level, fn<S>(selection: &Selection, unit: &DepthStencilUnit, interpolants: &Interpolants, blocks: &mut [CoveredBlock]) {
                    test::<S>(selection, unit, interpolants, blocks, if S::PORTABLE { None } else { $format }, None)
                })
            };
        }
        let kernel = match unit.plain_depth_format() {
            Some(DepthFormat::Float) => kernel_for!(Some(DepthFormat::Float)),
            Some(DepthFormat::Unorm24) => kernel_for!(Some(DepthFormat::Unorm24)),
            Some(DepthFormat::Unorm16) => kernel_for!(Some(DepthFormat::Unorm16)),
            None => kernel_for!(None),
        };
        match witness {
            None => kernel(selection, unit, &scratch.interpolants, blocks),
            Some(_) => test::<Baseline>(selection, unit, &scratch.interpolants, blocks, None, witness),
        }
    }
    let [passed, pixels] = kernel!(level, fn<S>(blocks: &mut [CoveredBlock], samples: usize, queue: Option<&mut super::Queue>, per_sample: bool) -> [u64; 2] {
        match samples {
            1 => count_and_queue::<S>(blocks, 1, queue, false),
            4 if !per_sample => count_and_queue::<S>(blocks, 4, queue, false),
            _ => count_and_queue::<S>(blocks, samples, queue, per_sample),
        }
    })(blocks, samples, plan.shades.then_some(&mut scratch.queue), plan.per_sample);
    scratch.counters.samples_passed += if plan.counts_early { passed } else { 0 };
    scratch.counters.count(Statistic::FragmentInvocations, pixels as usize);
}

/// Discard rectangles and the sample mask.
fn apply_masks(
    selection: &Selection,
    interpolants: &Interpolants,
    block: &mut CoveredBlock,
    witness: Option<&Witness>,
) {
    let state = &selection.plan.state;
    let (discard, mut kept) = (&state.discard_rectangles, u16::MAX);
    if discard.enable {
        let rectangles = discard.rectangles.iter().take(discard.count as usize);
        let inside = rectangles.fold(0, |lanes, &rect| lanes | lanes_within(rect.into(), unpack_pixel(block.corner)));
        kept = if discard.mode == vk::DiscardRectangleModeEXT::INCLUSIVE { inside } else { !inside };
    }
    for sample in 0..selection.plan.samples.count {
        let (kept, loss) = if state.multisample.sample_mask >> sample & 1 != 0 {
            (kept, Loss::DiscardRectangle)
        } else {
            (0, Loss::SampleMask)
        };
        if let Some(witness) = witness {
            witness.lost(&Samples::of_block(block, interpolants, sample), block.samples[sample] & !kept, loss);
        }
        block.samples[sample] &= kept;
    }
}

/// `plain` is the unit's `plain_depth_format`, or `None`; as a constant it leaves only the depth test.
#[inline(always)]
fn test<S: Simd>(
    selection: &Selection,
    unit: &DepthStencilUnit,
    interpolants: &Interpolants,
    blocks: &mut [CoveredBlock],
    plain: Option<DepthFormat>,
    witness: Option<&Witness>,
) {
    let (pattern, may_write) = (&selection.plan.samples, selection.plan.fragment.order == TestOrder::Early);
    let tests = unit.tests.specialised(plain);
    let unit = DepthStencilUnit { tests: &tests, ..*unit };
    for sample in 0..pattern.count {
        let [x, y] = pattern.position(sample);
        let (x, y) = (I32::<S>::from_array(LANE_X).to_f32() + x, I32::<S>::from_array(LANE_Y).to_f32() + y);
        for block in &mut *blocks {
            // SAFETY: the rasterizer gave the block an interpolant that it had just added.
            let (plane, origin) = unsafe {
                (
                    DepthPlane::<S>::of_one(interpolants, block.interpolant),
                    interpolants.row(block.interpolant, Interpolants::ORIGIN),
                )
            };
            let corner = unpack_pixel(block.corner);
            let depth = plane.at(x + corner[0] as f32, y + corner[1] as f32);
            let is_front = plain.is_some() || selection.chunk.primitives[origin[3] as usize].source.front_facing;
            let lanes = block.samples[sample % 8];
            let outcome = unit.run(
                Footprint::Block(corner),
                sample,
                (depth, unit.references()),
                lanes,
                (is_front as u16).wrapping_neg(),
                may_write,
            );
            if let Some(witness) = witness {
                // A test that may not write is only a forecast for the lanes that pass it.
                let settled = if may_write { lanes } else { lanes & !outcome.passed };
                witness.tested(&Samples::of_block(block, interpolants, sample), settled, depth, &outcome, true);
            }
            block.samples[sample % 8] = outcome.passed;
        }
    }
}

/// Returns the samples that are left, and the pixels that stand in for a shader that need not run.
#[inline(always)]
fn count_and_queue<S: Simd>(
    blocks: &mut [CoveredBlock],
    samples: usize,
    queue: Option<&mut super::Queue>,
    per_sample: bool,
) -> [u64; 2] {
    let (mut passed, mut pixels) = (0, 0);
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
