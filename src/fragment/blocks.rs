//! The 4x4 blocks of pixels that coverage is found for.
//!
//! A block is one vector. Its sixteen lanes are four 2x2 quads in reading order, and so are the
//! pixels within each quad.

use crate::interpolants::Interpolant;
use scoria_simd::LANES;
use scoria_state::{MAX_SAMPLES, Rect};
use scoria_tiling::TILE_SIZE;

/// The x and y of each lane's pixel within a 4x4 block.
pub const LANE_X: [u32; LANES] = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
pub const LANE_Y: [u32; LANES] = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// The masks of the lanes in a block's first 0 to 4 columns, and then those of its first 0 to 4 rows.
const FIRST_LANES: [[u16; 5]; 2] = [[0, 0x0505, 0x0F0F, 0x5F5F, 0xFFFF], [0, 0x0033, 0x00FF, 0x33FF, 0xFFFF]];

/// A block of pixels that one primitive covers, wholly or in part.
#[derive(Clone, Copy, Default)]
pub struct CoveredBlock {
    /// The block's top left pixel, packed as `y << 16 | x`.
    pub corner: u32,
    pub interpolant: Interpolant,
    /// For each sample, the lanes that cover it.
    pub samples: [u16; MAX_SAMPLES],
}

/// The blocks that wait for the early tests, in primitive order.
pub struct Covered {
    pub len: usize,
    pub blocks: [CoveredBlock; Self::CAPACITY],
}

impl Covered {
    /// The number of blocks in a tile, which is also the most that sixteen small triangles can have.
    pub const CAPACITY: usize = (TILE_SIZE * TILE_SIZE) as usize / LANES;
}

impl Default for Covered {
    fn default() -> Self {
        Covered { len: 0, blocks: [CoveredBlock::default(); _] }
    }
}

/// The rectangle of blocks that holds a primitive's pixels within the tile.
#[derive(Clone, Copy)]
pub struct BlockRange {
    pub corner: u32,
    pub columns: u32,
    pub rows: u32,
}

/// The lanes of the block at `corner` that lie within `rect`.
#[inline(always)]
pub fn lanes_within(rect: Rect, corner: [i32; 2]) -> u16 {
    let first = |axis: usize, edge: i32| FIRST_LANES[axis][edge.saturating_sub(corner[axis]).clamp(0, 4) as usize];
    first(0, rect.max[0]) & !first(0, rect.min[0]) & first(1, rect.max[1]) & !first(1, rect.min[1])
}
