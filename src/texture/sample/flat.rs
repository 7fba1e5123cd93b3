//! Fast filter kernels for 2D images, 2D arrays and the insides of cube faces.
//!
//! Where they can, they read the two texels of a row with one load. They give the same bits as `general`.

use super::footprint::{self, Footprint, Shape};
use super::{Job, Pass, Points, general};
use crate::Dim;
use ash::vk::{self, SamplerReductionMode as Reduction};
use scoria_format::{Codec, Numeric};
use scoria_simd::{F32, I32, LaneMask, Mask, Simd, kernel};

pub(super) fn suits(job: &Job) -> bool {
    let square = job.view.chain.size[0] == job.view.chain.size[1];
    (job.op.dim == Dim::D2 || (job.op.dim == Dim::Cube && square && job.sampler.seamless))
        && matches!(job.codec.bytes(), 1..=4 | 8)
        && job.sampler.reduction == Reduction::WEIGHTED_AVERAGE
        && !job.view.chain.is_compressed()
        && job.view.ycbcr.is_none()
}

/// Whether a job that suits these kernels filters texels of four bytes, whose channels are 8-bit `Unorm` or sRGB.
pub(super) fn has_four_bytes(job: &Job) -> bool {
    let unorm = job.whole_numbers && job.codec.bytes() == 4;
    let srgb = job.codec.numeric() == Numeric::Srgb && job.codec.bytes() == 4;
    (unorm || srgb) && !job.gather && !job.op.compare
}

/// # Safety
/// `lod::select` must have filled `points` for this job and for the lanes of `pass`. In a coarser pass, all those
/// lanes must blend two levels. The job must be one that [`suits`] these kernels.
pub(super) unsafe fn filter(job: &Job, points: &Points, pass: &Pass) {
    let located = footprint::locate(job, points, pass);
    if located != pass.lanes {
        let lanes = LaneMask::from_bits(pass.lanes.bits() & !located.bits());
        // SAFETY: the caller makes the same promise.
        unsafe { general::filter(job, points, &Pass { lanes, ..*pass }) };
    }
    macro_rules! for_each_block {
        ($function:ident $(, $constant:literal)?) => {
            kernel!(job.level, fn<S>(job: &Job, points: &Points, pass: &Pass) {
                // On the baseline, `locate` leaves every lane to the general kernel.
                if S::PORTABLE {
                    return;
                }
                for block in pass.lanes.block_span() {
                    if pass.lanes.0[block] != 0 {
                        // SAFETY: `locate` has just filled the footprints of these blocks, and the kernel is chosen
                        // by texel size.
                        unsafe { $function::<S $(, $constant)?>(job, points, pass, block) };
                    }
                }
            })
        };
    }
    let has_border = job.sampler.address_modes[..2].contains(&vk::SamplerAddressMode::CLAMP_TO_BORDER);
    let four_bytes = has_four_bytes(job) && !has_border;
    let kernel = match job.codec {
        _ if four_bytes && job.whole_numbers => for_each_block!(filter_bytes, false),
        _ if four_bytes => for_each_block!(filter_bytes, true),
        codec if codec.bytes() == 8 => for_each_block!(filter_words, 2),
        _ => for_each_block!(filter_words, 1),
    };
    kernel(job, points, &Pass { lanes: located, ..*pass });
}

/// Loads each word of the footprint's four texels. With `Shape::Single` it loads only the first texel.
///
/// # Safety
/// `footprint::locate` must have filled the block's footprint for this job, whose texels must be `bytes` long and
/// take `WORDS` words.
#[inline(always)]
unsafe fn load<S: Simd, const WORDS: usize>(job: &Job, footprint: &Footprint, bytes: i32) -> [[I32<S>; 4]; 2] {
    let base = job.view.chain.base;
    let shape = footprint.shape.get();
    let mut words = [[I32::splat(0); 4]; 2];
    macro_rules! one_by_one {
        ($($corner:literal)*) => {{$(
            let offsets = footprint.offsets[$corner].get();
            if WORDS == 1 {
                words[0][$corner] = I32::gather(base, offsets);
            } else {
                [words[0][$corner], words[1][$corner]] = I32::gather2(base, offsets);
            }
        )*}};
    }
    macro_rules! in_pairs {
        ($($left:literal $right:literal),*) => {{$(
            let offsets = footprint.offsets[$left].get();
            if WORDS == 1 {
                let [low, high] = I32::gather2(base, offsets);
                words[0][$left] = low;
                words[0][$right] = if bytes == 4 { high } else { (low >> (8 * bytes)) | (high << (32 - 8 * bytes)) };
            } else {
                [words[0][$left], words[1][$left], words[0][$right], words[1][$right]] = I32::gather4(base, offsets);
            }
        )*}};
    }
    // SAFETY: a footprint keeps every lane within the chain, and the slack of device memory covers
    // the rest of each load. (These are macros because a loop would keep `words` in memory.)
    unsafe {
        match shape {
            Shape::Single => one_by_one!(0),
            Shape::Pairs => in_pairs!(0 1, 2 3),
            Shape::Scattered => one_by_one!(0 1 2 3),
        }
    }
    words
}

