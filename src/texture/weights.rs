//! Weighted averages of texels, in the order of operations that every filter kernel keeps to.

use crate::subtexel::{self, STEPS};
use crate::texels::Words;
use scoria_format::{Codec, Numeric};
use scoria_simd::{Block, F32, I32, Simd};

/// Only comparisons have kernels for this codec, so it is not a `Common` one.
pub(crate) const DEPTH24: Codec = Codec::packed(4, [24, 0, 0, 0], [0; 4], Numeric::Unorm);

/// The weights of 2x2 texels in reading order, from their position in steps.
#[inline(always)]
pub(crate) fn of_corners<S: Simd>([x, y]: [I32<S>; 2]) -> [F32<S>; 4] {
    let [right, bottom] = [subtexel::split(x).1, subtexel::split(y).1];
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

/// 2x2 texels of four 8-bit channels. Their weighted sums are whole numbers, so integer products give the same bits as
/// [`sum`] does, in half as many instructions.
pub(crate) struct ByteSquares<S: Simd> {
    channels: [I32<S>; 4],
    /// The weights of the two rows as bytes, twice over, and those of the two columns as 16-bit halves.
    rows: I32<S>,
    columns: I32<S>,
}

impl<S: Simd> ByteSquares<S> {
    /// What [`Self::sum`] must be multiplied by.
    pub const SCALE: f32 = 1.0 / (STEPS * STEPS) as f32;

    /// Takes the offsets of both rows, and the position in steps. Where the bottom row has no weight, its offset must
    /// be the top row's, because a byte cannot hold the whole weight.
    ///
    /// # Safety
    /// Two texels must be readable at each offset.
    #[inline(always)]
    pub unsafe fn load(base: *const u8, offsets: [&Block; 2], [x, y]: [I32<S>; 2]) -> Self {
        // SAFETY: the caller makes the same promise.
        let channels = unsafe { I32::load_byte_squares(base, offsets) };
        let right = x & (STEPS - 1);
        let bottom = (y & (STEPS - 1)).max(1);
        let rows = (bottom << 8) - bottom + STEPS;
        ByteSquares { channels, rows: rows | (rows << 16), columns: (right << 16) - right + STEPS }
    }

    #[inline(always)]
    pub fn sum(&self, channel: usize) -> F32<S> {
        // The product wants signed texels, so 128 is taken from each, and given back to the sum.
        let signed = self.channels[channel] ^ 0x8080_8080u32 as i32;
        (self.rows.dot_bytes(signed).dot_pairs(self.columns) + 128 * STEPS * STEPS).to_f32()
    }
}
