//! Sampling. A batch that `flat` does not take goes through these stages, each of which runs over the whole of it:
//!
//! 1. `lod` turns the operands into [`Points`]: coordinates, levels and their weights.
//! 2. `interior` works out the `footprint`s of most vectors, and `edges` those of nearly all the others.
//! 3. A kernel of `fast`, which is specialised for the format, filters those footprints.
//!
//! `general` takes the place of the last two stages for whatever they leave, and for everything on the baseline. Its
//! sums, and those of anisotropic taps, become results in `finish`.
//!
//! Filter weights have eight bits per axis. 8-bit channels stay whole numbers until the last
//! stage, so that their bilinear sums are exact, in whatever order a kernel adds them.

mod address;
mod alike;
mod cube;
mod edges;
mod fast;
mod finish;
mod footprint;
mod general;
mod interior;
mod lod;
mod stages;

use crate::decoded::with_pages;
use crate::view::Source;
use crate::{Access, Dim, ImageView, Sampler, TextureArgs, TextureOp, flat};
use ash::vk::{self, SamplerReductionMode as Reduction};
use scoria_format::{Codec, Numeric};
use scoria_simd::{BLOCKS, Block, ColumnMut, F32, I32, LaneMask, Level, Mask, Simd};
use std::cell::Cell;

type Blocks = [Block; BLOCKS];

/// The corners, in reading order, that the results of the specification's "Texel Gathering" come from.
const GATHER_ORDER: [usize; 4] = [2, 3, 1, 0];

/// The values that the stages hand on to each other. Only the blocks that have a live lane hold meaningful values.
#[derive(Default)]
struct Points {
    /// The coordinates to sample at. On a cube, the third is the number of the face.
    coords: [Blocks; 3],
    /// `level` is the finer of the two mip levels, and `blend` is the weight of the coarser one.
    level: Blocks,
    blend: Blocks,
    /// The lanes that filter linearly within a level.
    linear: [Cell<u16>; BLOCKS],
    /// These three describe the anisotropic footprint: its middle, its long axis, and the number of taps along that
    /// axis.
    centre: [Blocks; 3],
    long_axis: [Blocks; 3],
    taps: Blocks,
    footprints: [footprint::Footprints; BLOCKS],
    /// The filtered value of each channel so far. A gather stores its four texels here instead.
    sums: [Blocks; 4],
}

thread_local!(static POINTS: Box<Points> = Box::default());

/// One run of a filter kernel.
#[derive(Clone, Copy)]
struct Pass {
    lanes: LaneMask,
    /// The pass reads the coarser of the two levels.
    coarser: bool,
    /// The pass starts the sums instead of adding to them.
    first: bool,
}

impl Pass {
    /// The passes over the finer level and over the coarser one.
    #[inline(always)]
    fn both(lanes: LaneMask, blended: LaneMask, first: bool) -> [Pass; 2] {
        let blended = LaneMask::from_bits(lanes.bits() & blended.bits());
        [Pass { lanes, coarser: false, first }, Pass { lanes: blended, coarser: true, first: false }]
    }
}

/// # Safety
/// The view must be an image's, and it must have texels.
#[inline]
pub(crate) unsafe fn sample(
    level: Level,
    view: &ImageView,
    sampler: &Sampler,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    out: &[ColumnMut; 4],
) {
    let is_alike = alike::first_lane_serves(level, op, args, lanes);
    let lanes = if is_alike { LaneMask::first(1) } else { lanes };
    if !flat::sample(level, view, sampler, op, args, lanes, out) {
        // SAFETY: the caller makes the same promise.
        unsafe { Job::new(level, view, sampler, op, args) }.run(lanes, out);
    }
    if is_alike {
        alike::spread(level, op, out);
    }
}

/// One sampling instruction, applied to one view with one sampler.
struct Job<'a> {
    level: Level,
    view: &'a ImageView,
    sampler: &'a Sampler,
    op: &'a TextureOp,
    args: &'a TextureArgs<'a>,
    /// The view's codec. When `whole_numbers` is set, it decodes 8-bit channels as 0 to 255 instead of 0 to 1.
    codec: Codec,
    whole_numbers: bool,
    /// A mask of the channels that must be read.
    channels: u8,
    /// The sum, or the constant, that each component of the result comes from.
    sources: [Source; 4],
    gather: bool,
    /// Each result is a single texel whose bits are kept unchanged. Integer formats are always read in this way.
    single_texel: bool,
    anisotropic: bool,
}

