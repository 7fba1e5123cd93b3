//! The fastest path of sampling, for texels of four 8-bit channels.
//!
//! It takes the vectors whose lanes all read the same level and touch none of its edges, as most do. There the
//! address modes have no effect and the pitch is a scalar, and both mip levels go from memory to the results without
//! leaving the CPU's registers.

use super::flat::{self, byte};
use super::{Job, Points, footprint};
use crate::subtexel::{self, STEPS};
use crate::view::Source;
use crate::{Dim, SUB_TEXEL_PRECISION_BITS};
use ash::vk::SamplerAddressMode as Mode;
use scoria_format::normalize;
use scoria_simd::{BLOCKS, ColumnMut, F32, I32, LANES, LaneMask, Mask, Simd, kernel};

/// For each byte of a texel, the result that it goes to, if any.
type Targets<'a> = [Option<ColumnMut<'a>>; 4];

/// Writes the results of the vectors that this path can take, and returns the lanes that are left.
///
/// # Safety
/// `lod::select` must have filled `points` for this job and these lanes, and returned `blended`. The job must suit
/// the flat kernels.
pub(super) unsafe fn sample(
    job: &Job,
    points: &Points,
    lanes: LaneMask,
    blended: LaneMask,
    out: &[ColumnMut; 4],
) -> LaneMask {
    if !flat::has_four_bytes(job) || job.anisotropic || job.op.offset || job.sampler.unnormalized && wraps(job) {
        return lanes;
    }
    let mut targets = Targets::default();
    for component in (0..4).filter(|&component| job.op.uses(component)) {
        match job.sources[component] {
            Source::Constant(bits) => out[component].fill(bits as u32),
            Source::Channel(channel) => {
                if targets[job.codec.shift(channel as usize) as usize / 8].replace(out[component]).is_some() {
                    return lanes;
                }
            }
        }
    }
    kernel!(job.level, fn<S>(job: &Job, points: &Points, lanes: LaneMask, blended: LaneMask, targets: &Targets) -> LaneMask {
        if S::PORTABLE {
            return lanes;
        }
        let mut remaining = lanes;
        let mut levels = [0; BLOCKS];
        for block in lanes.block_span() {
            if lanes.0[block] != 0
                && let Some(level) = locate::<S>(job, points, block, lanes.0[block], blended.0[block] != 0)
            {
                remaining.0[block] = 0;
                levels[block] = level;
            }
        }
        for block in lanes.block_span() {
            if remaining.0[block] != lanes.0[block] {
                // SAFETY: `locate` accepted this block and returned this level.
                unsafe {
                    match job.whole_numbers {
                        true => filter::<S, false>(job, points, block, levels[block], blended.0[block] != 0, targets),
                        false => filter::<S, true>(job, points, block, levels[block], blended.0[block] != 0, targets),
                    }
                }
            }
        }
        remaining
    })(job, points, lanes, blended, &targets)
}

/// Whether an address mode repeats. Vulkan forbids that with unnormalized coordinates, and only `Axis` gives it a
/// meaning, so this path must leave such samplers alone.
fn wraps(job: &Job) -> bool {
    job.sampler.address_modes[..2].iter().any(|&mode| matches!(mode, Mode::REPEAT | Mode::MIRRORED_REPEAT))
}

