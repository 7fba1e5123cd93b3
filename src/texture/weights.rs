//! Weighted averages of texels, in the order of operations that every filter kernel keeps to.

use crate::texels::Words;
use scoria_format::{Codec, Numeric};
use scoria_simd::{F32, I32, Simd};

/// Only comparisons have kernels for this codec, so it is not a `Common` one.
pub(crate) const DEPTH24: Codec = Codec::packed(4, [24, 0, 0, 0], [0; 4], Numeric::Unorm);

/// The weights of 2x2 texels in reading order, from those of the right column and of the bottom row.
#[inline(always)]
pub(crate) fn of_corners<S: Simd>([right, bottom]: [F32<S>; 2]) -> [F32<S>; 4] {
    let left = F32::splat(1.0) - right;
    let top = F32::splat(1.0) - bottom;
    [left * top, right * top, left * bottom, right * bottom]
}

/// Replaces each texel that has no weight with one whose product changes no sum, since a float could be infinite or
/// NaN. The codec must be a `Common` one. The first texel always has weight.
#[inline(always)]
pub(crate) fn mute_weightless<S: Simd, const N: usize>(
    codec: &Codec,
    texels: &mut [Words<S>; N],
    weights: &[F32<S>; N],
) {
    if codec.numeric() != Numeric::Float {
        return;
    }
    let negative_zeros = match codec.bits(0) {
        32 => 0x8000_0000u32,
        16 => 0x8000_8000,
        // These floats have no sign, so their sums are never negative zero.
        _ => 0,
    };
    for corner in 1..N {
        let has_weight = weights[corner].gt(0.0);
        for word in 0..codec.bytes().div_ceil(4) {
            texels[corner][word] = has_weight.select(texels[corner][word], negative_zeros as i32);
        }
    }
}

/// Decodes one channel of each texel.
#[inline(always)]
pub(crate) fn decode<S: Simd, const N: usize>(codec: &Codec, texels: &[Words<S>; N], channel: usize) -> [F32<S>; N] {
    let mut words = [I32::<S>::splat(0); N];
    for corner in 0..N {
        words[corner] = texels[corner][codec.word_of(channel)];
    }
    let decoded = codec.decode_components(words, channel);
    let mut values = [F32::<S>::splat(0.0); N];
    for corner in 0..N {
        values[corner] = decoded[corner].as_f32();
    }
    values
}

#[inline(always)]
pub(crate) fn sum<S: Simd, const N: usize>(values: [F32<S>; N], weights: [F32<S>; N]) -> F32<S> {
    let mut sum = values[0] * weights[0];
    for corner in 1..N {
        sum = values[corner].mul_add(weights[corner], sum);
    }
    sum
}
