//! Scalar half-precision conversions, with the bits that F16C gives.

/// Rounds to nearest, ties to even.
#[inline]
pub fn from_f32(x: f32) -> u16 {
    let sign = (x.to_bits() >> 16) as u16 & 0x8000;
    let bits = x.to_bits() & 0x7FFF_FFFF;
    let magnitude = match bits {
        0x7F80_0001.. => 0x7E00 | (bits >> 13 & 0x3FF),
        0x4780_0000.. => 0x7C00,
        0x3880_0000.. => (bits - 0x3800_0000 + 0xFFF + (bits >> 13 & 1)) >> 13,
        // Adding 0.5 leaves exactly the subnormal's bits, correctly rounded, in the mantissa.
        _ => (f32::from_bits(bits) + 0.5).to_bits() - 0.5f32.to_bits(),
    };
    sign | magnitude as u16
}

#[inline]
pub fn to_f32(half: u16) -> f32 {
    let bits = (half & 0x7FFF) as u32;
    let magnitude = match bits {
        0x7C01.. => 0x7FC0_0000 | bits << 13,
        0x7C00 => 0x7F80_0000,
        0x400.. => (bits << 13) + 0x3800_0000,
        _ => (bits as f32 / 16_777_216.0).to_bits(),
    };
    f32::from_bits((half as u32 & 0x8000) << 16 | magnitude)
}
