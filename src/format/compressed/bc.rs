//! The formats BC1 to BC7 of the specification's "Block-Compressed Image Formats", which the crate `bcdec_rs`
//! decodes.

use super::Texels;

pub(super) fn rgba8(decoder: fn(&[u8], &mut [u8], usize), block: u128) -> Texels {
    let mut bytes = [[0; 4]; 16];
    decoder(&block.to_le_bytes(), bytes.as_flattened_mut(), 16);
    bytes.map(|texel| u32::from_le_bytes(texel) as u64)
}

/// Decodes a BC4 block to 16-bit values, because its interpolated values fall between those that 8 bits can hold.
pub(super) fn channel(block: u64, signed: bool) -> Texels {
    let mut values = [0.0; 16];
    bcdec_rs::bc4_float(&block.to_le_bytes(), &mut values, 4, signed);
    let scale = if signed { 32767.0 } else { 65535.0 };
    values.map(|value| (value.max(-1.0) * scale).round() as i32 as u16 as u64)
}

pub(super) fn halves(block: u128, signed: bool) -> Texels {
    let mut halves = [[0; 3]; 16];
    bcdec_rs::bc6h_half(&block.to_le_bytes(), halves.as_flattened_mut(), 12, signed);
    halves.map(|[r, g, b]| r as u64 | (g as u64) << 16 | (b as u64) << 32)
}
