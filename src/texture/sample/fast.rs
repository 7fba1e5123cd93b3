//! The fast filter kernels, which load, decode and weigh the texels of footprints that are already located.
//!
//! They give the same bits as `general`. There is one for each [`Common`] codec, one for comparing each kind of depth,
//! and one that reads the codec and the instruction at run time, for gathers, border colours and the rarer formats.

use super::footprint::{Footprint, Shape};
use super::{GATHER_ORDER, Job, Points};
use crate::Dim;
use crate::results::{self, Targets, for_each_channel};
use crate::specialised::specialised_kernel;
use crate::texels::Words;
use crate::weights::{self, ByteSquares, DEPTH24};
use ash::vk::{SamplerAddressMode, SamplerReductionMode};
use scoria_format::{Codec, Common, Numeric, normalize};
use scoria_simd::{F32, LaneMask, Level, Mask, Simd, kernel};

pub(super) fn suits(job: &Job) -> bool {
    let chain = &job.view.chain;
    job.level != Level::BASELINE
        && (job.op.dim != Dim::Cube || chain.size[0] == chain.size[1])
        && job.sampler.reduction == SamplerReductionMode::WEIGHTED_AVERAGE
        && (!chain.is_large || chain.is_compressed())
        && job.view.ycbcr.is_none()
}

/// What a kernel reads, and where it leaves its sums.
pub(super) struct Filtering<'a> {
    pub job: &'a Job<'a>,
    pub points: &'a Points,
    /// The address from which the footprints' offsets count.
    pub base: *const u8,
    /// Where each channel of the view's layout goes, or for a gather each of the four results.
    pub targets: Targets<'a>,
    pub stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The targets get the finished results.
    Whole,
    /// The targets get the sums of the first anisotropic tap.
    FirstTap,
    /// The tap is added to the sums that the targets hold.
    LaterTap,
}

/// What a kernel does to texels besides weighing them. It is a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Variant {
    Plain,
    Compare,
    /// Whatever the job and the footprint ask for.
    Any,
}

/// The contract of [`Filtering::run`] applies to a call.
type Kernel = unsafe fn(&Filtering, LaneMask);

macro_rules! kernel_for {
    ($level:expr, |$filtering:ident| $codec:expr, $variant:expr) => {
        kernel!($level, fn<S>($filtering: &Filtering, lanes: LaneMask) {
            if !S::PORTABLE {
                // SAFETY: the kernel is called only through `run`, which chooses it by the view's codec.
                unsafe { $filtering.filter::<S>(&$codec, $variant, lanes) }
            }
        })
    };
}

impl Filtering<'_> {
    /// # Safety
    /// The footprints of `lanes` must have been located for this job, in the memory at `base`.
    pub unsafe fn run(&self, lanes: LaneMask) {
        let job = self.job;
        let any: Kernel = kernel_for!(job.level, |filtering| { filtering.job.view.layout.codec }, Variant::Any);
        let kernel = match job.view.layout.common {
            _ if job.gather => any,
            Some(Common::R32Float) if job.op.compare => {
                kernel_for!(job.level, |filtering| Common::R32Float.codec(), Variant::Compare)
            }
            Some(Common::R16) if job.op.compare => {
                kernel_for!(job.level, |filtering| Common::R16.codec(), Variant::Compare)
            }
            None if job.op.compare && job.codec == DEPTH24 => {
                kernel_for!(job.level, |filtering| DEPTH24, Variant::Compare)
            }
            Some(common) if !job.op.compare => {
                specialised_kernel!(job.level, common, |CODEC| fn<S>(filtering: &Filtering, lanes: LaneMask) {
                    // SAFETY: the kernel is called only below, and its codec is the view's.
                    unsafe { filtering.filter::<S>(&CODEC, Variant::Plain, lanes) }
                })
            }
            _ => any,
        };
        let mut bordered = LaneMask::EMPTY;
        if job.sampler.address_modes.contains(&SamplerAddressMode::CLAMP_TO_BORDER) {
            for block in lanes.block_span() {
                if self.points.footprints[block].used().iter().any(|footprint| footprint.border.get() != [0; 4]) {
                    bordered.0[block] = lanes.0[block];
                }
            }
        }
        // SAFETY: the caller makes the same promise.
        unsafe {
            kernel(self, LaneMask::from_bits(lanes.bits() & !bordered.bits()));
            if !bordered.is_empty() {
                any(self, bordered);
            }
        }
    }

    /// # Safety
    /// The contract of [`Self::run`] applies, and `codec` must have the size of the view's texels.
    #[inline(always)]
    unsafe fn filter<S: Simd>(&self, codec: &Codec, variant: Variant, lanes: LaneMask) {
        let compares = variant == Variant::Compare || (variant == Variant::Any && self.job.op.compare);
        let whole_numbers = codec.is_unorm8() && !compares;
        let summed = if whole_numbers { codec.with_numeric(Numeric::Uscaled) } else { *codec };
        for block in lanes.block_span() {
            if lanes.0[block] == 0 {
                continue;
            }
            let footprints = self.points.footprints[block].used();
            let texels = Texels { filtering: self, codec: &summed, variant, compares, block };
            if let ([footprint], Stage::Whole, Variant::Plain) = (footprints, self.stage, variant)
                && footprint.is_single()
            {
                // SAFETY: the caller vouches for the footprint and the size.
                let words = unsafe { footprint.load_first::<S>(self.base, codec.bytes()) };
                results::store_decoded::<S>(codec, words, block, &self.targets);
                continue;
            }
            let mut sums = [F32::<S>::splat(-0.0); 4];
            if self.stage == Stage::LaterTap {
                for_each_channel!(codec, self.targets, |channel, target| sums[channel] = target.0.get_f32(block));
            }
            for footprint in footprints {
                // SAFETY: the caller vouches for the footprint and the size.
                unsafe { texels.add(footprint, &mut sums) };
            }
            let is_gather = variant == Variant::Any && self.job.gather;
            let results = if is_gather { &Codec::RGBA32_FLOAT } else { codec };
            for_each_channel!(results, self.targets, |channel, target| match self.stage {
                Stage::Whole if whole_numbers => target.set_f32(block, normalize(sums[channel], 8)),
                Stage::LaterTap if lanes.0[block] != u16::MAX =>
                    target.merge(block, lanes.0[block], sums[channel].bits()),
                _ => target.set_f32(block, sums[channel]),
            });
        }
    }
}

