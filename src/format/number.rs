//! Conversions for the kinds of number that channels use: normalized integers, sRGB and small floats.
//!
//! They use only exact operations and fixed polynomials, so every CPU gives the same bits.

use scoria_simd::{F32, I32, Simd, math::polynomial};

/// A mask of the lowest `count` bits, up to 32.
#[inline(always)]
pub(crate) const fn low_bits(count: u32) -> i32 {
    ((1u64 << count) - 1) as i32
}

/// For each width in bits, `1 / (2^bits - 1)` as the sum of two floats.
const RECIPROCALS: [[f32; 2]; 32] = {
    let mut table = [[0.0; 2]; 32];
    let mut bits = 1;
    while bits < 32 {
        let exact = 1.0 / low_bits(bits as u32) as f64;
        table[bits] = [exact as f32, (exact - exact as f32 as f64) as f32];
        bits += 1;
    }
    table
};

/// Computes `x / (2^bits - 1)`. It is as precise as a division, and much faster.
#[inline(always)]
pub fn normalize<S: Simd>(x: F32<S>, bits: u32) -> F32<S> {
    let [high, low] = RECIPROCALS[bits as usize % 32];
    x.mul_add(high, x * low)
}

/// Applies the sRGB EOTF to a code from 0 to 255. A polynomial is faster than gathering from a table.
#[inline(always)]
pub(crate) fn srgb8_to_linear<S: Simd>(code: F32<S>) -> F32<S> {
    // The coefficients are for `code / 256`. Scaling them by powers of two instead saves that step, and rounds nothing.
    const COEFFICIENTS: [f32; 9] = {
        let mut terms =
            [-0.099476, 0.46648353, -0.950988, 1.1372004, -0.961297, 0.8943437, 0.48620048, 0.035626177, 0.00085065427];
        let mut index = 0;
        while index < 8 {
            terms[index] /= (1u128 << (8 * (8 - index))) as f32;
            index += 1;
        }
        terms
    };
    let curve = polynomial(code, COEFFICIENTS).min(1.0);
    code.lt(10.5).select_f32(code * (1.0 / (255.0 * 12.92)), curve)
}

/// The inverse of [`srgb8_to_linear`], before rounding.
#[inline(always)]
pub(crate) fn linear_to_srgb8<S: Simd>(linear: F32<S>) -> F32<S> {
    let x = linear.clamp(0.0, 1.0);
    let curve = polynomial(x.sqrt().sqrt(), [-16.372612, 70.44045, -142.88998, 317.46088, 42.082634, -15.723912]);
    x.lt(0.003_130_8).select_f32(x * (255.0 * 12.92), curve)
}

/// Converts to the nearest of the specification's "Unsigned 11-Bit Floating-Point Numbers" or their 10-bit kind.
/// Finite values stay finite, and negative ones become zero.
#[inline(always)]
pub(crate) fn to_unsigned_float<S: Simd>(x: F32<S>, bits: u32) -> I32<S> {
    let dropped = 15 - bits as i32;
    let infinity = 0x7C00 >> dropped;
    let half = x.clamp(0.0, 65504.0).to_half();
    let rounded = (half + ((1 << (dropped - 1)) - 1) + ((half >> dropped) & 1)) >> dropped;
    x.is_nan().select(low_bits(bits), x.eq(f32::INFINITY).select(infinity, rounded.min(infinity - 1)))
}

/// Encodes a colour as E5B9G9R9, with the least shared exponent at which its largest component still fits in nine
/// bits.
#[inline(always)]
pub(crate) fn to_shared_exponent<S: Simd>(mut rgb: [F32<S>; 3]) -> I32<S> {
    for value in &mut rgb {
        *value = value.clamp(0.0, 65408.0);
    }
    let largest = rgb[0].max(rgb[1]).max(rgb[2]);
    let exponent = ((largest.bits() >> 23) - (127 - 16)).max(0);
    let exponent = exponent + (mantissa(largest, exponent) >> 9);
    mantissa(rgb[0], exponent)
        | (mantissa(rgb[1], exponent) << 9)
        | (mantissa(rgb[2], exponent) << 18)
        | (exponent << 27)
}

#[inline(always)]
fn mantissa<S: Simd>(value: F32<S>, exponent: I32<S>) -> I32<S> {
    value.mul_add(((I32::splat(127 + 24) - exponent) << 23).as_f32(), 0.5).trunc_to_int()
}
