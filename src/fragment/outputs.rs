//! What the shader's outputs do to coverage: discards, the sample mask, alpha, and the late tests.

use super::Selection;
use super::plan::TestOrder;
use super::quads::Quads;
use scoria_shader::Frame;
use scoria_simd::{F32, LANES, Mask, Simd};

/// Narrows the batch's coverage to the samples that get written, and counts them.
#[inline(always)]
pub(super) fn settle_coverage<S: Simd>(selection: &Selection, quads: &mut Quads, frame: &Frame) -> u32 {
    let (plan, kept) = (&selection.plan.fragment, frame.covered());
    let mut passed = 0;
    for sample in 0..quads.sample_count {
        for block in 0..quads.blocks() {
            let mut lanes = quads.coverage[sample].0[block] & kept.0[block];
            if let Some(mask) = plan.sample_mask_output {
                lanes &= (frame.column(mask).get::<S>(block) << (31 - sample as i32)).is_negative().bits();
            }
            if let Some(alpha) = plan.alpha_to_coverage {
                lanes &= frame
                    .column(alpha)
                    .get_f32::<S>(block)
                    .ge((sample as f32 + 0.5) / quads.sample_count as f32)
                    .bits();
            }
            if plan.order != TestOrder::Early && lanes != 0 {
                lanes = test_late::<S>(selection, quads, frame, block, sample, lanes);
            }
            quads.coverage[sample].0[block] = lanes;
            passed += lanes.count_ones();
        }
    }
    passed
}

#[inline(always)]
fn test_late<S: Simd>(
    selection: &Selection,
    quads: &Quads,
    frame: &Frame,
    block: usize,
    sample: usize,
    mut lanes: u16,
) -> u16 {
    let Some(tests) = &selection.tests else { return lanes };
    let ([x, y], [dx, dy]) = (quads.pixels::<S>(block), selection.plan.samples.position(sample));
    let (mut depth, mut front_facing, mut index) = (F32::<S>::splat(0.0), 0, 0);
    while let Some((interpolant, span)) = quads.run(index)
        && span.start < (block + 1) * LANES
    {
        index += 1;
        if span.end > block * LANES {
            let own = u16::MAX << span.start.saturating_sub(block * LANES);
            depth = Mask::from_bits(own).select_f32(interpolant.depth(x.to_f32() + dx, y.to_f32() + dy), depth);
            front_facing =
                if interpolant.primitive.source.front_facing { front_facing | own } else { front_facing & !own };
        }
    }
    if let Some(output) = selection.plan.fragment.depth_output {
        depth = frame.column(output).get_f32(block);
    }
    let mut passed = 0;
    while lanes != 0 {
        passed |= tests.run(
            quads.footprint(block),
            sample,
            depth,
            quads.take_distinct(block, &mut lanes),
            front_facing,
            true,
        );
    }
    passed
}
