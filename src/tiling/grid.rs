//! The division of the render area into square tiles.

use scoria_state::Rect;

pub const TILE_BITS: u32 = 6;
/// The width and height of a tile, in pixels. Tiles are aligned to the framebuffer's origin.
pub const TILE_SIZE: i32 = 1 << TILE_BITS;

/// The tiles that a render area touches, numbered in reading order.
#[derive(Clone, Copy, Default)]
pub struct Grid {
    first: [i32; 2],
    columns: i32,
    pub(crate) count: usize,
}

impl Grid {
    pub fn new(area: Rect) -> Self {
        if area.is_empty() {
            return Grid::default();
        }
        let Rect { min, max } = tiles_of(area);
        Grid { first: min, columns: max[0] - min[0], count: ((max[0] - min[0]) * (max[1] - min[1])) as usize }
    }

    #[inline(always)]
    pub(crate) fn number(&self, column: i32, row: i32) -> u32 {
        ((row - self.first[1]) * self.columns + column - self.first[0]) as u32
    }

    #[inline]
    pub fn tile_area(&self, tile: u32) -> Rect {
        let min = [self.first[0] + tile as i32 % self.columns, self.first[1] + tile as i32 / self.columns]
            .map(|n| n << TILE_BITS);
        Rect { min, max: min.map(|n| n + TILE_SIZE) }
    }
}

#[inline(always)]
pub(crate) fn tiles_of(Rect { min, max }: Rect) -> Rect {
    Rect {
        min: [min[0] >> TILE_BITS, min[1] >> TILE_BITS],
        max: [((max[0] - 1) >> TILE_BITS) + 1, ((max[1] - 1) >> TILE_BITS) + 1],
    }
}
