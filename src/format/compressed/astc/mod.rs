//! Decoding 2D ASTC blocks, for the specification's "ASTC Compressed Image Formats".
//!
//! A block splits its texels into up to four partitions, each with two endpoint colours, and holds a grid of weights
//! that blend between them. Any 128 bits decode to something: an illegal block gives the error colour.

mod endpoints;
mod hdr;
mod partition;
mod sequence;

use super::pack_rgba8;
use sequence::{RANGES, Range};

/// Red, green, blue and alpha, as bytes or as twelve-bit logarithms.
type Color = [i32; 4];

/// The form in which a format wants its decoded texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AstcMode {
    /// Each channel has eight bits.
    Srgb,
    /// Each channel is a sixteen-bit normalized value.
    Linear,
    /// Each channel is a half float.
    Hdr,
}

/// The error colour, which an illegal block decodes to, as does an HDR block in an LDR format.
const MAGENTA: [i32; 4] = [0xFFFF, 0, 0xFFFF, 0xFFFF];
const MAX_WEIGHTS: usize = 64;

fn bits(block: u128, start: usize, count: usize) -> usize {
    (block >> start) as usize & ((1 << count) - 1)
}

pub(super) fn decode(block: u128, size: [usize; 2], output: AstcMode, out: &mut [u64; 144]) {
    let texels = &mut out[..size[0] * size[1]];
    if bits(block, 0, 9) == 0x1FC {
        texels.fill(void_extent(block, output).unwrap_or(pack(MAGENTA, 0, output)));
    } else if weighted(block, size, output, texels).is_none() {
        texels.fill(pack(MAGENTA, 0, output));
    }
}

/// Packs four 16-bit results into a texel. The first `logarithms` of them are HDR.
fn pack(rgba: [i32; 4], logarithms: usize, output: AstcMode) -> u64 {
    let channels = match output {
        AstcMode::Srgb => return pack_rgba8(rgba.map(|value| value >> 8)),
        AstcMode::Linear => rgba,
        AstcMode::Hdr => std::array::from_fn(|c| match c < logarithms {
            true => hdr::half_of_logarithm(rgba[c]),
            false => hdr::half_of_unorm(rgba[c]),
        }),
    };
    channels.iter().rev().fold(0, |texel, &value| texel << 16 | value as u64)
}

fn void_extent(block: u128, output: AstcMode) -> Option<u64> {
    let extent = [12, 25, 38, 51].map(|start| bits(block, start, 13));
    let legal = extent == [0x1FFF; 4] || (extent[0] < extent[1] && extent[2] < extent[3]);
    match bits(block, 9, 1) {
        0 => legal.then(|| pack([64, 80, 96, 112].map(|start| bits(block, start, 16) as i32), 0, output)),
        _ => (legal && output == AstcMode::Hdr).then_some((block >> 64) as u64),
    }
}

/// The grid of weights that a block's mode describes.
struct Grid {
    size: [usize; 2],
    planes: usize,
    range: Range,
}

impl Grid {
    fn of(block: u128) -> Option<Grid> {
        let field = |start, count| bits(block, start, count);
        let a = field(5, 2);
        let b = field(7, 2);
        let mut dual = field(10, 1);
        let mut precise = field(9, 1);
        let (range, size) = if field(0, 2) != 0 {
            let size = match field(2, 2) {
                0 => [b + 4, a + 2],
                1 => [b + 8, a + 2],
                2 => [a + 2, b + 8],
                _ if b < 2 => [a + 2, b + 6],
                _ => [b, a + 2],
            };
            (field(0, 2), size)
        } else {
            let size = match (b, a) {
                (0, _) => [12, a + 2],
                (1, _) => [a + 2, 12],
                (2, _) => {
                    dual = 0;
                    precise = 0;
                    [a + 6, field(9, 2) + 6]
                }
                (_, 0) => [6, 10],
                (_, 1) => [10, 6],
                _ => return None,
            };
            (field(2, 2), size)
        };
        let range = (range << 1 | field(4, 1)).checked_sub(2)?;
        Some(Grid { size, planes: 1 + dual, range: RANGES[range + 6 * precise] })
    }

    fn count(&self) -> usize {
        self.size[0] * self.size[1] * self.planes
    }