/// How one vector's texels become values.
struct Texels<'a> {
    filtering: &'a Filtering<'a>,
    codec: &'a Codec,
    variant: Variant,
    compares: bool,
    block: usize,
}

impl Texels<'_> {
    /// Adds a footprint to the sums. For a gather or a single texel, it replaces them.
    ///
    /// # Safety
    /// The contract of [`Filtering::filter`] applies, and the footprint must be one of the block's.
    #[inline(always)]
    unsafe fn add<S: Simd>(&self, footprint: &Footprint, sums: &mut [F32<S>; 4]) {
        let Filtering { job, base, ref targets, .. } = *self.filtering;
        let is_any = self.variant == Variant::Any;
        let weight = footprint.weight.get::<S>().as_f32();
        if footprint.is_single() {
            // SAFETY: the caller vouches for the footprint and the size.
            let words = unsafe { footprint.load_first::<S>(base, self.codec.bytes()) };
            for_each_channel!(self.codec, targets, |channel, _| {
                let [value] = self.values([words], channel, footprint);
                sums[channel] =
                    if is_any && job.single_texel { value } else { self.weigh(value, weight, sums[channel]) };
            });
            return;
        }
        let has_four_bytes = *self.codec == Codec::RGBA8_UNORM.with_numeric(Numeric::Uscaled);
        if self.variant == Variant::Plain && has_four_bytes && matches!(footprint.shape.get(), Shape::Pairs) {
            // SAFETY: the caller vouches for the footprint and the size.
            let squares = unsafe {
                ByteSquares::<S>::load(base, [&footprint.offsets[0], &footprint.offsets[2]], footprint.steps())
            };
            let weight = weight * ByteSquares::<S>::SCALE;
            for_each_channel!(self.codec, targets, |channel, _| sums[channel] =
                squares.sum(channel).mul_add(weight, sums[channel]));
            return;
        }
        // SAFETY: the caller vouches for the footprint and the size.
        let mut corners = unsafe { footprint.load_corners::<S>(base, self.codec.bytes()) };
        if is_any && job.gather {
            let values =
                self.values(corners, job.view.layout.channel(job.channels.trailing_zeros() as usize), footprint);
            for result in 0..4 {
                sums[result] = values[GATHER_ORDER[result]];
            }
            return;
        }
        let weights = weights::of_corners::<S>(footprint.steps());
        if self.variant == Variant::Plain {
            weights::mute_weightless(self.codec, &mut corners, &weights);
        }
        for_each_channel!(self.codec, targets, |channel, _| {
            let mut values = self.values(corners, channel, footprint);
            if is_any {
                for corner in 1..4 {
                    values[corner] = weights[corner].gt(0.0).select_f32(values[corner], -0.0);
                }
            }
            let value = weights::sum(values, weights);
            sums[channel] =
                if is_any && job.single_texel { values[0] } else { self.weigh(value, weight, sums[channel]) };
        });
    }

    /// Decodes one channel of the first `N` corners, and applies the border colour and the depth comparison.
    #[inline(always)]
    fn values<S: Simd, const N: usize>(
        &self,
        corners: [Words<S>; N],
        channel: usize,
        footprint: &Footprint,
    ) -> [F32<S>; N] {
        let job = self.filtering.job;
        let mut values = weights::decode(self.codec, &corners, channel);
        let border = footprint.border.get();
        if self.variant == Variant::Any && border != [0; 4] {
            let color = job.border::<S>(job.view.layout.channel(channel)).as_f32();
            for corner in 0..N {
                values[corner] = Mask::from_bits(border[corner]).select_f32(color, values[corner]);
            }
        }
        if self.compares {
            job.compare(self.block, &mut values);
        }
        values
    }

    /// Adds `value * weight` to `sum`. A weight of zero must have no effect, which takes care only where a value can be
    /// infinite, NaN or negative.
    #[inline(always)]
    fn weigh<S: Simd>(&self, value: F32<S>, weight: F32<S>, sum: F32<S>) -> F32<S> {
        let added = value.mul_add(weight, sum);
        let is_tame = self.variant == Variant::Compare
            || (self.variant == Variant::Plain && self.codec.numeric() != Numeric::Float);
        if is_tame { added } else { weight.gt(0.0).select_f32(added, sum) }
    }
}
