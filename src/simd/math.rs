//! Functions that take more than an instruction. Each transcendental one has its own minimax polynomial, so that no
//! result depends on a libm.

use crate::{F32, I32, Mask, Simd};
use std::f32::consts::{FRAC_1_PI, FRAC_PI_2};

/// Horner's rule; the highest power's coefficient comes first.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: F32<S>, coefficients: [f32; N]) -> F32<S> {
    let mut sum = F32::splat(coefficients[0]);
    for i in 1..N {
        sum = sum.mul_add(x, coefficients[i]);
    }
    sum
}

/// Within 1 ULP. Results below 2^-126 are zero.
#[inline(always)]
pub fn exp2<S: Simd>(x: F32<S>) -> F32<S> {
    // With `x` second, NaN passes through `min`.
    let capped = F32::splat(128.0).min(x);
    let whole = capped.round();
    let f = capped - whole;
    let terms =
        [0.000_153_533_6, 0.001_339_887_5, 0.009_618_437, 0.055_503_324, 0.240_226_48, std::f32::consts::LN_2, 1.0];
    let scale = whole.trunc_to_int() << 23;
    x.lt(-126.0).select_f32(0.0, (polynomial(f, terms).bits() + scale).as_f32())
}

/// The greatest of some vectors' bits in each lane, after `bias` is subtracted.
#[inline(always)]
fn greatest_bits<S: Simd, const N: usize>(vectors: &[F32<S>; N], bias: i32) -> I32<S> {
    let mut greatest = vectors[0].bits() - bias;
    for index in 1..N {
        greatest = greatest.umax(vectors[index].bits() - bias);
    }
    greatest
}

/// Within 2 ULP. Subnormal arguments count as zero.
#[inline(always)]
pub fn log2<S: Simd>(x: F32<S>) -> F32<S> {
    log2_of_all([x])[0]
}

/// Does what [`log2`] does, with one test of all the vectors for unusual arguments.
#[inline(always)]
pub fn log2_of_all<S: Simd, const N: usize>(mut vectors: [F32<S>; N]) -> [F32<S>; N] {
    if greatest_bits(&vectors, 0).ule(f32::MAX.to_bits() as i32).all() {
        for index in 0..N {
            let x = vectors[index];
            vectors[index] = x.lt(f32::MIN_POSITIVE).select_f32(f32::NEG_INFINITY, log2_of_normal(x));
        }
        return vectors;
    }
    for index in 0..N {
        let x = vectors[index];
        let special = x.abs().lt(f32::MIN_POSITIVE).select_f32(f32::NEG_INFINITY, x.gt(0.0).select_f32(x, f32::NAN));
        vectors[index] = is_positive_normal(x.bits() - LEAST_NORMAL).select_f32(log2_of_normal(x), special);
    }
    vectors
}

const LEAST_NORMAL: i32 = f32::MIN_POSITIVE.to_bits() as i32;

/// Tests the bits of floats from which [`LEAST_NORMAL`] has been subtracted.
#[inline(always)]
fn is_positive_normal<S: Simd>(biased: I32<S>) -> Mask<S> {
    biased.ule(f32::MAX.to_bits() as i32 - LEAST_NORMAL)
}

#[inline(always)]
fn log2_of_normal<S: Simd>(x: F32<S>) -> F32<S> {
    const SQRT_HALF: i32 = 0x3F35_04F3;
    let exponent = (x.bits() - SQRT_HALF).sar(23);
    let f = (x.bits() - (exponent << 23)).as_f32() - 1.0;
    let terms = [
        0.129_262_64,
        -0.208_933_06,
        0.215_212_51,
        -0.238_675_8,
        0.287_939_07,
        -0.360_716_25,
        0.480_910_27,
        -0.721_347_2,
        std::f32::consts::LOG2_E,
    ];
    polynomial(f, terms).mul_add(f, exponent.to_f32())
}

