//! The 4x4 blocks of pixels that coverage is found for.
//!
//! A block is one vector. Its sixteen lanes are four 2x2 quads in reading order, and so are the
//! pixels within each quad.

use crate::interpolants::Interpolant;
use scoria_simd::LANES;
use scoria_state::{MAX_SAMPLES, Rect};
use scoria_tiling::TILE_SIZE;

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
    /// If all the blocks are those of one large primitive, these are the ones that it covers wholly.
    pub whole: WholeBlocks,
}

/// Blocks that need no masks, which is how a tile that one primitive covers goes through every stage.
pub struct WholeBlocks {
    pub len: usize,
    pub interpolant: Interpolant,
    pub corners: [u32; Covered::CAPACITY],
}

impl Covered {
    /// The number of blocks in a tile, which is also the most that sixteen small triangles can have.
    pub const CAPACITY: usize = (TILE_SIZE * TILE_SIZE) as usize / LANES;

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
        self.whole.len = 0;
    }

    #[inline(always)]
    pub fn listed(&mut self) -> &mut [CoveredBlock] {
        &mut self.blocks[..self.len]
    }

    /// Moves the whole blocks to the end of the list, for a step that needs masks.
    #[inline(always)]
    pub fn list_whole(&mut self) {
        for &corner in &self.whole.corners[..std::mem::take(&mut self.whole.len)] {
            self.blocks[self.len] =
                CoveredBlock { corner, interpolant: self.whole.interpolant, samples: [u16::MAX; _] };
            self.len += 1;
        }
    }

    /// Takes back those of the blocks from `first` on that are still whole.
    pub fn unlist_whole(&mut self, first: usize, samples: usize) {
        for index in first..std::mem::replace(&mut self.len, first) {
            let block = self.blocks[index];
            if block.samples[..samples].iter().all(|&lanes| lanes == u16::MAX) {
                self.whole.corners[self.whole.len] = block.corner;
                self.whole.len += 1;
            } else {
                self.blocks[self.len] = block;
                self.len += 1;
            }
        }
    }
}

impl Default for Covered {
    fn default() -> Self {
        let whole = WholeBlocks { len: 0, interpolant: 0, corners: [0; _] };
        Covered { len: 0, blocks: [CoveredBlock::default(); _], whole }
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
