//! Edge functions, which say on which side of a primitive's edge a sample lies.
//!
//! They use exact integer arithmetic. That is how two triangles that share an edge cover each sample on it exactly
//! once, as the specification's "Basic Polygon Rasterization" requires.

use crate::primitive::{Primitive, SUBPIXEL_BITS};
use crate::samples::SamplePattern;

/// One edge's function, which is zero or positive inside the primitive. A sample that lies exactly on the edge
/// counts as inside only if it is a top edge or a left edge.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    /// The change per pixel, along x and y.
    pub step: [i32; 2],
    /// The value at the top left corner of the origin pixel, with subpixel precision.
    at_origin: i64,
}

/// Returns a mask of the samples of one pixel that lie within a primitive's edges.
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

    /// Returns the value at an offset in subpixels from the origin, scaled so that moving one pixel adds `step`.
    ///
    /// The result saturates, but so far from zero that no number of steps within a tile can change its sign or make
    /// it overflow.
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
