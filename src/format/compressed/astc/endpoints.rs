//! The colour endpoint modes of ASTC, which turn a list of values into the two colours that a partition blends
//! between.

use super::Color;

/// A partition's two colours.
#[derive(Clone, Copy)]
pub(super) struct Endpoints {
    pub colors: [Color; 2],
    /// The number of leading channels that are HDR logarithms. The other channels are bytes.
    pub logarithms: usize,
}

pub(super) fn decode(mode: usize, values: &[u8]) -> Endpoints {
    let v: [i32; 8] = std::array::from_fn(|i| values.get(i).map_or(0, |&value| value as i32));
    let grey = |luminance: i32, alpha: i32| [luminance, luminance, luminance, alpha];
    let scaled = |alpha: i32| [(v[0] * v[3]) >> 8, (v[1] * v[3]) >> 8, (v[2] * v[3]) >> 8, alpha];
    // In the offset modes, the second value of each pair gives its top bit to the first.
    let base: Color = std::array::from_fn(|c| v[2 * c] >> 1 | v[2 * c + 1] & 0x80);
    let moved: Color = std::array::from_fn(|c| base[c] + (v[2 * c + 1] << 25 >> 26));
    let opaque = |[r, g, b, _]: Color| [r, g, b, 255];
    let even = [v[0], v[2], v[4], v[6]];
    let odd = [v[1], v[3], v[5], v[7]];
    let colors = match mode {
        0 => [grey(v[0], 255), grey(v[1], 255)],
        1 => {
            let low = v[0] >> 2 | v[1] & 0xC0;
            [grey(low, 255), grey(low + (v[1] & 0x3F), 255)]
        }
        4 => [grey(v[0], v[2]), grey(v[1], v[3])],
        5 => [grey(base[0], base[1]), grey(moved[0], moved[1])],
        6 => [scaled(255), [v[0], v[1], v[2], 255]],
        8 => ordered(opaque(even), opaque(odd)),
        9 => ordered(opaque(base), opaque(moved)),
        10 => [scaled(v[4]), [v[0], v[1], v[2], v[5]]],
        12 => ordered(even, odd),
        13 => ordered(base, moved),
        _ => return Endpoints { colors: super::hdr::decode(mode, v), logarithms: if mode == 14 { 3 } else { 4 } },
    };
    Endpoints { colors: colors.map(|color| color.map(|value| value.clamp(0, 255))), logarithms: 0 }
}

/// Applies blue contraction. When the brighter colour is stored first, the two are swapped, and the red and green of
/// each move halfway towards its blue.
fn ordered(first: Color, second: Color) -> [Color; 2] {
    let brightness = |color: Color| color[0] + color[1] + color[2];
    if brightness(second) >= brightness(first) {
        return [first, second];
    }
    [second, first].map(|[r, g, b, a]| [(r + b) >> 1, (g + b) >> 1, b, a])
}
