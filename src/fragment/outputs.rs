//! What the shader's outputs do to coverage.
//!
//! Discarded fragments go first. Then come the shader's sample mask and alpha to coverage, as in the specification's
//! "Multisample Coverage", and last the depth and stencil tests if they did not run early.

use crate::context::Context;
use crate::inputs::{depth_planes, line_coverage, primitive};
use crate::plan::TestOrder;
use crate::quads::Batch;
use crate::recorder::{FragmentRecorder, Samples};
use scoria_records::Loss;
use scoria_shader::Frame;
use scoria_simd::Simd;

/// Narrows the batch's coverage to the samples that will be written, and returns how many those are.
///
/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it.
#[inline(always)]
pub unsafe fn finish_coverage<S: Simd>(
    context: &Context,
    batch: &mut Batch,
    frame: &Frame,
    recorder: Option<&FragmentRecorder>,
) -> u64 {
    let plan = context.plan;
    let kept = frame.covered();
    if let Some([alpha, smoothed]) = plan.smoothed_alpha {
        for block in 0..batch.len() {
            let coverage = line_coverage::<S>(context, batch, block);
            frame.column_mut(smoothed).set_f32(block, frame.column(alpha).get_f32::<S>(block) * coverage);
        }
    }
    let mut passed = 0;
    for sample in 0..batch.sample_count {
        for block in 0..batch.len() {
            let mut kept =
                [(Loss::Discard, kept.0[block]), (Loss::ShaderSampleMask, u16::MAX), (Loss::AlphaToCoverage, u16::MAX)];
            if let Some(mask) = plan.sample_mask_output {
                kept[1].1 = (frame.column(mask).get::<S>(block) << (31 - sample as i32)).is_negative().bits();
            }
            if let Some(alpha) = plan.alpha_to_coverage {
                kept[2].1 = frame
                    .column(alpha)
                    .get_f32::<S>(block)
                    .ge((sample as f32 + 0.5) / batch.sample_count as f32)
                    .bits();
            }
            let mut lanes = batch.coverage[sample].0[block];
            for (loss, kept) in kept {
                if let Some(recorder) = recorder {
                    recorder.lost(&Samples::of_batch(batch, block, sample), lanes & !kept, loss);
                }
                lanes &= kept;
            }
            if plan.order != TestOrder::Early && lanes != 0 {
                // SAFETY: the caller makes the same promise.
                lanes = unsafe { test_late::<S>(context, batch, frame, block, sample, lanes, recorder) };
            }
            batch.coverage[sample].0[block] = lanes;
            passed += lanes.count_ones() as u64;
        }
    }
    passed
}

/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it. `sample` must be one of the batch's.
#[inline(always)]
unsafe fn test_late<S: Simd>(
    context: &Context,
    batch: &Batch,
    frame: &Frame,
    block: usize,
    sample: usize,
    mut lanes: u16,
    recorder: Option<&FragmentRecorder>,
) -> u16 {
    let Some(tests) = &context.tests else { return lanes };
    let [x, y] = batch.pixels::<S>(block);
    let [dx, dy] = context.plan.samples.position(sample);
    let depth = match context.plan.depth_output {
        Some(output) => frame.column(output).get_f32(block),
        None => depth_planes::<S, false>(batch, block).at(x.to_f32() + dx, y.to_f32() + dy),
    };
    let mut references = tests.references();
    if let Some(output) = context.plan.stencil_output {
        references = [frame.column(output).get::<S>(block) & 0xFF; 2];
    }
    let mut front_facing = 0;
    let mut passed = 0;
    for quad in 0..4 {
        front_facing |= (primitive(context, batch, block, quad).source.front_facing as u16 * 15) << (4 * quad);
    }
    while lanes != 0 {
        let distinct = batch.take_distinct(block, &mut lanes);
        // SAFETY: the batch belongs to the context, whose unit this is.
        let outcome =
            unsafe { tests.run(batch.footprint(block), sample, (depth, references), distinct, front_facing, true) };
        if let Some(recorder) = recorder {
            recorder.tested(&Samples::of_batch(batch, block, sample), distinct, depth, &outcome, false);
        }
        passed |= outcome.passed;
    }
    passed
}
