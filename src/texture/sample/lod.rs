//! The first stage of sampling, which selects each lane's cube face, layer, mip levels and anisotropic taps.
//!
//! It follows the specification's "Scale Factor Operation, LOD Operation and Image Level(s) Selection".

use super::{Job, Points, cube::Face};
use crate::{Access, Dim, Lod, MAX_ANISOTROPY, MAX_LOD_BIAS, MIPMAP_PRECISION_BITS, TextureOp};
use ash::vk;
use scoria_simd::{ColumnMut, F32, I32, LaneMask, Simd, kernel, math};

type Vector<S> = [F32<S>; 3];

#[inline(always)]
pub(super) fn has_derivatives(op: &TextureOp) -> bool {
    matches!(op.access, Access::QueryLod | Access::Sample(Lod::Implicit | Lod::Bias | Lod::Gradient))
}

#[inline(always)]
fn needs_lod(job: &Job) -> bool {
    let matters = job.view.chain.levels > 1 || job.sampler.min_filter != job.sampler.mag_filter || job.anisotropic;
    job.op.access == Access::QueryLod || (matters && !job.gather)
}

/// Whether [`select`] would choose the same levels and filter for all lanes, and leave their coordinates as they are.
pub(super) fn is_uniform(job: &Job) -> bool {
    let is_given = job.op.access == Access::Sample(Lod::Explicit) && job.args.lod.is_uniform() && !job.op.min_lod;
    job.op.dim != Dim::Cube && (is_given || !needs_lod(job))
}

/// Fills `points`, and returns the lanes that blend two levels. For a level-of-detail query, it writes the answer to
/// `out`.
pub(super) fn select(job: &Job, points: &Points, lanes: LaneMask, out: &[ColumnMut; 4]) -> LaneMask {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, lanes: LaneMask, out: &[ColumnMut; 4]) -> LaneMask {
        // The commonest instruction gets a copy of the code in which it is a constant, which removes most branches.
        const COMMON: TextureOp = TextureOp::new(Access::Sample(Lod::Implicit), Dim::D2);
        let op = TextureOp { components: 0xF, offset: false, compare: false, ..*job.op };
        if !S::PORTABLE && op == COMMON && !job.anisotropic {
            select_blocks::<S>(&Job { op: &COMMON, anisotropic: false, gather: false, ..*job }, points, lanes, out)
        } else {
            select_blocks::<S>(job, points, lanes, out)
        }
    })(job, points, lanes, out)
}

#[inline(always)]
fn select_blocks<S: Simd>(job: &Job, points: &Points, lanes: LaneMask, out: &[ColumnMut; 4]) -> LaneMask {
    let mut blended = LaneMask::EMPTY;
    for block in lanes.block_span() {
        if lanes.0[block] != 0 {
            blended.0[block] = select_block::<S>(job, points, block, out) & lanes.0[block];
        }
    }
    blended
}

#[inline(always)]
fn select_block<S: Simd>(job: &Job, points: &Points, block: usize, out: &[ColumnMut; 4]) -> u16 {
    let chain = &job.view.chain;
    let sampler = job.sampler;
    let op = job.op;
    let args = job.args;
    let query = op.access == Access::QueryLod;
    let needs_lod = needs_lod(job);
    let needs_derivatives = needs_lod && has_derivatives(op);

    let zero = F32::<S>::splat(0.0);
    let mut coords = [zero; 3];
    let mut dx = [zero; 3];
    let mut dy = [zero; 3];
    let axes = if op.dim == Dim::Cube { 3 } else { op.dim.axes() };
    for axis in 0..3 {
        if axis < axes {
            coords[axis] = args.coords[axis].get_f32(block);
            if op.access == Access::Sample(Lod::Gradient) {
                dx[axis] = args.dx[axis].get_f32(block);
                dy[axis] = args.dy[axis].get_f32(block);
            } else if needs_derivatives {
                let bits = coords[axis].bits();
                dx[axis] = bits.quad_shuffle::<0xF5>().as_f32() - bits.quad_shuffle::<0xA0>().as_f32();
                dy[axis] = bits.quad_shuffle::<0xEE>().as_f32() - bits.quad_shuffle::<0x44>().as_f32();
            }
        }
    }
    if op.dim == Dim::Cube {
        let face = Face::of(coords);
        let [s, t, major] = face.project(coords);
        let scale = F32::splat(1.0) / major;
        let s = s * scale;
        let t = t * scale;
        dx = face.derivative(dx, s, t, scale);
        dy = face.derivative(dy, s, t, scale);
        coords = [s.mul_add(0.5, 0.5), t.mul_add(0.5, 0.5), face.number().as_f32()];
    }
    for axis in 0..3 {
        if axis < axes {
            let target = if job.anisotropic { &points.centre } else { &points.coords };
            target[axis][block].set(coords[axis].bits());
        }
    }

    let mut lambda = zero;
    if needs_derivatives {
        lambda = base_lod(job, points, block, dx, dy);
    }
    if needs_lod {
        let mut bias = F32::splat(sampler.lod_bias);
        match op.access {
            Access::Sample(Lod::Explicit) => lambda = args.lod.get_f32(block),
            Access::Sample(Lod::Bias) => bias = bias + args.lod.get_f32::<S>(block),
            _ => {}
        }
        lambda = lambda + bias.clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS);
    }
    let unclamped = lambda;
    if needs_lod {
        let floor =
            if op.min_lod { args.min_lod.get_f32(block).max(sampler.min_lod) } else { F32::splat(sampler.min_lod) };
        lambda = lambda.clamp(floor, sampler.max_lod);
    }

    let all_if = |filter: vk::Filter| {
        if job.gather || (filter == vk::Filter::LINEAR && !job.single_texel) { u16::MAX } else { 0 }
    };
    let minified = lambda.gt(0.0).bits();
    points.linear[block].set((minified & all_if(sampler.min_filter)) | (!minified & all_if(sampler.mag_filter)));

    const STEPS: i32 = 1 << MIPMAP_PRECISION_BITS;
    let depth = lambda.clamp(if job.gather { 0.0 } else { chain.min_lod }, (chain.levels - 1) as f32);
    let (level, blend) = if sampler.mipmap_mode == vk::SamplerMipmapMode::LINEAR && !job.single_texel {
        let fixed = (depth * STEPS as f32).round_to_int();
        (fixed >> MIPMAP_PRECISION_BITS as i32, (fixed & (STEPS - 1)).to_f32() * (1.0 / STEPS as f32))
    } else {
        ((depth - 0.5).ceil().trunc_to_int(), zero)
    };
    points.level[block].set(level);
    points.blend[block].set(blend.bits());
    if query && op.uses(0) {
        out[0].set_f32(block, level.to_f32() + blend);
    }
    if query && op.uses(1) {
        out[1].set_f32(block, unclamped);
    }
    blend.gt(0.0).bits()
}

