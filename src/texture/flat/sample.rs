//! Sampling the first level of a flat surface.
//!
//! A filter reads only the corners that have weight somewhere in the batch. So a pass that copies pixels loads one
//! texel, and one direction of a blur loads two.

use super::Flat;
use super::addresses::{Addresses, Pattern, Vectors};
use crate::results::{self, Targets, for_each_channel};
use crate::specialised::specialised_kernel;
use crate::subtexel::{self, STEPS};
use crate::texels::{Words, load_pairs};
use crate::weights::{self, ByteSquares, DEPTH24};
use crate::{Access, Dim, ImageView, Lod, SUB_TEXEL_PRECISION_BITS, Sampler, TEXEL_OFFSETS, TextureArgs, TextureOp};
use ash::vk::{self, SamplerAddressMode as Mode};
use scoria_format::{Codec, Common, Numeric, load_texels_at, normalize};
use scoria_simd::{Column, ColumnMut, F32, I32, LaneMask, Level, Mask, Simd, kernel};

/// One batch on its way from coordinates to results.
struct Sampling<'a> {
    sampler: &'a Sampler,
    op: &'a TextureOp,
    args: &'a TextureArgs<'a>,
    lanes: LaneMask,
    is_linear: bool,
    /// Each lane's position along each axis, in subtexel steps from the middle of the first texel.
    steps: [Vectors; 2],
    /// For each axis, whether any lane gives weight to its second texel.
    reaches: [bool; 2],
    addresses: Addresses,
    /// The offsets of the second row of texels. They are set if that is reached, and the pattern is `Scattered`.
    /// Where it has no weight, they are those of the first row.
    below: Vectors,
}

/// Returns whether it has sampled the batch.
#[inline]
pub(crate) fn sample(
    level: Level,
    view: &ImageView,
    sampler: &Sampler,
    op: &TextureOp,
    args: &TextureArgs,
    lanes: LaneMask,
    out: &[ColumnMut; 4],
) -> bool {
    let layer = match op.arrayed {
        false => 0,
        true if args.layer.is_uniform() => f32::from_bits(args.layer.lane(0)).round_ties_even() as u32,
        true => return false,
    };
    let (Some(filter), Some(flat)) =
        (first_level_filter(view, sampler, op, args), Flat::of(level, view, op.dim, [0, layer, 0]))
    else {
        return false;
    };
    let Some(kernel) = choose_kernel(level, view, op) else { return false };
    let mut sampling = Sampling {
        sampler,
        op,
        args,
        lanes,
        is_linear: filter == vk::Filter::LINEAR && !view.chain.codec.numeric().is_integer(),
        steps: [Vectors::new(), Vectors::new()],
        reaches: [false; 2],
        addresses: Addresses::new(flat, lanes.block_span()),
        below: Vectors::new(),
    };
    let locate =
        kernel!(level, fn<S>(sampling: &mut Sampling) -> bool { !S::PORTABLE && sampling.locate::<S>().is_some() });
    if !locate(&mut sampling) {
        return false;
    }
    // SAFETY: the batch has been located in the view that the kernel was chosen for.
    unsafe { kernel(&sampling, &results::targets(view, op, out)) };
    results::complete(level, view, op, lanes, out);
    true
}

/// Returns the filter, if every lane takes a weighted average within the first level with the same one.
#[inline(always)]
fn first_level_filter(view: &ImageView, sampler: &Sampler, op: &TextureOp, args: &TextureArgs) -> Option<vk::Filter> {
    let Access::Sample(lod) = op.access else { return None };
    let is_isotropic = sampler.max_anisotropy <= 1.0 || lod == Lod::Explicit;
    if !is_isotropic || sampler.reduction != vk::SamplerReductionMode::WEIGHTED_AVERAGE || view.chain.min_lod != 0.0 {
        return None;
    }
    let last_lod = if sampler.mipmap_mode == vk::SamplerMipmapMode::LINEAR { 0.0 } else { 0.5 };
    let has_one_choice =
        (view.chain.levels == 1 || sampler.max_lod <= last_lod) && sampler.min_filter == sampler.mag_filter;
    let is_magnified = || {
        let is_given = lod == Lod::Explicit && args.lod.is_uniform() && !op.min_lod;
        is_given && f32::from_bits(args.lod.lane(0)) <= 0.0 && sampler.lod_bias <= 0.0 && sampler.min_lod <= 0.0
    };
    (has_one_choice || is_magnified()).then_some(sampler.mag_filter)
}

/// The contract of [`Sampling::filter`] applies to a call.
type Kernel = unsafe fn(&Sampling, &Targets);

