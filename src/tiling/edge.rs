//! Edge functions, in exact integer arithmetic.

use crate::primitive::{Primitive, SUBPIXEL_BITS};
use crate::samples::SamplePattern;

/// Non-negative inside. Samples right on an edge belong to a top or left one alone.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    /// The change per pixel, along x and y.
    pub step: [i32; 2],
    /// At the top left corner of the origin's pixel, with subpixel precision.
    at_origin: i64,
}

/// A bit for each sample of one pixel that lies within a primitive's edges.
#[inline]
pub fn samples_covered(primitive: &Primitive, pixel: [i32; 2], pattern: &SamplePattern) -> u32 {
    let outline = primitive.outline();
    let edges = [0, 1, 2, 3].map(|i| Edge::new(outline[i], outline[(i + 1) % 4], pixel));
    let is_inside = |&sample: &usize| edges.iter().all(|edge| edge.at(pattern.subpixels(sample)) >= 0);
    (0..pattern.count).filter(is_inside).fold(0, |mask, sample| mask | 1 << sample)
}

impl Edge {
    #[inline(always)]
    pub fn new(from: [i32; 2], to: [i32; 2], origin: [i32; 2]) -> Self {
        let step = [from[1] - to[1], to[0] - from[0]];
        let is_top_left = (step[0] > 0) | ((step[0] == 0) & (step[1] >= 0));
        let term = |axis: usize| step[axis] as i64 * ((origin[axis] << SUBPIXEL_BITS) - from[axis]) as i64;
        Edge { step, at_origin: term(0) + term(1) - !is_top_left as i64 }
    }

    /// The value at some subpixels from the origin, scaled so that a pixel's step is `step`.
    ///
    /// It saturates so far from zero that no steps within a tile can change its sign or overflow it.
    #[inline(always)]
    pub fn at(&self, [x, y]: [i32; 2]) -> i32 {
        let exact = self.at_origin + self.step[0] as i64 * x as i64 + self.step[1] as i64 * y as i64;
        (exact >> SUBPIXEL_BITS).clamp(-(1 << 30), (1 << 30) - 1) as i32
    }

    /// The least and the greatest value in the square from `low` to `high` subpixels on each axis.
    #[inline(always)]
    pub fn range(&self, low: i32, high: i32) -> [i32; 2] {
        let toward = |axis: usize, rising: bool| if (self.step[axis] > 0) == rising { high } else { low };
        [self.at([toward(0, false), toward(1, false)]), self.at([toward(0, true), toward(1, true)])]
    }
}