/// `sin(x - half_turns * pi)`, negated where `odd` is odd.
#[inline(always)]
fn reduced_sine<S: Simd>(x: F32<S>, half_turns: F32<S>, odd: F32<S>) -> F32<S> {
    let r = half_turns.mul_add(8.742_278e-8, half_turns.mul_add(-std::f32::consts::PI, x));

    let z = r * r;
    let sine = (polynomial(z, [2.607_043_6e-6, -0.000_198_103_25, 0.008_333_079, -0.166_666_6]) * z).mul_add(r, r);
    // Rounding can overshoot near the peaks, and the reduction breaks down for huge arguments.
    let sine = F32::splat(-1.0).max(F32::splat(1.0).min(sine));
    (sine.bits() ^ (odd.trunc_to_int() << 31)).as_f32()
}

#[inline(always)]
pub fn sin<S: Simd>(x: F32<S>) -> F32<S> {
    let half_turns = (x * FRAC_1_PI).round();
    x.eq(0.0).select_f32(x, reduced_sine(x, half_turns, half_turns))
}

#[inline(always)]
pub fn cos<S: Simd>(x: F32<S>) -> F32<S> {
    let half_turns = x.mul_add(FRAC_1_PI, 0.5).round();
    reduced_sine(x, half_turns - 0.5, half_turns)
}

#[inline(always)]
pub fn atan<S: Simd>(x: F32<S>) -> F32<S> {
    let steep = x.abs().gt(1.0);
    let t = steep.select_f32(F32::splat(1.0) / x.abs(), x.abs());
    let z = t * t;
    let terms =
        [-0.004_909_777_5, 0.025_035_191, -0.060_609_434, 0.099_954_33, -0.140_503_67, 0.199_756_07, -0.333_324_64];
    let angle = (polynomial(z, terms) * z).mul_add(t, t);
    let angle = steep.select_f32(F32::splat(FRAC_PI_2) - angle, angle);
    (angle.bits() | (x.bits() & i32::MIN)).as_f32()
}

/// Within 1.5 ULP. Multiplying beats a square root and a division, by far on some CPUs.
#[inline(always)]
pub fn inverse_sqrt<S: Simd>(x: F32<S>) -> F32<S> {
    inverse_sqrt_of_all([x])[0]
}

/// Does what [`inverse_sqrt`] does, with one test of all the vectors for unusual arguments.
#[inline(always)]
pub fn inverse_sqrt_of_all<S: Simd, const N: usize>(mut vectors: [F32<S>; N]) -> [F32<S>; N] {
    if is_positive_normal(greatest_bits(&vectors, LEAST_NORMAL)).all() {
        for index in 0..N {
            vectors[index] = inverse_sqrt_of_normal(vectors[index]);
        }
        return vectors;
    }
    for index in 0..N {
        let x = vectors[index];
        let is_normal = is_positive_normal(x.bits() - LEAST_NORMAL);
        vectors[index] = is_normal.select_f32(inverse_sqrt_of_normal(x), F32::splat(1.0) / x.sqrt());
    }
    vectors
}

#[inline(always)]
fn inverse_sqrt_of_normal<S: Simd>(x: F32<S>) -> F32<S> {
    // Halving the exponent gives a guess; a tuned Newton step and then a cubic one refine it.
    let guess = (I32::splat(0x5F1F_FFF9) - (x.bits() >> 1)).as_f32();
    let y = (guess * 0.703_952_25) * (x * guess).negated_mul_add(guess, 2.389_244_6);
    let error = (x * y).negated_mul_add(y, 1.0);
    (y * error).mul_add(error.mul_add(0.375, 0.5), y)
}

/// Dividing by zero gives all ones. The quotient of two words as doubles is near enough to be truncated exactly.
#[inline(always)]
pub fn divide_unsigned<S: Simd>(a: I32<S>, b: I32<S>) -> I32<S> {
    I32(S::divide_whole(a.0, b.0)) | b.eq(0).to_int()
}

/// Rounds towards zero. Dividing by zero gives all ones, and the one quotient that overflows wraps.
#[inline(always)]
pub fn divide_signed<S: Simd>(a: I32<S>, b: I32<S>) -> I32<S> {
    let magnitude = I32::<S>(S::divide_whole(a.max(I32::splat(0) - a).0, b.max(I32::splat(0) - b).0));
    let sign = (a ^ b).sar(31);
    ((magnitude ^ sign) - sign) | b.eq(0).to_int()
}
