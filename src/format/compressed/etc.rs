//! Decoding the ETC2 and EAC blocks of the specification's "ETC Compressed Image Formats".
//!
//! These blocks are big-endian, and they list their texels column after column.

use super::{Texels, pack_rgba8};

const INTENSITIES: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];
/// The positive half of each EAC table. Entry `i` of the negative half is `-table[i] - 1`.
const EAC_MODIFIERS: [[i32; 4]; 16] = [
    [2, 5, 8, 14],
    [2, 6, 9, 12],
    [1, 4, 7, 12],
    [1, 3, 5, 12],
    [2, 5, 7, 11],
    [2, 6, 8, 10],
    [3, 6, 7, 10],
    [2, 4, 7, 10],
    [1, 5, 7, 9],
    [1, 4, 7, 9],
    [1, 3, 7, 9],
    [1, 4, 6, 9],
    [2, 3, 6, 9],
    [0, 1, 2, 9],
    [3, 5, 7, 8],
    [2, 4, 6, 8],
];

#[derive(Clone, Copy)]
struct Block(u64);

impl Block {
    /// Returns the bits from `high` down to `low`, both included.
    fn bits(self, high: usize, low: usize) -> i32 {
        (self.0 >> low & ((2 << (high - low)) - 1)) as i32
    }
}

/// Repeats a value's bits to fill a byte.
fn widen(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

fn opaque([r, g, b]: [i32; 3], offset: i32) -> u64 {
    pack_rgba8([r + offset, g + offset, b + offset, 255])
}

pub(super) fn color(block: u64, punch_through: bool) -> Texels {
    let block = Block(block.swap_bytes());
    // With punch-through alpha, the bit that would choose differential mode means "opaque".
    let flag = block.bits(33, 33) == 1;
    let transparent = punch_through && !flag;
    let base = [63, 55, 47].map(|top| block.bits(top, top - 4));
    let second: [i32; 3] = std::array::from_fn(|c| base[c] + (block.bits(58 - 8 * c, 56 - 8 * c) << 29 >> 29));
    let sub_blocks = |colors: [[i32; 3]; 2]| {
        [0, 1].map(|half| {
            let [small, large] = INTENSITIES[block.bits(39 - 3 * half, 37 - 3 * half) as usize];
            [if transparent { 0 } else { small }, large, -small, -large].map(|offset| opaque(colors[half], offset))
        })
    };
    // A second colour whose red, green or blue overflows selects the T, H or planar mode that ETC2 added.
    let palettes = match second.iter().position(|value| !(0..32).contains(value)) {
        _ if !flag && !punch_through => {
            sub_blocks([63, 59].map(|top| [top, top - 8, top - 16].map(|top| widen(block.bits(top, top - 3), 4))))
        }
        None => sub_blocks([base, second].map(|color| color.map(|value| widen(value, 5)))),
        Some(0) => [t_palette(block); 2],
        Some(1) => [h_palette(block); 2],
        Some(_) => return planar(block),
    };
    std::array::from_fn(|texel| {
        let x = texel % 4;
        let y = texel / 4;
        let bit = 4 * x + y;
        let index = block.bits(16 + bit, 16 + bit) << 1 | block.bits(bit, bit);
        let half = if block.bits(32, 32) == 1 { y / 2 } else { x / 2 };
        if transparent && index == 2 { 0 } else { palettes[half][index as usize] }
    })
}

fn t_palette(block: Block) -> [u64; 4] {
    let first = [block.bits(60, 59) << 2 | block.bits(57, 56), block.bits(55, 52), block.bits(51, 48)];
    let second = [block.bits(47, 44), block.bits(43, 40), block.bits(39, 36)];
    let [first, second] = [first, second].map(|color| color.map(|value| widen(value, 4)));
    let distance = DISTANCES[(block.bits(35, 34) << 1 | block.bits(32, 32)) as usize];
    [opaque(first, 0), opaque(second, distance), opaque(second, 0), opaque(second, -distance)]
}

fn h_palette(block: Block) -> [u64; 4] {
    let green = block.bits(58, 56) << 1 | block.bits(52, 52);
    let first = [block.bits(62, 59), green, block.bits(51, 51) << 3 | block.bits(49, 47)];
    let second = [block.bits(46, 43), block.bits(42, 39), block.bits(38, 35)];
    let distance = DISTANCES[(block.bits(34, 34) << 2 | block.bits(32, 32) << 1) as usize | (first >= second) as usize];
    let [first, second] = [first, second].map(|color| color.map(|value| widen(value, 4)));
    [opaque(first, distance), opaque(first, -distance), opaque(second, distance), opaque(second, -distance)]
}

fn planar(block: Block) -> Texels {
    let blue = block.bits(48, 48) << 5 | block.bits(44, 43) << 3 | block.bits(41, 39);
    let [origin, right, below] = [
        [block.bits(62, 57), block.bits(56, 56) << 6 | block.bits(54, 49), blue],
        [block.bits(38, 34) << 1 | block.bits(32, 32), block.bits(31, 25), block.bits(24, 19)],
        [block.bits(18, 13), block.bits(12, 6), block.bits(5, 0)],
    ]
    .map(|[r, g, b]| [widen(r, 6), widen(g, 7), widen(b, 6)]);
    std::array::from_fn(|texel| {
        let x = texel as i32 % 4;
        let y = texel as i32 / 4;
        opaque([0, 1, 2].map(|c| (x * (right[c] - origin[c]) + y * (below[c] - origin[c]) + 4 * origin[c] + 2) >> 2), 0)
    })
}

/// Decodes an EAC block. `value` makes each texel from the block's base and multiplier and the texel's modifier.
fn eac(block: u64, value: impl Fn(i32, i32, i32) -> i32) -> Texels {
    let block = Block(block.swap_bytes());
    let table = EAC_MODIFIERS[block.bits(51, 48) as usize];
    std::array::from_fn(|texel| {
        let top = 47 - 3 * (texel % 4 * 4 + texel / 4);
        let index = block.bits(top, top - 2) as usize;
        let modifier = if index < 4 { -table[index] - 1 } else { table[index - 4] };
        value(block.bits(63, 56), block.bits(55, 52), modifier) as u16 as u64
    })
}

pub(super) fn alpha(block: u64) -> Texels {
    eac(block, |base, multiplier, modifier| (base + multiplier * modifier).clamp(0, 255))
}

/// Decodes an 11-bit EAC channel, and widens it to 16 bits.
pub(super) fn channel(block: u64, signed: bool) -> Texels {
    eac(block, |base, multiplier, modifier| {
        let offset = modifier * (8 * multiplier).max(1);
        if signed {
            let value = ((base as i8).max(-127) as i32 * 8 + offset).clamp(-1023, 1023);
            value.signum() * (value.abs() << 5 | value.abs() >> 5)
        } else {
            let value = (base * 8 + 4 + offset).clamp(0, 2047);
            value << 5 | value >> 6
        }
    })
}
