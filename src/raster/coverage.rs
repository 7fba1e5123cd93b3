//! Which samples a primitive covers, found a 4x4 block of pixels at a time.

use super::MAX_SAMPLES;
use super::edge::Edge;
use crate::fragment::{Fragments, Interpolant, LANE_X, LANE_Y};
use crate::geometry::{Chunk, Primitive, SUBPIXEL_BITS};
use crate::rect::Rect;
use scoria_simd::{I32, Level, Simd, kernel};

/// The lanes of a block's first 0 to 4 columns, and rows.
const FIRST_LANES: [[u16; 5]; 2] = [[0, 0x0505, 0x0F0F, 0x5F5F, 0xFFFF], [0, 0x0033, 0x00FF, 0x33FF, 0xFFFF]];

/// Sends what some of a chunk's primitives cover within `tile` on to the fragment stage.
pub fn rasterize<'a>(level: Level, fragments: &mut Fragments<'a>, chunk: &'a Chunk, mut indices: &[u32], tile: Rect) {
    macro_rules! kernel_for {
        ($edges:literal, $samples:expr) => {
            kernel!(level, fn<'b, S>(fragments: &mut Fragments<'b>, chunk: &'b Chunk, indices: &[u32], limits: Rect) -> usize {
                rasterize_alike::<S, $edges, { $samples }>(fragments, chunk, indices, limits)
            })
        };
    }
    while let Some(&first) = indices.first() {
        let first = &chunk.primitives[first as usize];
        let plan = fragments.select(&first.source);
        let kernel = match (first.is_parallelogram, plan.samples.count) {
            (false, 1) => kernel_for!(3, 1),
            (false, 4) => kernel_for!(3, 4),
            _ => kernel_for!(4, MAX_SAMPLES),
        };
        let limits = tile.intersect(first.source.limits(plan));
        for &region in plan.kept_regions.iter().flatten() {
            kernel(fragments, chunk, indices, limits.intersect(region));
        }
        indices = &indices
            [kernel(fragments, chunk, indices, if plan.kept_regions.is_some() { Rect::default() } else { limits })..];
    }
}

/// Draws the leading primitives that share the first one's draw, layer and viewport, and counts them.
#[inline(always)]
fn rasterize_alike<'a, S: Simd, const EDGES: usize, const SAMPLES: usize>(
    fragments: &mut Fragments<'a>,
    chunk: &'a Chunk,
    indices: &[u32],
    limits: Rect,
) -> usize {
    let first = chunk.primitives[indices[0] as usize].source;
    for done in 0..indices.len() {
        let primitive = &chunk.primitives[indices[done] as usize];
        if !primitive.source.batches_with(&first) {
            return done;
        }
        rasterize_one::<S, EDGES, SAMPLES>(fragments, chunk, primitive, limits);
    }
    indices.len()
}

/// The lanes of the block at `start` that lie within `bounds` along one axis.
#[inline(always)]
fn lanes_within(bounds: Rect, axis: usize, start: i32) -> u16 {
    let first = |count: i32| FIRST_LANES[axis][count.clamp(0, 4) as usize];
    first(bounds.max[axis] - start) & !first(bounds.min[axis] - start)
}

/// `SAMPLES` is exact, but for `MAX_SAMPLES`, which stands for any count.
#[inline(always)]
fn rasterize_one<'a, S: Simd, const EDGES: usize, const SAMPLES: usize>(
    fragments: &mut Fragments<'a>,
    chunk: &'a Chunk,
    primitive: &'a Primitive,
    limits: Rect,
) {
    let pattern = fragments.samples();
    let samples = if SAMPLES == MAX_SAMPLES { pattern.count } else { SAMPLES };
    let bounds = primitive.bounds(pattern).intersect(limits);
    if bounds.is_empty() {
        return;
    }
    let (mut origin, mut blocks) = ([0; 2], [0; 2]);
    for axis in 0..2 {
        // Blocks start on any even pixel when that saves one; they then still end within the
        // aligned blocks, which the tile and the image are made of.
        let (aligned, even) = (bounds.min[axis] & !3, bounds.min[axis] & !1);
        blocks[axis] = (bounds.max[axis] - even + 3) >> 2;
        origin[axis] = if aligned + 4 * blocks[axis] >= bounds.max[axis] { aligned } else { even };
    }

    let outline = primitive.outline();
    let mut edges = [Edge::default(); EDGES];
    let mut across_block = [I32::<S>::splat(0); EDGES];
    let mut at_samples = [[0; SAMPLES]; EDGES];
    for i in 0..EDGES {
        edges[i] = Edge::new(outline[i], outline[(i + 1) % EDGES], origin);
        across_block[i] = I32::from_array(LANE_X) * edges[i].step[0] + I32::from_array(LANE_Y) * edges[i].step[1];
        for sample in 0..samples {
            at_samples[i][sample] = edges[i].at(pattern.subpixels(sample));
        }
    }
    let interpolant = Interpolant::new(chunk, primitive);
    let is_large = blocks[0] > 2;
    let mut extremes = [[0; 2]; EDGES];
    if is_large {
        for i in 0..EDGES {
            extremes[i] = edges[i].range(pattern.extent[0], (3 << SUBPIXEL_BITS) + pattern.extent[1]);
        }
    }

    for row in 0..blocks[1] {
        let (mut touched, mut filled) = ((1u32 << blocks[0]) - 1, 0);
        if is_large {
            // A row of a tile is sixteen blocks, so one vector sorts them into outside, inside and crossed.
            let (mut least, mut greatest) = (I32::<S>::splat(0), I32::<S>::splat(0));
            for i in 0..EDGES {
                let steps = I32::iota() * (4 * edges[i].step[0]) + 4 * row * edges[i].step[1];
                (least, greatest) = (least | (steps + extremes[i][0]), greatest | (steps + extremes[i][1]));
            }
            (touched, filled) = (touched & !greatest.is_negative().bits() as u32, !least.is_negative().bits() as u32);
        }
        let y = origin[1] + 4 * row;
        let rows = lanes_within(bounds, 1, y);
        while touched != 0 {
            let column = touched.trailing_zeros() as i32;
            touched &= touched - 1;
            let x = origin[0] + 4 * column;
            let mut coverage = [rows & lanes_within(bounds, 0, x); SAMPLES];
            if filled >> column & 1 == 0 {
                let mut here = across_block;
                for i in 0..EDGES {
                    here[i] = here[i] + 4 * (column * edges[i].step[0] + row * edges[i].step[1]);
                }
                for sample in 0..samples {
                    let mut outside = I32::<S>::splat(0);
                    for i in 0..EDGES {
                        outside = outside | (here[i] + at_samples[i][sample]);
                    }
                    coverage[sample] &= !outside.is_negative().bits();
                }
            }
            fragments.add_block::<S>(&interpolant, [x, y], &mut coverage[..samples]);
        }
    }
}
