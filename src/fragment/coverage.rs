//! The rasterizer, which finds the samples that a primitive covers, one 4x4 block of pixels at a time.
//!
//! It follows the specification's "Basic Polygon Rasterization"; points and lines arrive as parallelograms. Runs of
//! small triangles go to `small_triangles`. Any other primitive is handled here, by accepting or rejecting whole
//! blocks and testing single samples only in the blocks that an edge crosses.

use crate::blocks::{BlockRange, Covered, WholeBlocks, lanes_within};
use crate::hierarchy::HiddenCells;
use crate::interpolants::Interpolant;
use crate::small_triangles::{Candidates, Edges};
use crate::stage::Fragments;
use scoria_format::{LANE_X, LANE_Y};
use scoria_simd::{I32, LANES, Level, Simd, kernel};
use scoria_state::{MAX_SAMPLES, Rect, pack_pixel, unpack_pixel};
use scoria_tiling::{Edge, Primitive, SUBPIXEL_BITS, SamplePattern, Shape, TILE_SIZE};

/// Finds what the chunk's primitives at `indices` cover within `tile`, and hands it to `fragments` in order.
///
/// # Safety
/// `tile` must be the area of the tile that `fragments` works on, and `indices` the chunk's bin for that tile.
pub unsafe fn rasterize(level: Level, fragments: &mut Fragments, indices: &[u32], tile: Rect) {
    kernel!(level, fn<S>(fragments: &mut Fragments, indices: &[u32], tile: Rect) {
        let mut candidates = Candidates::default();
        for indices in indices.chunks(LANES) {
            // SAFETY: the caller of `rasterize` makes the same promise.
            unsafe { rasterize_sixteen::<S>(fragments, indices, tile, &mut candidates) };
        }
    })(fragments, indices, tile)
}