    /// Returns a texel's weight in one plane, by bilinear interpolation of the grid.
    fn infill(&self, weights: &[u8], block_size: [usize; 2], texel: [usize; 2], plane: usize) -> i32 {
        let [s, t] = [0, 1].map(|axis| {
            let step = (1024 + block_size[axis] / 2) / (block_size[axis] - 1);
            (step * texel[axis] * (self.size[axis] - 1) + 32) >> 6
        });
        let first = (t >> 4) * self.size[0] + (s >> 4);
        let fs = s & 15;
        let ft = t & 15;
        let both = (fs * ft + 8) >> 4;
        let terms = [(0, 16 + both - fs - ft), (1, fs - both), (self.size[0], ft - both), (self.size[0] + 1, both)];
        let weight = |offset: usize| weights.get((first + offset) * self.planes + plane).map_or(0, |&w| w as usize);
        (terms.iter().map(|&(offset, share)| weight(offset) * share).sum::<usize>() as i32 + 8) >> 4
    }
}

/// Decodes a block that has weights, which is any but a void-extent block. Returns `None` if it is illegal.
fn weighted(block: u128, size: [usize; 2], output: AstcMode, texels: &mut [u64]) -> Option<()> {
    let grid = Grid::of(block)?;
    let partitions = bits(block, 11, 2) + 1;
    let weight_bits = grid.range.sequence_bits(grid.count());
    if grid.count() > MAX_WEIGHTS
        || !(24..=96).contains(&weight_bits)
        || (grid.size[0] > size[0] || grid.size[1] > size[1])
        || (partitions == 4 && grid.planes == 2)
    {
        return None;
    }

    // The fields that do not fit below the colour values lie just below the weights, and grow downwards.
    let mut end = 128 - weight_bits;
    let (start, modes) = match (partitions, bits(block, 23, 2)) {
        (1, _) => (17, [bits(block, 13, 4); 4]),
        (_, 0) => (29, [bits(block, 25, 4); 4]),
        (_, class) => {
            let extra = 3 * partitions - 4;
            end -= extra;
            let field = bits(block, 25, 4) | bits(block, end, extra) << 4;
            (29, [0, 1, 2, 3].map(|i| (class - 1 + (field >> i & 1)) << 2 | (field >> (partitions + 2 * i) & 3)))
        }
    };
    let second_plane = (grid.planes == 2).then(|| {
        end -= 2;
        bits(block, end, 2)
    });

    let value_count = |mode: usize| 2 * (mode / 4 + 1);
    let count: usize = modes[..partitions].iter().map(|&mode| value_count(mode)).sum();
    let room = end.checked_sub(start)?;
    let range = RANGES[4..].iter().rfind(|range| range.sequence_bits(count) <= room)?;
    let mut values = [0; 18];
    range.decode(block >> start, values.get_mut(..count)?, Range::color);
    let mut colors = [None; 4];
    let mut rest = &values[..];
    for (color, &mode) in colors.iter_mut().zip(&modes[..partitions]) {
        let decoded = endpoints::decode(mode, &rest[..value_count(mode)]);
        *color = (decoded.logarithms == 0 || output == AstcMode::Hdr).then_some(decoded);
        rest = &rest[value_count(mode)..];
    }
    let mut weights = [0; MAX_WEIGHTS];
    grid.range.decode(block.reverse_bits(), &mut weights[..grid.count()], Range::weight);

    let pattern = partition::Pattern::new(bits(block, 13, 10) as u32, partitions, texels.len() < 31);
    for (index, texel) in texels.iter_mut().enumerate() {
        let at = [index % size[0], index / size[0]];
        let first = grid.infill(&weights, size, at, 0);
        let second = if grid.planes == 2 { grid.infill(&weights, size, at, 1) } else { first };
        *texel = colors[pattern.partition(at)].map_or(pack(MAGENTA, 0, output), |endpoints| {
            let rgba = std::array::from_fn(|c| {
                let [low, high] = endpoints.colors.map(|color| match output {
                    _ if c < endpoints.logarithms => color[c] << 4,
                    AstcMode::Srgb => color[c] << 8 | 0x80,
                    _ => color[c] << 8 | color[c],
                });
                let weight = if second_plane == Some(c) { second } else { first };
                (low * (64 - weight) + high * weight + 32) >> 6
            });
            pack(rgba, endpoints.logarithms, output)
        });
    }
    Some(())
}
