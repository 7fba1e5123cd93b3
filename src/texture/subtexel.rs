//! Fixed-point positions within a texel, which give filters their weights.
//!
//! A position has `subTexelPrecisionBits` of fraction. The specification's "(u,v,w,a) to (i,j,k,l,n) Transformation and
//! Array Layer Selection" says how it splits into a texel and a weight.

use crate::SUB_TEXEL_PRECISION_BITS;
use scoria_simd::{F32, I32, Mask, Simd};

/// The number of positions within one texel.
pub(crate) const STEPS: i32 = 1 << SUB_TEXEL_PRECISION_BITS;

/// Converts a position in texels to steps from the middle of texel zero. Lanes that are not in `linear` move to the
/// middle of their texel. NaN, and any position that is too far away, becomes negative.
#[inline(always)]
pub(crate) fn steps<S: Simd>(position: F32<S>, linear: u16) -> I32<S> {
    match linear {
        u16::MAX => linear_steps(position),
        0 => nearest_steps(position),
        _ => Mask::from_bits(linear).select_f32(linear_steps(position), nearest_steps(position)),
    }
    .round_to_int()
}

/// The steps of a linear filter, before rounding.
#[inline(always)]
pub(crate) fn linear_steps<S: Simd>(position: F32<S>) -> F32<S> {
    position.mul_add(STEPS as f32, -0.5 * STEPS as f32)
}

#[inline(always)]
pub(crate) fn nearest_steps<S: Simd>(position: F32<S>) -> F32<S> {
    position.floor() * STEPS as f32
}

/// Splits a position in steps into the index of the first texel and the weight of the next one.
#[inline(always)]
pub(crate) fn split<S: Simd>(steps: I32<S>) -> (I32<S>, F32<S>) {
    (steps.sar(SUB_TEXEL_PRECISION_BITS as i32), (steps & (STEPS - 1)).to_f32() * (1.0 / STEPS as f32))
}

/// Returns the distance from a filter's top row to its bottom row, which is zero where that has no weight.
#[inline(always)]
pub(crate) fn to_next_row<S: Simd>(steps: I32<S>, row_pitch: u32) -> I32<S> {
    (steps & (STEPS - 1)).gt(0).to_int() & row_pitch as i32
}