/// Fills in the block's entry of `points.interiors`. Returns the finer level if all live lanes share it and stay
/// away from the edges in each level that they read.
#[inline(always)]
fn locate<S: Simd>(job: &Job, points: &Points, block: usize, live: u16, blended: bool) -> Option<usize> {
    let chain = &job.view.chain;
    let is_cube = job.op.dim == Dim::Cube;
    let finer = points.level[block].lanes()[live.trailing_zeros() as usize % LANES].get() as usize;
    let mut suitable = points.level[block].get::<S>().eq(finer as i32);
    let mut coords = [points.coords[0][block].get::<S>().as_f32(), points.coords[1][block].get::<S>().as_f32()];
    for axis in 0..2 {
        if job.sampler.address_modes[axis] == Mode::REPEAT && !is_cube {
            coords[axis] = coords[axis] - coords[axis].floor();
        }
    }
    for pass in 0..1 + blended as usize {
        let level = (finer + pass) % LANES;
        let mut steps = [I32::<S>::splat(0); 2];
        for axis in 0..2 {
            let size = (chain.size[axis] >> level).max(1) as i32;
            let scale = if job.sampler.unnormalized && !is_cube { 1.0 } else { size as f32 };
            steps[axis] = subtexel::steps(coords[axis] * scale, points.linear[block].get());
            suitable = suitable & steps[axis].ult((size - 1) * STEPS);
        }
        let x = steps[0] >> SUB_TEXEL_PRECISION_BITS as i32;
        let y = steps[1] >> SUB_TEXEL_PRECISION_BITS as i32;
        let mut offsets = y * chain.row_pitches[level] as i32 + (x << 2);
        if is_cube || job.op.arrayed {
            offsets = offsets + footprint::slice::<S>(job, points, block) * chain.slice_pitches[level] as i32;
        }
        if live != u16::MAX {
            offsets = Mask::from_bits(live).select(offsets, 0);
        }
        let [stored_offsets, fractions] = &points.interiors[block][pass];
        stored_offsets.set(offsets);
        fractions.set((steps[0] & (STEPS - 1)) | (steps[1] << 24));
    }
    (!suitable.bits() & live == 0).then_some(finer)
}

/// # Safety
/// `locate` must have returned `finer` for this job, block and `blended`, and the texels must be four bytes long.
#[inline(always)]
unsafe fn filter<S: Simd, const SRGB: bool>(
    job: &Job,
    points: &Points,
    block: usize,
    finer: usize,
    blended: bool,
    targets: &Targets,
) {
    // The weights within a level stay whole numbers, and this scale is applied to the level's weight instead. It is
    // a power of two, so it causes no rounding.
    const SCALE: f32 = 1.0 / (STEPS * STEPS) as f32;
    let chain = &job.view.chain;
    let blend = points.blend[block].get::<S>().as_f32() * SCALE;
    let mut sums = [F32::<S>::splat(0.0); 4];
    for pass in 0..1 + blended as usize {
        let [offsets, fractions] = &points.interiors[block][pass];
        let level = (finer + pass) % LANES;
        let base = chain.base.wrapping_add(chain.offsets[level] as usize);
        let level_weight = if pass == 0 { F32::splat(SCALE) - blend } else { blend };
        if points.linear[block].get() == 0 {
            // SAFETY: `locate` found 2x2 texels of the level at each offset.
            let texel = unsafe { I32::<S>::gather(base, offsets.get()) };
            for index in 0..4 {
                sums[index] = byte::<S, SRGB>(texel, index).mul_add(level_weight * (1.0 / SCALE), sums[index]);
            }
            continue;
        }
        // SAFETY: `locate` found 2x2 texels of the level at each offset.
        let texels = unsafe { I32::<S>::gather_2x2(base, chain.row_pitches[level] as usize, offsets) };
        let right = (fractions.get::<S>() & (STEPS - 1)).to_f32();
        let bottom = (fractions.get::<S>() >> 24).to_f32();
        let left = F32::splat(STEPS as f32) - right;
        let top = F32::splat(STEPS as f32) - bottom;
        let weights = [left * top, right * top, left * bottom, right * bottom];
        macro_rules! filter_bytes {
            ($($index:literal)*) => {$(
                if targets[$index].is_some() {
                    sums[$index] = flat::weigh::<S, SRGB>(&texels, &weights, $index).mul_add(level_weight, sums[$index]);
                }
            )*};
        }
        filter_bytes!(0 1 2 3);
    }
    for index in 0..4 {
        if let Some(target) = targets[index] {
            target.set_f32(block, if SRGB { sums[index] } else { normalize(sums[index], 8) });
        }
    }
}