#[inline(always)]
fn choose_kernel(level: Level, view: &ImageView, op: &TextureOp) -> Option<Kernel> {
    macro_rules! comparing {
        ($codec:expr) => {
            kernel!(level, fn<S>(sampling: &Sampling, targets: &Targets) {
                if !S::PORTABLE {
                    // SAFETY: the kernel's type has the same contract.
                    unsafe { sampling.filter::<S>(&$codec, true, targets) }
                }
            })
        };
    }
    Some(match (view.layout.common, op.compare) {
        (Some(common), false) => {
            specialised_kernel!(level, common, |CODEC| fn<S>(sampling: &Sampling, targets: &Targets) {
                // SAFETY: the kernel's type has the same contract.
                unsafe { sampling.filter::<S>(&CODEC, false, targets) }
            })
        }
        (Some(Common::R32Float), true) => comparing!(Common::R32Float.codec()),
        (Some(Common::R16), true) => comparing!(Common::R16.codec()),
        (None, true) if view.layout.codec == DEPTH24 => comparing!(DEPTH24),
        _ => return None,
    })
}

impl Sampling<'_> {
    /// Fills in the rest of the batch, unless a lane needs an address mode that these kernels lack.
    #[inline(always)]
    fn locate<S: Simd>(&mut self) -> Option<()> {
        let mut lowest = I32::<S>::splat(0);
        for axis in 0..2 {
            let [any_bits, greatest] = self.locate_along::<S>(axis)?;
            self.reaches[axis] = !(any_bits & (STEPS - 1)).eq(0).all();
            lowest = greatest;
        }
        // SAFETY: both axes have been set.
        unsafe { self.addresses.locate::<S, { SUB_TEXEL_PRECISION_BITS as i32 }>(&self.steps) };
        let Flat { row_pitch, size, .. } = self.addresses.flat;
        let last_row = (size[1] as i32 - 1) * STEPS;
        if self.reaches[1] && (self.addresses.pattern == Pattern::Scattered || lowest.eq(last_row).any()) {
            self.addresses.pattern = Pattern::Scattered;
            for block in self.addresses.blocks.clone() {
                // SAFETY: both have been set for the batch's blocks.
                let [steps, offsets] =
                    unsafe { [self.steps[1].block(block).get::<S>(), self.addresses.offsets.block(block).get()] };
                self.below.set(block, offsets + subtexel::to_next_row(steps, row_pitch));
            }
        }
        Some(())
    }

    /// Sets the steps along one axis, all within the surface. Returns their bitwise union and their maximum.
    #[inline(always)]
    fn locate_along<S: Simd>(&mut self, axis: usize) -> Option<[I32<S>; 2]> {
        let Sampling { sampler, op, args, lanes, is_linear, .. } = *self;
        let blocks = self.addresses.blocks.clone();
        let steps = &mut self.steps[axis];
        let [mut any_bits, mut greatest] = [I32::<S>::splat(0); 2];
        if axis == 1 && op.dim == Dim::D1 {
            for block in blocks {
                steps.set(block, greatest);
            }
            return Some([any_bits, greatest]);
        }
        let coords = args.coords[axis];
        let size = self.addresses.flat.size[axis] as i32;
        let scale = if sampler.unnormalized { 1.0 } else { size as f32 };
        let last = (size - 1) * STEPS;
        macro_rules! for_each_block {
            (|$block:ident| $value:expr) => {
                for $block in blocks {
                    let value = $value;
                    any_bits = any_bits | value;
                    greatest = greatest.umax(value);
                    steps.set($block, value);
                }
            };
        }
        let mode = sampler.address_modes[axis];
        if mode == Mode::CLAMP_TO_EDGE || (size == 1 && mode != Mode::CLAMP_TO_BORDER) {
            let offset = if op.offset { uniform_offset(args.offset[axis])? * STEPS } else { 0 };
            let [low, high] = [-offset as f32, (last - offset) as f32];
            match is_linear {
                true => for_each_block!(|block| {
                    subtexel::linear_steps(coords.get_f32::<S>(block) * scale).clamp(low, high).round_to_int() + offset
                }),
                false => for_each_block!(|block| {
                    subtexel::nearest_steps(coords.get_f32::<S>(block) * scale).clamp(low, high).round_to_int() + offset
                }),
            }
            return Some([any_bits, greatest]);
        }
        if op.offset || (sampler.unnormalized && mode != Mode::CLAMP_TO_BORDER) {
            return None;
        }
        // Between the middles of the first and the last texel, the other address modes have no effect.
        for_each_block!(|block| {
            let coord = coords.get_f32::<S>(block);
            let coord = if mode == Mode::REPEAT { coord - coord.floor() } else { coord };
            let value = subtexel::steps(coord * scale, if is_linear { u16::MAX } else { 0 });
            if lanes.0[block] == u16::MAX { value } else { Mask::from_bits(lanes.0[block]).select(value, 0) }
        });
        greatest.ule(last).all().then_some([any_bits, greatest])
    }

    /// # Safety
    /// [`Self::locate`] must have succeeded, and `codec` must have the size of the surface's texels.
    #[inline(always)]
    unsafe fn filter<S: Simd>(&self, codec: &Codec, compares: bool, targets: &Targets) {
        let addresses = &self.addresses;
        let bytes = codec.bytes();
        let base = addresses.flat.base;
        let pitch = addresses.flat.row_pitch as usize;
        let is_scattered = addresses.pattern == Pattern::Scattered || !bytes.is_power_of_two();
        let filter = Filter { sampling: self, codec, compares, targets };
        // SAFETY: `locate` has set all that is read here, and kept each first texel within the surface. A texel to the
        // right of the last column is in the next row or in the slack. A row below is read only where there is one.
        unsafe {
            match self.reaches {
                [false, false] => {
                    for block in addresses.blocks.clone() {
                        let texels = addresses.load::<S, 1>(block, bytes, [0]);
                        match compares {
                            true => filter.store(block, texels, [F32::splat(1.0)]),
                            false => results::store_decoded(codec, texels[0], block, targets),
                        }
                    }
                }
                [true, true] if is_scattered && *codec == Codec::RGBA8_UNORM => {
                    for block in addresses.blocks.clone() {
                        let rows = [addresses.offsets.block(block), self.below.block(block)];
                        let squares = ByteSquares::<S>::load(base, rows, [self.steps(0, block), self.steps(1, block)]);
                        for_each_channel!(codec, targets, |channel, target| {
                            target.set_f32(block, normalize(squares.sum(channel) * ByteSquares::<S>::SCALE, 8))
                        });
                    }
                }
                [true, true] => {
                    for block in addresses.blocks.clone() {
                        let texels = if is_scattered {
                            let [top_left, top_right] = addresses.load_pairs::<S>(block, bytes);
                            let [bottom_left, bottom_right] = load_pairs(base, self.below.block(block), bytes);
                            [top_left, top_right, bottom_left, bottom_right]
                        } else {
                            addresses.load(block, bytes, [0, bytes, pitch, pitch + bytes])
                        };
                        filter.store(block, texels, weights::of_corners([self.steps(0, block), self.steps(1, block)]));
                    }
                }
                [_, is_downward] => {
                    for block in addresses.blocks.clone() {
                        let texels = match (is_scattered, is_downward) {
                            (true, true) => [
                                load_texels_at(base, addresses.offsets.block(block), bytes),
                                load_texels_at(base, self.below.block(block), bytes),
                            ],
                            (true, false) => addresses.load_pairs::<S>(block, bytes),
                            (false, _) => addresses.load(block, bytes, [0, if is_downward { pitch } else { bytes }]),
                        };
                        let second = subtexel::split(self.steps::<S>(is_downward as usize, block)).1;
                        filter.store(block, texels, [F32::splat(1.0) - second, second]);
                    }
                }
            }
        }
    }

    /// # Safety
    /// The block's steps must have been set.
    #[inline(always)]
    unsafe fn steps<S: Simd>(&self, axis: usize, block: usize) -> I32<S> {
        // SAFETY: the caller makes the same promise.
        unsafe { self.steps[axis].block(block) }.get()
    }
}

