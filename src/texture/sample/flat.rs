//! Fast filter kernels for 2D images and arrays. They read a row's two texels in one load.

use super::{Filter, Job, Pass, Points, address::Axis};
use crate::Dim;
use crate::chain::Chain;
use ash::vk;
use scoria_simd::{F32, I32, Simd, kernel};

/// The kernel that suits a job, if there is one.
pub(super) fn filter(job: &Job) -> Option<Filter> {
    let (chain, codec) = (&job.view.chain, job.codec);
    if job.op.dim != Dim::D2 || chain.is_compressed() || job.view.ycbcr.is_some() {
        return None;
    }
    macro_rules! for_each_block {
        ($function:ident $(, $words:literal)?) => {
            kernel!(job.level, fn<S>(job: &Job, points: &Points, pass: &Pass) {
                for block in pass.lanes.block_span() {
                    if pass.lanes.0[block] != 0 {
                        $function::<S $(, $words)?>(job, points, pass, block);
                    }
                }
            })
        };
    }
    let plain = !job.gather
        && !has_border(job)
        && job.sampler.reduction == vk::SamplerReductionMode::WEIGHTED_AVERAGE;
    match codec.bytes() {
        4 if job.whole_numbers && plain => Some(for_each_block!(filter_bytes)),
        1..=4 => Some(for_each_block!(filter_words, 1)),
        8 => Some(for_each_block!(filter_words, 2)),
        _ => None,
    }
}

#[inline(always)]
fn has_border(job: &Job) -> bool {
    job.sampler.address_modes[..2].contains(&vk::SamplerAddressMode::CLAMP_TO_BORDER)
}

/// A block's 2x2 texels in one level.
struct Footprint<S: Simd> {
    x: Axis<S>,
    y: Axis<S>,
    /// The offsets of the two rows.
    rows: [I32<S>; 2],
    level_weight: F32<S>,
    /// Whether the first texel has all the weight in every live lane.
    single: bool,
    /// Whether a row's texels are side by side in every live lane that needs both.
    adjacent: bool,
}

impl<S: Simd> Footprint<S> {
    #[inline(always)]
    fn new(job: &Job, points: &Points, pass: &Pass, block: usize) -> Self {
        let (chain, live) = (&job.view.chain, pass.lanes.0[block]);
        let (level, level_weight) = points.level_and_weight::<S>(pass, block);
        let x = Axis::new(job, points, block, 0, chain.extent(0, level));
        let y = Axis::new(job, points, block, 1, chain.extent(1, level));
        let (start, pitch) = (
            chain.slice_start(level, points.layer[block].get()),
            chain.by_level(&chain.row_pitches, level),
        );
        Footprint {
            x,
            y,
            rows: [start + y.texels[0] * pitch, start + y.texels[1] * pitch],
            level_weight,
            single: !job.gather && (x.fraction + y.fraction).gt(0.0).bits() & live == 0,
            adjacent: !x.texels[1].eq(x.texels[0] + 1).bits() & live == 0,
        }
    }

    /// In reading order.
    #[inline(always)]
    fn weights(&self) -> [F32<S>; 4] {
        let (x, y) = (self.x.weights(), self.y.weights());
        [x[0] * y[0], x[1] * y[0], x[0] * y[1], x[1] * y[1]]
    }

    /// The words of the texels in reading order; only of the first when that is `single`.
    #[inline(always)]
    fn load<const WORDS: usize>(&self, chain: &Chain, bytes: i32) -> [[I32<S>; 4]; 2] {
        let columns = [self.x.texels[0] * bytes, self.x.texels[1] * bytes];
        let mut words = [[I32::splat(0); 4]; 2];
        // SAFETY: `Axis` and the first stage keep every lane within the chain, and the slack of
        // device memory covers the rest of each load.
        unsafe {
            if self.single || !self.adjacent {
                for corner in 0..if self.single { 1 } else { 4 } {
                    let offsets = self.rows[corner / 2] + columns[corner % 2];
                    if WORDS == 1 {
                        words[0][corner] = I32::gather(chain.base, offsets);
                    } else {
                        [words[0][corner], words[1][corner]] = I32::gather2(chain.base, offsets);
                    }
                }
                return words;
            }
            for row in 0..2 {
                let (offsets, left, right) = (self.rows[row] + columns[0], 2 * row, 2 * row + 1);
                if WORDS == 1 {
                    let [low, high] = I32::gather2(chain.base, offsets);
                    words[0][left] = low;
                    words[0][right] = if bytes == 4 {
                        high
                    } else {
                        (low >> (8 * bytes)) | (high << (32 - 8 * bytes))
                    };
                } else {
                    [words[0][left], words[1][left], words[0][right], words[1][right]] =
                        I32::gather4(chain.base, offsets);
                }
            }
        }
        words
    }
}

/// Four 8-bit channels, averaged, with no border.
#[inline(always)]
fn filter_bytes<S: Simd>(job: &Job, points: &Points, pass: &Pass, block: usize) {
    let footprint = Footprint::<S>::new(job, points, pass, block);
    let ([texels, _], weights) = (footprint.load::<1>(&job.view.chain, 4), footprint.weights());
    for channel in 0..4 {
        if job.reads(channel) {
            let shift = job.codec.shift(channel) as i32;
            let mut value = F32::splat(0.0);
            for corner in 0..4 {
                value = ((texels[corner] >> shift) & 0xFF).to_f32().mul_add(weights[corner], value);
            }
            job.accumulate(&points.sums[channel][block], pass, value, footprint.level_weight);
        }
    }
}

/// Any texel of `WORDS` words.
#[inline(always)]
fn filter_words<S: Simd, const WORDS: usize>(
    job: &Job,
    points: &Points,
    pass: &Pass,
    block: usize,
) {
    let footprint = Footprint::<S>::new(job, points, pass, block);
    let (words, weights) =
        (footprint.load::<WORDS>(&job.view.chain, job.codec.bytes() as i32), footprint.weights());
    for channel in 0..4 {
        if !job.reads(channel) {
            continue;
        }
        let words = if WORDS == 2 && job.codec.word_of(channel) == 1 { words[1] } else { words[0] };
        let mut texels = job.codec.decode_components(words, channel);
        if has_border(job) {
            for corner in 0..4 {
                let border = footprint.x.border[corner % 2] | footprint.y.border[corner / 2];
                texels[corner] = border.select(job.border::<S>(channel), texels[corner]);
            }
        }
        let mut texels =
            [texels[0].as_f32(), texels[1].as_f32(), texels[2].as_f32(), texels[3].as_f32()];
        if job.op.compare {
            for corner in 0..4 {
                texels[corner] = job.compare(job.reference(block), texels[corner]);
            }
        }
        if job.gather {
            points.store_gathered(block, texels);
            continue;
        }
        let mut value = texels[0];
        if !footprint.single {
            value = job.neutral();
            for corner in 0..4 {
                value = job.reduce(value, texels[corner], weights[corner]);
            }
        }
        job.accumulate(&points.sums[channel][block], pass, value, footprint.level_weight);
    }
}