impl<'a> Job<'a> {
    /// # Safety
    /// The view must be an image's, and it must have texels.
    #[inline(always)]
    unsafe fn new(
        level: Level,
        view: &'a ImageView,
        sampler: &'a Sampler,
        op: &'a TextureOp,
        args: &'a TextureArgs<'a>,
    ) -> Self {
        let codec = view.chain.codec;
        let whole_numbers = codec.is_unorm8() && !op.compare && view.ycbcr.is_none();
        let (channels, sources) = match op.access {
            Access::Gather(component) => match view.sources[component as usize % 4] {
                Source::Channel(channel) => (1 << channel, [0, 1, 2, 3].map(Source::Channel)),
                constant => (0, [constant; 4]),
            },
            _ => {
                let needed = if view.ycbcr.is_some() { 0xF } else { op.components };
                let bit = |channel: usize| {
                    u8::from(view.layout.takers[view.layout.channel(channel)] & needed != 0) << channel
                };
                (bit(0) | bit(1) | bit(2) | bit(3), view.sources)
            }
        };
        let gather = matches!(op.access, Access::Gather(_));
        let all_nearest = sampler.min_filter != vk::Filter::LINEAR
            && sampler.mag_filter != vk::Filter::LINEAR
            && sampler.mipmap_mode != vk::SamplerMipmapMode::LINEAR;
        let single_texel = !gather && (all_nearest || codec.numeric().is_integer());
        Job {
            level,
            view,
            sampler,
            op,
            args,
            codec: if whole_numbers { codec.with_numeric(Numeric::Uscaled) } else { codec },
            whole_numbers,
            channels,
            sources,
            gather,
            single_texel,
            anisotropic: sampler.max_anisotropy > 1.0
                && [sampler.min_filter, sampler.mag_filter].contains(&vk::Filter::LINEAR)
                && !single_texel
                && lod::has_derivatives(op),
        }
    }

    fn run(&self, lanes: LaneMask, out: &[ColumnMut; 4]) {
        POINTS.with(|points| {
            if self.op.access == Access::QueryLod {
                lod::select(self, points, lanes, out);
                return;
            }
            with_pages(&self.view.chain, |pages| stages::run(self, points, pages, lanes, out))
        })
    }

    /// The number of a volume's slices that a vector with these linearly filtered lanes reads in each level.
    #[inline(always)]
    fn slices(&self, linear: u16) -> usize {
        if self.op.dim == Dim::D3 && linear != 0 && !self.gather { 2 } else { 1 }
    }

    #[inline(always)]
    fn reads(&self, channel: usize) -> bool {
        self.channels >> channel & 1 != 0
    }

    /// Returns one channel of the border colour in the form that `codec` would decode it to, for the specification's
    /// "Border Replacement".
    #[inline(always)]
    fn border<S: Simd>(&self, channel: usize) -> I32<S> {
        let value = I32::splat(self.sampler.border[channel] as i32);
        match self.view.chain.codec.numeric() {
            _ if self.whole_numbers => (value.as_f32().clamp(0.0, 1.0) * 255.0).bits(),
            Numeric::Unorm | Numeric::Srgb => value.as_f32().clamp(0.0, 1.0).bits(),
            Numeric::Snorm => value.as_f32().clamp(-1.0, 1.0).bits(),
            Numeric::Uscaled | Numeric::Sscaled if self.op.integer => value.to_f32().bits(),
            _ => value,
        }
    }

    /// Replaces each depth with the result of its comparison.
    #[inline(always)]
    fn compare<S: Simd, const N: usize>(&self, block: usize, depths: &mut [F32<S>; N]) {
        self.sampler.compare_depths(&self.codec, self.args.reference.get_f32(block), depths);
    }

    /// Returns the value that [`Self::reduce`] starts from. For a sum it is negative zero, since adding that changes
    /// no value.
    #[inline(always)]
    fn neutral<S: Simd>(&self) -> F32<S> {
        F32::splat(match self.sampler.reduction {
            Reduction::MIN => f32::INFINITY,
            Reduction::MAX => f32::NEG_INFINITY,
            _ => -0.0,
        })
    }

    /// Combines one more value into `sum` with the sampler's reduction mode. A value whose weight is zero has no
    /// effect, even if it is infinite or NaN.
    #[inline(always)]
    fn reduce<S: Simd>(&self, sum: F32<S>, value: F32<S>, weight: F32<S>) -> F32<S> {
        let reduced = match self.sampler.reduction {
            Reduction::MIN => value.min(sum),
            Reduction::MAX => value.max(sum),
            _ => value.mul_add(weight, sum),
        };
        weight.gt(0.0).select_f32(reduced, sum)
    }

    /// Adds one level's filtered value to a channel's sum.
    #[inline(always)]
    fn accumulate<S: Simd>(&self, sum: &Block, pass: &Pass, value: F32<S>, weight: F32<S>) {
        if self.single_texel {
            return sum.set(value.bits());
        }
        let so_far = if pass.first { self.neutral() } else { sum.get().as_f32() };
        sum.set(self.reduce(so_far, value, weight).bits());
    }
}

impl Points {
    /// Returns the level that a pass reads, and that level's weight. The weight is zero in lanes outside the pass.
    #[inline(always)]
    fn level_and_weight<S: Simd>(&self, pass: &Pass, block: usize) -> (I32<S>, F32<S>) {
        let level = self.level[block].get::<S>();
        let blend = self.blend[block].get::<S>().as_f32();
        let (read, weight) = if pass.coarser { (level + 1, blend) } else { (level, F32::splat(1.0) - blend) };
        if pass.lanes.0[block] == u16::MAX {
            return (read, weight);
        }
        let live = Mask::from_bits(pass.lanes.0[block]);
        (live.select(read, level), live.select_f32(weight, 0.0))
    }
}