/// # Safety
/// The contract of [`rasterize`] applies, with `indices` being up to sixteen consecutive entries of the bin.
#[inline(always)]
unsafe fn rasterize_sixteen<S: Simd>(
    fragments: &mut Fragments,
    indices: &[u32],
    tile: Rect,
    candidates: &mut Candidates,
) {
    let chunk = fragments.chunk();
    let mut padded = [indices[0]; LANES];
    padded[..indices.len()].copy_from_slice(indices);
    let numbers = I32::<S>::from_array(padded);
    let base = &chunk.primitives[indices[0] as usize] as *const Primitive as *const u8;
    let offsets = (numbers - indices[0] as i32) * size_of::<Primitive>() as i32;
    // SAFETY: bins hold indices of the chunk's primitives in rising order, so each gather reads a row of one of them.
    let rows = unsafe {
        [I32::gather4(base, offsets), I32::gather4(base.add(16), offsets), I32::gather4(base.add(32), offsets)]
    };
    // SAFETY: the rows have just been read from the primitives at `numbers`.
    let (first, planes) = unsafe { fragments.add_interpolants(numbers, rows) };
    let [x, y, _] = rows;
    let (edges, is_small) = Edges::new(x, y, [tile.min[0] & -TILE_SIZE, tile.min[1] & -TILE_SIZE]);
    let mut corner = I32::<S>::splat(0);
    let mut counts = [I32::<S>::splat(0); 2];
    let mut min = counts;
    let mut max = counts;
    for axis in 0..2 {
        let shift = 16 * axis as i32;
        let start = ((x[3] >> shift) & 0xFFFF).max(tile.min[axis]);
        let end = ((y[3] >> shift) & 0xFFFF).min(tile.max[axis]);
        (min[axis], max[axis]) = (start, end);
        // The blocks start on an even pixel instead of a multiple of four when that saves a block. They then still
        // end within the aligned blocks that the tile and the image are made of.
        let aligned = start & !3;
        let even = start & !1;
        counts[axis] = (end - even + 3) >> 2;
        corner = corner | ((aligned + (counts[axis] << 2)).lt(end).select(even, aligned) << shift);
    }
    let is_small = (is_small & (counts[0] * counts[1]).ule(LANES as i32)).bits();
    let corners = corner.to_array();
    let columns = counts[0].to_array();
    let rows = counts[1].to_array();
    let range = |lane: usize| BlockRange {
        corner: corners[lane % LANES],
        columns: columns[lane % LANES],
        rows: rows[lane % LANES],
    };

    let mut lane = 0;
    while let Some(&index) = indices.get(lane) {
        let leader = &chunk.primitives[index as usize];
        let pattern = &fragments.select(&leader.source).samples;
        let start = lane;
        let hidden = if is_small >> lane & 1 != 0 { fragments.hidden_primitives(&planes, min, max) } else { 0 };
        while let Some(&index) = indices.get(lane)
            && let source = &chunk.primitives[index as usize].source
            && (is_small >> lane & 1 != 0) & (source.shape == Shape::Triangle) & source.batches_with(&leader.source)
        {
            candidates.add::<S>(lane, range(lane), hidden >> lane & 1 != 0);
            lane += 1;
        }
        if lane > start {
            let covered = fragments.covered();
            match pattern.count {
                1 => candidates.test::<S>(&edges, first, pattern, 1, covered),
                4 => candidates.test::<S>(&edges, first, pattern, 4, covered),
                count => candidates.test::<S>(&edges, first, pattern, count, covered),
            }
        } else {
            let interpolant = first + 4 * lane as u32;
            // SAFETY: the interpolant is one of the sixteen that have just been added.
            let hidden = unsafe { fragments.hidden_cells::<S>(interpolant) };
            let large = Large { primitive: leader, interpolant, range: range(lane), pattern, hidden };
            let covered = fragments.covered();
            match (leader.source.shape, pattern.count) {
                (Shape::Triangle | Shape::CutTriangle, 1) => large.cover::<S, 3>(1, covered),
                (Shape::Triangle | Shape::CutTriangle, 4) => large.cover::<S, 3>(4, covered),
                (_, count) => large.cover::<S, 4>(count, covered),
            }
            lane += 1;
        }
        // SAFETY: the blocks were just made in this tile, from primitives that batch with `leader`, which is
        // selected.
        unsafe { fragments.take_covered() };
    }
}

/// Moves bit i to bit 2i.
#[inline(always)]
fn spread_bits(bits: u16) -> u32 {
    let mut spread = bits as u32;
    for (shift, mask) in [(8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)] {
        spread = (spread | spread << shift) & mask;
    }
    spread
}

/// A primitive of any size and shape.
struct Large<'a> {
    primitive: &'a Primitive,
    interpolant: Interpolant,
    range: BlockRange,
    pattern: &'a SamplePattern,
    hidden: HiddenCells,
}

