//! The last stage of sampling, which turns the filtered sums into results.
//!
//! It divides by the number of anisotropic taps, normalizes 8-bit channels, and applies the specification's
//! "Component Swizzle" and any Y′CbCr conversion.

use super::{Job, Points};
use crate::view::Source;
use ash::vk;
use scoria_format::normalize;
use scoria_simd::{ColumnMut, F32, I32, LaneMask, Simd, kernel};

pub(super) fn finish(job: &Job, points: &Points, lanes: LaneMask, out: &[ColumnMut; 4]) {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, lanes: LaneMask, out: &[ColumnMut; 4]) {
        for component in 0..4 {
            if !job.op.uses(component) {
                continue;
            }
            if let (Source::Channel(channel), false, None) = (job.sources[component], job.anisotropic, &job.view.ycbcr) {
                let sums = &points.sums[channel as usize % 4];
                let out = out[component];
                for block in lanes.block_span() {
                    if lanes.0[block] != 0 {
                        out.set_f32(block, scaled::<S>(job, sums[block].get().as_f32()));
                    }
                }
                continue;
            }
            let conversion = job.view.ycbcr.as_ref().and_then(|ycbcr| ycbcr.matrix.get(component));
            for block in lanes.block_span() {
                if lanes.0[block] == 0 {
                    continue;
                }
                let value = match conversion {
                    Some(row) => {
                        let mut value = F32::splat(row[3]);
                        for input in 0..3 {
                            value = swizzled::<S>(job, points, input, block).mul_add(row[input], value);
                        }
                        value
                    }
                    None => swizzled::<S>(job, points, component, block),
                };
                out[component].set_f32(block, value);
            }
        }
    })(job, points, lanes, out)
}

#[inline(always)]
fn swizzled<S: Simd>(job: &Job, points: &Points, component: usize, block: usize) -> F32<S> {
    let mut value = match job.sources[component] {
        Source::Constant(bits) => return I32::splat(bits).as_f32(),
        Source::Channel(channel) => points.sums[channel as usize % 4][block].get::<S>().as_f32(),
    };
    if job.anisotropic && job.sampler.reduction == vk::SamplerReductionMode::WEIGHTED_AVERAGE {
        value = value / points.taps[block].get::<S>().as_f32();
    }
    scaled(job, value)
}

#[inline(always)]
fn scaled<S: Simd>(job: &Job, value: F32<S>) -> F32<S> {
    if job.whole_numbers { normalize(value, 8) } else { value }
}
