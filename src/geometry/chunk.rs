//! What one geometry job leaves for the tiles.

use crate::draw::Plan;
use crate::linkage::Word;
use crate::raster::{Bins, SamplePattern};
use crate::rect::Rect;

pub const SUBPIXEL_BITS: u32 = 8;

/// A triangle, or the parallelogram that three of its corners span: a point or a line.
#[derive(Clone, Copy)]
pub struct Primitive {
    /// In subpixels, in the order that makes the area positive.
    pub x: [i32; 3],
    pub y: [i32; 3],
    /// The vertex whose values each corner has, as its first word in the chunk.
    pub vertices: [u32; 3],
    pub depth_bias: f32,
    pub is_parallelogram: bool,
    pub source: Source,
}

/// What a primitive inherits from the one that the application drew.
#[derive(Clone, Copy)]
pub struct Source {
    pub provoking_vertex: u32,
    pub id: u32,
    pub draw: u32,
    pub layer: u16,
    pub viewport: u8,
    pub front_facing: bool,
    /// It may cover pixels outside the viewport.
    pub spills: bool,
}

impl Primitive {
    /// Twice the triangle's signed area.
    #[inline(always)]
    pub fn area(&self) -> i64 {
        let (x, y) = (self.x, self.y);
        (x[1] - x[0]) as i64 * (y[2] - y[0]) as i64 - (x[2] - x[0]) as i64 * (y[1] - y[0]) as i64
    }

    /// The corners in order around the outline. A triangle repeats its last.
    #[inline(always)]
    pub fn outline(&self) -> [[i32; 2]; 4] {
        let (x, y) = (self.x, self.y);
        let third = if self.is_parallelogram { [x[1] + x[2] - x[0], y[1] + y[2] - y[0]] } else { [x[2], y[2]] };
        [[x[0], y[0]], [x[1], y[1]], third, [x[2], y[2]]]
    }

    /// The pixels that have a sample within the bounding box.
    #[inline(always)]
    pub fn bounds(&self, samples: &SamplePattern) -> Rect {
        let [a, b, c, d] = self.outline();
        let mut bounds = Rect::default();
        for axis in 0..2 {
            let (min, max) =
                (a[axis].min(b[axis]).min(c[axis]).min(d[axis]), a[axis].max(b[axis]).max(c[axis]).max(d[axis]));
            bounds.min[axis] = ((min - samples.extent[1] - 1) >> SUBPIXEL_BITS) + 1;
            bounds.max[axis] = ((max - samples.extent[0] - 1) >> SUBPIXEL_BITS) + 1;
        }
        bounds
    }

    /// How the weights of corners 1 and 2 change per pixel, along x and y.
    #[inline(always)]
    pub fn weight_slopes(&self) -> [[f32; 2]; 2] {
        let (x, y, scale) = (self.x, self.y, (1 << SUBPIXEL_BITS) as f32 / self.area() as f32);
        [
            [(y[2] - y[0]) as f32 * scale, (x[0] - x[2]) as f32 * scale],
            [(y[0] - y[1]) as f32 * scale, (x[1] - x[0]) as f32 * scale],
        ]
    }
}

#[derive(Default)]
pub struct Chunk {
    /// Laid out as `linkage::word` says.
    pub vertices: Vec<u32>,
    pub primitives: Vec<Primitive>,
    pub bins: Bins,
}

impl Chunk {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
    }

    pub fn bytes(&self) -> usize {
        self.vertices.capacity() * 4 + self.primitives.capacity() * size_of::<Primitive>() + self.bins.bytes()
    }

    #[inline(always)]
    pub fn word(&self, vertex: u32, word: Word) -> u32 {
        self.vertices[(vertex + word) as usize]
    }

    #[inline(always)]
    pub fn float(&self, vertex: u32, word: Word) -> f32 {
        f32::from_bits(self.word(vertex, word))
    }

    /// One word of each of a primitive's corners.
    #[inline(always)]
    pub fn corners(&self, [a, b, c]: [u32; 3], word: Word) -> [f32; 3] {
        [self.float(a, word), self.float(b, word), self.float(c, word)]
    }

    /// How a word changes per pixel across a primitive, along x and y.
    #[inline(always)]
    pub fn slopes(&self, vertices: [u32; 3], word: Word, [first, second]: [[f32; 2]; 2]) -> [f32; 2] {
        let [a, b, c] = self.corners(vertices, word);
        [(b - a) * first[0] + (c - a) * second[0], (b - a) * first[1] + (c - a) * second[1]]
    }
}

impl Source {
    /// Whether fragments of both primitives can share a batch.
    #[inline(always)]
    pub fn batches_with(&self, other: &Source) -> bool {
        (self.draw == other.draw) & (self.layer == other.layer) & (self.viewport == other.viewport)
    }

    /// The pixels that the primitive is allowed to cover.
    #[inline(always)]
    pub fn limits(&self, plan: &Plan) -> Rect {
        let viewport = &plan.viewports[self.viewport as usize];
        if self.spills { viewport.scissor } else { viewport.interior }
    }
}