impl Large<'_> {
    #[inline(always)]
    fn cover<S: Simd, const EDGES: usize>(&self, samples: usize, covered: &mut Covered) {
        let origin = unpack_pixel(self.range.corner);
        let outline = self.primitive.outline();
        let bounds = self.primitive.bounds();
        let mut steps = [[0; 2]; EDGES];
        let mut extremes = [[0; 2]; EDGES];
        let mut at_samples = [[0; MAX_SAMPLES]; EDGES];
        let mut across_block = [I32::<S>::splat(0); EDGES];
        let mut across_row = [I32::<S>::splat(0); EDGES];
        for i in 0..EDGES {
            let edge = Edge::new(outline[i], outline[(i + 1) % EDGES], origin);
            steps[i] = [4 * edge.step[0], 4 * edge.step[1]];
            across_block[i] = I32::from_array(LANE_X) * edge.step[0] + I32::from_array(LANE_Y) * edge.step[1];
            across_row[i] = I32::iota() * steps[i][0];
            extremes[i] = edge.range(self.pattern.extent[0], (3 << SUBPIXEL_BITS) + self.pattern.extent[1]);
            for sample in 0..samples {
                at_samples[i][sample] = edge.at(self.pattern.subpixels(sample));
            }
        }
        let lefts = (I32::<S>::iota() << 2) + origin[0];
        let whole_columns = (lefts.gt(bounds.min[0] - 1) & lefts.lt(bounds.max[0] - 3)).bits();
        let mut filled = [0u16; LANES];
        let mut crossed = [0u16; LANES];
        let rows = (self.range.rows as usize).min(LANES);
        for row in 0..rows {
            // A row of a tile has sixteen blocks, so one vector sorts them all into outside, inside and crossed by
            // an edge.
            let mut least = I32::<S>::splat(0);
            let mut greatest = I32::<S>::splat(0);
            let y = origin[1] + 4 * row as i32;
            for i in 0..EDGES {
                let here = across_row[i] + row as i32 * steps[i][1];
                least = least | (here + extremes[i][0]);
                greatest = greatest | (here + extremes[i][1]);
            }
            let is_whole_row = (y >= bounds.min[1]) & (y + 4 <= bounds.max[1]);
            let mut touched = !greatest.sign_bits() & ((1u32 << self.range.columns) - 1) as u16;
            if self.hidden.any() {
                touched &= !self.hidden.blocks(lefts, y);
            }
            filled[row] = touched & !least.sign_bits() & whole_columns & (is_whole_row as u16).wrapping_neg();
            crossed[row] = touched & !filled[row];
        }
        self.list_whole::<S>(&filled, rows, &mut covered.whole);
        let mut len = covered.len;
        for row in 0..rows as i32 {
            let mut crossed = crossed[row as usize];
            let y = origin[1] + 4 * row;
            while crossed != 0 {
                let column = crossed.trailing_zeros() as i32;
                let block = &mut covered.blocks[len % Covered::CAPACITY];
                let corner = [origin[0] + 4 * column, y];
                let mut here = across_block;
                let mut any = 0;
                let allowed = if self.primitive.source.shape == Shape::Triangle {
                    u16::MAX
                } else {
                    lanes_within(bounds, corner)
                };
                for i in 0..EDGES {
                    here[i] = here[i] + (column * steps[i][0] + row * steps[i][1]);
                }
                for sample in 0..samples {
                    let mut outside = I32::<S>::splat(0);
                    for i in 0..EDGES {
                        outside = outside | (here[i] + at_samples[i][sample]);
                    }
                    block.samples[sample] = allowed & !outside.sign_bits();
                    any |= block.samples[sample];
                }
                block.corner = pack_pixel(corner);
                block.interpolant = self.interpolant;
                crossed &= crossed - 1;
                len += (any != 0) as usize;
            }
        }
        covered.len = len;
    }

    /// Lists the `filled` blocks two rows at a time. That makes each batch a compact patch of pixels, whose lanes tend
    /// to branch alike and to sample nearby texels.
    #[inline(always)]
    fn list_whole<S: Simd>(&self, filled: &[u16; LANES], rows: usize, whole: &mut WholeBlocks) {
        let place = I32::<S>::iota();
        let half_pair = ((place >> 1) << 2) | ((place & 1) << 18);
        let mut len = 0;
        for row in (0..rows).step_by(2) {
            let start = self.range.corner + pack_pixel([0, 4 * row as i32]);
            let [upper, lower] = [filled[row], filled[(row + 1) % LANES]];
            if upper & lower == u16::MAX {
                for half in 0..2 {
                    let corners = half_pair + (start as i32 + half * TILE_SIZE / 2);
                    whole.corners[len..][..LANES].copy_from_slice(&corners.to_array());
                    len += LANES;
                }
                continue;
            }
            let mut pair = spread_bits(upper) | spread_bits(lower) << 1;
            while pair != 0 {
                let place = pair.trailing_zeros() as i32;
                whole.corners[len % Covered::CAPACITY] = start + pack_pixel([4 * (place / 2), 4 * (place % 2)]);
                pair &= pair - 1;
                len += 1;
            }
        }
        whole.len = len;
        whole.interpolant = self.interpolant;
    }
}
