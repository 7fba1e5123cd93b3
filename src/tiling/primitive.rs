//! A primitive after set-up: clipped, culled, snapped to the subpixel grid and ready to rasterize.

use crate::samples::SamplePattern;
use scoria_state::{Rect, unpack_pixel};

pub const SUBPIXEL_BITS: u32 = 8;

/// A triangle, or a point or line in the form of the parallelogram that three of its corners span.
///
/// It fills one cache line. The rasterizer gathers it four words at a time, so the order of the fields matters.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Primitive {
    /// `x` and `y` hold the corners in subpixels, in the order that makes the area positive.
    pub x: [i32; 3],
    /// The top left pixel of its bounds, packed as `y << 16 | x`.
    pub first_pixel: u32,
    pub y: [i32; 3],
    /// The pixel just past the bottom right of its bounds, packed in the same way.
    pub end_pixel: u32,
    /// The vertex that gives each corner its values, as the index of the vertex's first word in the chunk.
    pub vertices: [u32; 3],
    pub depth_bias: f32,
    pub source: Source,
}

/// What a primitive inherits from the one that the application drew.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Source {
    pub provoking_vertex: u32,
    pub id: u32,
    /// An index into the chunk's draws.
    pub draw: u16,
    pub layer: u16,
    pub viewport: u8,
    pub front_facing: bool,
    pub shape: Shape,
    /// The primitive may cover pixels outside the viewport, as wide points and lines do.
    pub spills: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Shape {
    /// A triangle that is bounded by its edges alone.
    Triangle,
    /// A triangle that the scissor or the viewport cuts, so that its bounds must be tested too.
    CutTriangle,
    Parallelogram,
}

impl Primitive {
    /// Twice the triangle's signed area.
    #[inline(always)]
    pub fn area(&self) -> i64 {
        let x = self.x;
        let y = self.y;
        (x[1] - x[0]) as i64 * (y[2] - y[0]) as i64 - (x[2] - x[0]) as i64 * (y[1] - y[0]) as i64
    }

    /// Returns the corners in order around the outline. A triangle repeats its last corner.
    #[inline(always)]
    pub fn outline(&self) -> [[i32; 2]; 4] {
        let x = self.x;
        let y = self.y;
        let third = if self.source.shape == Shape::Parallelogram {
            [x[1] + x[2] - x[0], y[1] + y[2] - y[0]]
        } else {
            [x[2], y[2]]
        };
        [[x[0], y[0]], [x[1], y[1]], third, [x[2], y[2]]]
    }

    /// The pixels that have a sample within the bounding box.
    #[inline(always)]
    pub fn bounding_box(&self, samples: &SamplePattern) -> Rect {
        let [a, b, c, d] = self.outline();
        let mut bounds = Rect::default();
        for axis in 0..2 {
            let min = a[axis].min(b[axis]).min(c[axis]).min(d[axis]);
            let max = a[axis].max(b[axis]).max(c[axis]).max(d[axis]);
            bounds.min[axis] = ((min - samples.extent[1] - 1) >> SUBPIXEL_BITS) + 1;
            bounds.max[axis] = ((max - samples.extent[0] - 1) >> SUBPIXEL_BITS) + 1;
        }
        bounds
    }

    /// The part of the bounding box that it is allowed to cover.
    #[inline(always)]
    pub fn bounds(&self) -> Rect {
        Rect { min: unpack_pixel(self.first_pixel), max: unpack_pixel(self.end_pixel) }
    }
}

impl Source {
    /// Whether fragments of both primitives can share a batch.
    #[inline(always)]
    pub fn batches_with(&self, other: &Source) -> bool {
        (self.draw == other.draw) & (self.layer == other.layer) & (self.viewport == other.viewport)
    }
}
