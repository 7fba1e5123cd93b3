//! Scalar half-precision conversions on bare bits, which are those that F16C gives.

use ::half::f16;

/// Rounds to nearest, ties to even.
#[inline]
pub fn from_f32(x: f32) -> u16 {
    f16::from_f32_const(x).to_bits()
}

#[inline]
pub fn to_f32(half: u16) -> f32 {
    f16::from_bits(half).to_f32_const()
}