/// Filters four 8-bit channels when there is no border colour. Such values are always finite, so a texel with a
/// weight of zero needs no special care.
///
/// # Safety
/// `footprint::locate` must have filled the block's footprint for this job, whose texels must be four bytes long.
#[inline(always)]
unsafe fn filter_bytes<S: Simd, const SRGB: bool>(job: &Job, points: &Points, pass: &Pass, block: usize) {
    let footprint = &points.footprints[block];
    // SAFETY: the caller makes the same promise.
    let [texels, _] = unsafe { load::<S, 1>(job, footprint, 4) };
    let weights = footprint.weights::<S>();
    let level_weight = footprint.level_weight.get::<S>().as_f32();
    let single = footprint.shape.get() == Shape::Single;
    // The code is repeated for each byte rather than for each channel, so that every shift is a constant.
    macro_rules! filter_byte {
        ($($byte:literal)*) => {$(
            let channel = if $byte % 2 == 0 && job.codec.shift(0) != 0 { $byte ^ 2 } else { $byte };
            if job.reads(channel) {
                let value = if single { byte::<S, SRGB>(texels[0], $byte) } else { weigh::<S, SRGB>(&texels, &weights, $byte) };
                let sum = &points.sums[channel][block];
                let so_far = if pass.first { F32::splat(0.0) } else { sum.get().as_f32() };
                sum.set(value.mul_add(level_weight, so_far).bits());
            }
        )*};
    }
    filter_byte!(0 1 2 3);
}

/// The weighted sum of one byte of each texel.
#[inline(always)]
pub(super) fn weigh<S: Simd, const SRGB: bool>(texels: &[I32<S>; 4], weights: &[F32<S>; 4], index: usize) -> F32<S> {
    let mut sum = byte::<S, SRGB>(texels[0], index) * weights[0];
    for corner in 1..4 {
        sum = byte::<S, SRGB>(texels[corner], index).mul_add(weights[corner], sum);
    }
    sum
}

#[inline(always)]
pub(super) fn byte<S: Simd, const SRGB: bool>(texel: I32<S>, index: usize) -> F32<S> {
    match SRGB {
        true => Codec::RGBA8_SRGB.decode_component(texel, index).as_f32(),
        false => ((texel >> (8 * index as i32)) & 0xFF).to_f32(),
    }
}

/// Filters texels of any format that takes `WORDS` words.
///
/// # Safety
/// `footprint::locate` must have filled the block's footprint for this job, whose texels must take `WORDS` words.
#[inline(always)]
unsafe fn filter_words<S: Simd, const WORDS: usize>(job: &Job, points: &Points, pass: &Pass, block: usize) {
    let footprint = &points.footprints[block];
    // SAFETY: the caller makes the same promise.
    let words = unsafe { load::<S, WORDS>(job, footprint, job.codec.bytes() as i32) };
    let weights = footprint.weights::<S>();
    let border = footprint.border.get();
    for channel in 0..4 {
        if !job.reads(channel) {
            continue;
        }
        let words = if WORDS == 2 && job.codec.word_of(channel) == 1 { words[1] } else { words[0] };
        let mut texels = job.codec.decode_components(words, channel);
        if border != [0; 4] {
            let color = job.border::<S>(channel);
            for corner in 0..4 {
                texels[corner] = Mask::from_bits(border[corner]).select(color, texels[corner]);
            }
        }
        let mut texels = [texels[0].as_f32(), texels[1].as_f32(), texels[2].as_f32(), texels[3].as_f32()];
        if job.op.compare {
            let reference = job.reference(block);
            for corner in 0..4 {
                texels[corner] = job.compare(reference, texels[corner]);
            }
        }
        if job.gather {
            points.store_gathered(block, texels);
            continue;
        }
        let mut value = texels[0];
        if footprint.shape.get() != Shape::Single {
            value = F32::splat(-0.0);
            for corner in 0..4 {
                value = weights[corner].gt(0.0).select_f32(texels[corner].mul_add(weights[corner], value), value);
            }
        }
        job.accumulate(&points.sums[channel][block], pass, value, footprint.level_weight.get().as_f32());
    }
}