/// Returns each lane's array layer. For a cube, that is the layer that holds its face.
#[inline(always)]
pub(super) fn slice<S: Simd>(job: &Job, points: &Points, block: usize) -> I32<S> {
    let layer = layer::<S>(job, block);
    match job.op.dim {
        Dim::Cube => (layer + points.coords[2][block].get::<S>()).umin(job.view.chain.layers as i32 - 1),
        _ => layer,
    }
}

/// Returns each lane's array layer. For a cube, that is the layer of its first face.
#[inline(always)]
pub(super) fn layer<S: Simd>(job: &Job, block: usize) -> I32<S> {
    if !job.op.arrayed {
        return I32::splat(0);
    }
    let faces = if job.op.dim == Dim::Cube { 6 } else { 1 };
    let last = (job.view.chain.layers / faces).saturating_sub(1);
    job.args.layer.get_f32(block).clamp(0.0, last as f32).round_to_int() * faces as i32
}

/// Returns the level of detail before bias and clamping. With anisotropy, it also stores the number of taps and the
/// long axis in `points`.
#[inline(always)]
fn base_lod<S: Simd>(job: &Job, points: &Points, block: usize, dx: Vector<S>, dy: Vector<S>) -> F32<S> {
    let mut x_squared = F32::splat(0.0);
    let mut y_squared = F32::splat(0.0);
    for axis in 0..3 {
        if axis < job.op.dim.axes() {
            let size = job.view.chain.size[axis] as f32;
            let x = dx[axis] * size;
            let y = dy[axis] * size;
            x_squared = x.mul_add(x, x_squared);
            y_squared = y.mul_add(y, y_squared);
        }
    }
    let mut longest = x_squared.max(y_squared);
    if job.anisotropic {
        // Taps less than a texel apart would add nothing, so the short axis counts as at least one.
        let ratio = (longest / x_squared.min(y_squared).max(1.0)).sqrt();
        let ratio = ratio.clamp(1.0, job.sampler.max_anisotropy.min(MAX_ANISOTROPY));
        longest = longest / (ratio * ratio);
        // The small subtraction keeps rounding errors from giving a round footprint a second tap.
        points.taps[block].set((ratio - 1.0 / 256.0).ceil().bits());
        for axis in 0..3 {
            points.long_axis[axis][block].set(x_squared.gt(y_squared).select(dx[axis].bits(), dy[axis].bits()));
        }
    }
    // `min` replaces any NaN, because the bits of a NaN differ between SIMD levels.
    rough_log2(longest.min(f32::MAX)) * 0.5
}

/// Approximates the base-2 logarithm to within 2^-12. The result is exact at powers of two, and is always finite.
#[inline(always)]
fn rough_log2<S: Simd>(x: F32<S>) -> F32<S> {
    let fraction = ((x.bits() & 0x007F_FFFF) | 0x3F80_0000).as_f32() - 1.0;
    let chord = ((x.bits() >> 23) - 127).to_f32() + fraction;
    let bulge = math::polynomial(fraction, [0.079_951, -0.238_031, 0.438_878]);
    (-fraction).mul_add(fraction, fraction).mul_add(bulge, chord)
}

/// Moves the coordinates to tap number `tap` of the specification's "Texel Anisotropic Filtering", and returns the
/// lanes that have such a tap.
pub(super) fn move_to_tap(job: &Job, points: &Points, lanes: LaneMask, tap: u32) -> LaneMask {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, lanes: LaneMask, tap: u32) -> LaneMask {
        let mut remaining = LaneMask::EMPTY;
        for block in lanes.block_span() {
            let taps = points.taps[block].get::<S>().as_f32();
            remaining.0[block] = lanes.0[block] & taps.gt(tap as f32).bits();
            if remaining.0[block] == 0 {
                continue;
            }
            let along = F32::splat(tap as f32 + 1.0) / (taps + 1.0) - 0.5;
            for axis in 0..3 {
                let mut moved = points.centre[axis][block].get::<S>().as_f32();
                if axis < job.op.dim.axes() {
                    let step = points.long_axis[axis][block].get::<S>().as_f32();
                    moved = taps.gt(1.0).select_f32(step.mul_add(along, moved), moved);
                }
                points.coords[axis][block].set(moved.bits());
            }
        }
        remaining
    })(job, points, lanes, tap)
}
