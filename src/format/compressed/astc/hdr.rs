//! The HDR colour endpoint modes. Their values are twelve-bit logarithms.

use super::Color;

/// The logarithm of 1.0.
const ONE: i32 = 0x780;
const MAX: i32 = 0xFFF;

/// Decodes a partition's two colours from the values `v`. In mode 14, alpha is an LDR value.
pub(super) fn decode(mode: usize, v: [i32; 8]) -> [Color; 2] {
    let greys = |levels: [i32; 2]| levels.map(|level| [level; 3]);
    let colors = match mode {
        2 if v[1] >= v[0] => greys([v[0] << 4, v[1] << 4]),
        2 => greys([(v[1] << 4) + 8, (v[0] << 4) - 8]),
        3 => {
            let coarse = v[0] >> 7;
            let base = (v[1] >> (4 + coarse) << 7 | v[0] & 0x7F) << (1 + coarse);
            greys([base, base + ((v[1] & ((16 << coarse) - 1)) << (1 + coarse))])
        }
        7 => base_and_scale(v),
        _ => base_and_differences(v),
    };
    let alphas = match mode {
        14 => [v[6], v[7]],
        15 => alphas(v[6], v[7]),
        _ => [ONE; 2],
    };
    [0, 1].map(|end| [colors[end][0], colors[end][1], colors[end][2], alphas[end]].map(|value| value.clamp(0, MAX)))
}

/// Moves the spare bits of `v` into `fields`. Each entry of `from` is a value's index and a bit, and the matching
/// entry of `to` is a field's index and a bit.
fn scatter<const N: usize>(fields: &mut [i32], v: [i32; 8], from: [(usize, u8); N], to: [(usize, u8); N]) {
    for ((value, source), (field, destination)) in from.into_iter().zip(to) {
        fields[field] |= (v[value] >> source & 1) << destination;
    }
}

/// The largest component, number `major`, is stored first. This swaps it back to its own place.
fn with_major(major: i32, colors: [[i32; 3]; 2]) -> [[i32; 3]; 2] {
    colors.map(|mut color| {
        color.swap(0, major as usize);
        color
    })
}

fn base_and_scale(v: [i32; 8]) -> [[i32; 3]; 2] {
    const R: usize = 0;
    const G: usize = 1;
    const B: usize = 2;
    const S: usize = 3;
    /// For each layout, the width of red and the places that the spare bits go to.
    const LAYOUTS: [(u8, [(usize, u8); 7]); 6] = [
        (11, [(R, 9), (R, 8), (R, 7), (R, 10), (R, 6), (S, 6), (S, 5)]),
        (11, [(R, 8), (G, 5), (R, 7), (B, 5), (R, 6), (R, 10), (R, 9)]),
        (10, [(R, 9), (R, 8), (R, 7), (R, 6), (S, 7), (S, 6), (S, 5)]),
        (9, [(R, 8), (G, 5), (R, 7), (B, 5), (R, 6), (S, 6), (S, 5)]),
        (8, [(G, 6), (G, 5), (B, 6), (B, 5), (R, 6), (R, 7), (S, 5)]),
        (7, [(G, 6), (G, 5), (B, 6), (B, 5), (R, 6), (S, 6), (S, 5)]),
    ];
    let (major, layout) = match (v[1] >> 7 | v[2] >> 7 << 1, v[0] >> 6) {
        (3, 3) => (0, 5),
        (3, major) => (major, 4),
        other => other,
    };
    let (width, destinations) = LAYOUTS[layout as usize];
    let mut fields = [v[0] & 63, v[1] & 31, v[2] & 31, v[3] & 31];
    scatter(&mut fields, v, [(1, 6), (1, 5), (2, 6), (2, 5), (3, 7), (3, 6), (3, 5)], destinations);
    let [red, green, blue, scale] = fields.map(|field| field << (12 - width));
    let bright = if layout == 5 { [red, green, blue] } else { [red, red - green, red - blue] };
    with_major(major, [bright.map(|value| value - scale), bright])
}