#[inline(always)]
fn uniform_offset(column: Column) -> Option<i32> {
    Some(column.lane(0) as i32).filter(|offset| column.is_uniform() && TEXEL_OFFSETS.contains(offset))
}

/// Turns loaded texels into results.
struct Filter<'a> {
    sampling: &'a Sampling<'a>,
    codec: &'a Codec,
    compares: bool,
    targets: &'a Targets<'a>,
}

impl Filter<'_> {
    #[inline(always)]
    fn store<S: Simd, const N: usize>(&self, block: usize, mut texels: [Words<S>; N], weights: [F32<S>; N]) {
        let Sampling { sampler, args, .. } = *self.sampling;
        let whole_numbers = self.codec.is_unorm8();
        let codec = if whole_numbers { self.codec.with_numeric(Numeric::Uscaled) } else { *self.codec };
        if !self.compares {
            weights::mute_weightless(&codec, &mut texels, &weights);
        }
        for_each_channel!(codec, self.targets, |channel, target| {
            let mut values = weights::decode(&codec, &texels, channel);
            if self.compares {
                sampler.compare_depths(&codec, args.reference.get_f32(block), &mut values);
            }
            let sum = weights::sum(values, weights);
            target.set_f32(block, if whole_numbers { normalize(sum, 8) } else { sum });
        });
    }
}
