//! Sorting primitives by tile, while keeping their order within each tile.
//!
//! It takes two steps, so that no lock is needed. Each job sorts its own chunk with a [`Binner`]. Then one thread
//! merges the chunks' groups into [`TileLists`], which costs little because there are few groups.

use crate::edge::Edge;
use crate::grid::{Grid, TILE_BITS, TILE_SIZE, tiles_of};
use crate::primitive::{Primitive, SUBPIXEL_BITS};
use scoria_state::Rect;

/// One chunk's primitives in one tile.
#[derive(Clone, Copy, Default)]
pub struct Group {
    tile: u32,
    pub chunk: u32,
    start: u32,
    end: u32,
}

/// One chunk's primitives, grouped by tile.
#[derive(Default)]
pub struct Bins {
    groups: Vec<Group>,
    primitives: Vec<u32>,
}

impl Bins {
    #[inline]
    pub fn primitives(&self, group: &Group) -> &[u32] {
        &self.primitives[group.start as usize..group.end as usize]
    }

    pub fn bytes(&self) -> usize {
        // Each group counts twice, because `TileLists` makes a copy of it.
        self.groups.capacity() * 2 * size_of::<Group>() + self.primitives.capacity() * 4
    }
}

/// Fills one chunk's [`Bins`] with a counting sort that visits only the tiles that the chunk touches.
#[derive(Default)]
pub struct Binner {
    grid: Grid,
    /// A tile's number and a primitive's index, for each tile that each primitive may touch.
    entries: Vec<(u32, u32)>,
    /// A count for each tile. All are zero between chunks.
    counts: Vec<u32>,
}

impl Binner {
    pub fn begin(&mut self, grid: Grid) {
        self.grid = grid;
        self.entries.clear();
        self.counts.resize(grid.count, 0);
    }

    /// Adds the chunk's primitive number `index`, whose bounds must lie within the render area.
    #[inline(always)]
    pub fn add(&mut self, index: u32, primitive: &Primitive) {
        let tiles = tiles_of(primitive.bounds());
        if tiles.max[0] - tiles.min[0] + tiles.max[1] - tiles.min[1] == 2 {
            self.entries.push((self.grid.number(tiles.min[0], tiles.min[1]), index));
        } else {
            self.add_large(index, primitive, tiles);
        }
    }

    #[inline]
    fn add_large(&mut self, index: u32, primitive: &Primitive, tiles: Rect) {
        let outline = primitive.outline();
        let can_miss = tiles.max[0] - tiles.min[0] > 1 && tiles.max[1] - tiles.min[1] > 1;
        for row in tiles.min[1]..tiles.max[1] {
            for column in tiles.min[0]..tiles.max[0] {
                let edge =
                    |i: usize| Edge::new(outline[i], outline[(i + 1) % 4], [column << TILE_BITS, row << TILE_BITS]);
                if !can_miss || (0..4).all(|i| edge(i).range(0, TILE_SIZE << SUBPIXEL_BITS)[1] >= 0) {
                    self.entries.push((self.grid.number(column, row), index));
                }
            }
        }
    }

    pub fn finish(&mut self, bins: &mut Bins) {
        bins.groups.clear();
        // Neighbours in a mesh mostly share a tile, so the sort handles whole runs of entries that have the same
        // tile.
        let runs = || self.entries.chunk_by(|a, b| a.0 == b.0);
        for run in runs() {
            let count = &mut self.counts[run[0].0 as usize];
            if *count == 0 {
                bins.groups.push(Group { tile: run[0].0, ..Group::default() });
            }
            *count += run.len() as u32;
        }
        let mut total = 0;
        for group in &mut bins.groups {
            group.start = total;
            total += std::mem::replace(&mut self.counts[group.tile as usize], total);
            group.end = total;
        }
        bins.primitives.resize(total as usize, 0);
        for run in runs() {
            let next = &mut self.counts[run[0].0 as usize];
            bins.primitives[*next as usize..].iter_mut().zip(run).for_each(|(slot, entry)| *slot = entry.1);
            *next += run.len() as u32;
        }
        bins.groups.iter().for_each(|group| self.counts[group.tile as usize] = 0);
    }
}

/// The groups of all chunks, sorted by tile and then by the order of submission.
#[derive(Default)]
pub struct TileLists {
    /// The tiles that have work.
    tiles: Vec<u32>,
    /// The index in `groups` at which each tile's groups start, followed by the total number of groups.
    starts: Vec<u32>,
    groups: Vec<Group>,
}

impl TileLists {
    /// Lists the groups of `chunks`, which must come in the order of submission.
    pub fn build<'a>(
        &mut self,
        grid: Grid,
        chunks: impl DoubleEndedIterator<Item = &'a Bins> + ExactSizeIterator + Clone,
        keep_empty_tiles: bool,
    ) {
        self.tiles.clear();
        if chunks.len() == 0 && !keep_empty_tiles {
            return;
        }
        self.starts.clear();
        self.starts.resize(grid.count + 1, 0);
        chunks.clone().flat_map(|bins| &bins.groups).for_each(|group| self.starts[group.tile as usize] += 1);
        self.tiles.extend((0..grid.count as u32).filter(|&tile| keep_empty_tiles || self.starts[tile as usize] != 0));
        // A running sum turns each count into the end of its tile's groups. Filling them in from the back then moves
        // each entry down to the start.
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.groups.resize(total as usize, Group::default());
        for (number, bins) in chunks.enumerate().rev() {
            for group in &bins.groups {
                let start = &mut self.starts[group.tile as usize];
                *start -= 1;
                self.groups[*start as usize] = Group { chunk: number as u32, ..*group };
            }
        }
    }

    #[inline]
    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> (u32, &[Group]) {
        let tile = self.tiles[index] as usize;
        (tile as u32, &self.groups[self.starts[tile] as usize..self.starts[tile + 1] as usize])
    }
}