fn base_and_differences(v: [i32; 8]) -> [[i32; 3]; 2] {
    const A: usize = 0;
    const C: usize = 1;
    const B0: usize = 2;
    const B1: usize = 3;
    const D0: usize = 4;
    const D1: usize = 5;
    /// For each layout, the width of the signed D fields and the places that the spare bits go to.
    const LAYOUTS: [(u8, [(usize, u8); 6]); 8] = [
        (7, [(B0, 6), (B1, 6), (D0, 6), (D1, 6), (D0, 5), (D1, 5)]),
        (6, [(B0, 6), (B1, 6), (B0, 7), (B1, 7), (D0, 5), (D1, 5)]),
        (7, [(A, 9), (C, 6), (D0, 6), (D1, 6), (D0, 5), (D1, 5)]),
        (6, [(B0, 6), (B1, 6), (A, 9), (C, 6), (D0, 5), (D1, 5)]),
        (5, [(B0, 6), (B1, 6), (B0, 7), (B1, 7), (A, 9), (A, 10)]),
        (6, [(A, 9), (A, 10), (C, 7), (C, 6), (D0, 5), (D1, 5)]),
        (5, [(B0, 6), (B1, 6), (A, 11), (C, 6), (A, 9), (A, 10)]),
        (6, [(A, 9), (A, 10), (A, 11), (C, 6), (D0, 5), (D1, 5)]),
    ];
    let major = v[4] >> 7 | v[5] >> 7 << 1;
    if major == 3 {
        return [0, 1].map(|end| [v[end] << 4, v[2 + end] << 4, (v[4 + end] & 0x7F) << 5]);
    }
    let layout = v[1] >> 7 | v[2] >> 7 << 1 | v[3] >> 7 << 2;
    let (signed_width, destinations) = LAYOUTS[layout as usize];
    let mut fields = [v[0] | (v[1] & 64) << 2, v[1] & 63, v[2] & 63, v[3] & 63, v[4] & 31, v[5] & 31];
    scatter(&mut fields, v, [(2, 6), (3, 6), (4, 6), (5, 6), (4, 5), (5, 5)], destinations);
    for field in [D0, D1] {
        fields[field] = sign_extend(fields[field], signed_width.into());
    }
    let [a, c, b0, b1, d0, d1] = fields.map(|field| field << (3 - layout / 2));
    with_major(major, [[a - c, a - b0 - c - d0, a - b1 - c - d1], [a, a - b0, a - b1]])
}

fn alphas(first: i32, second: i32) -> [i32; 2] {
    let layout = first >> 7 | second >> 7 << 1;
    let first = first & 0x7F;
    let second = second & 0x7F;
    if layout == 3 {
        return [first << 5, second << 5];
    }
    // The second value's top bits belong to the first, and the rest are a signed difference.
    let base = first | second >> (6 - layout) << 7;
    [base, base + sign_extend(second, 6 - layout)].map(|alpha| alpha << (4 - layout))
}

fn sign_extend(value: i32, width: i32) -> i32 {
    value << (32 - width) >> (32 - width)
}

/// Converts an interpolated sixteen-bit logarithm to a half float.
pub(super) fn half_of_logarithm(value: i32) -> i32 {
    // Three line segments approximate the exponential. The curve is convex, so the highest segment is the one that
    // applies.
    let fraction = value & 0x7FF;
    let mantissa = (3 * fraction).max(4 * fraction - 512).max(5 * fraction - 2048) >> 3;
    ((value >> 11 << 10) + mantissa).min(0x7BFF)
}

/// Converts a sixteen-bit normalized value to a half float, rounding towards zero.
pub(super) fn half_of_unorm(value: i32) -> i32 {
    match value {
        0xFFFF => 0x3C00,
        0..4 => value << 8,
        _ => (((value as f32 / 65536.0).to_bits() >> 13) - ((127 - 15) << 10)) as i32,
    }
}
