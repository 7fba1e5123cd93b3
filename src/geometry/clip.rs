//! Clipping, as the specification's "Primitive Clipping" describes it.
//!
//! Outcodes are computed for sixteen vertices at a time, and show which few primitives need clipping. Those are cut
//! one at a time, in double precision. Triangles are cut not to the sides of the view volume but to a wider guard
//! band, since the rasterizer can leave out the pixels between the two.

use crate::viewport::Viewport;
use scoria_simd::{F32, I32, Simd};
use scoria_state::GraphicsState;
use smallvec::SmallVec;

/// A vertex's outcode has one bit for each plane or region that the vertex lies outside of.
pub mod outcode {
    pub const SIDES: u32 = 0xF;
    pub const DEPTH: u32 = 0x30;
    pub const GUARD_BAND: u32 = 0x40;
    pub const NOT_FINITE: u32 = 0x80;
    pub const FIRST_CLIP_DISTANCE: u32 = 0x100;
    pub const FIRST_CULL_DISTANCE: u32 = 0x1_0000;
    pub const CLIP_DISTANCES: u32 = 0xFF * FIRST_CLIP_DISTANCE;
    /// A primitive is invisible when all its vertices share one of these bits.
    pub const REJECTING: u32 = !GUARD_BAND;
    /// A triangle needs no clipping when none of its vertices has any of these bits.
    pub const CUTTING: u32 = DEPTH | GUARD_BAND | NOT_FINITE | CLIP_DISTANCES;
}

/// The part of a primitive where w is less than this is cut off, so that dividing by w gives a finite result.
const LEAST_W: f32 = 1e-30;

/// Returns the near plane's z as a multiple of w, or `None` when depth clipping is off.
pub fn near_plane(state: &GraphicsState) -> Option<f32> {
    let clips = state.rasterization.depth_clip.unwrap_or(!state.rasterization.depth_clamp);
    clips.then_some(if state.viewport.depth_negative_one_to_one { -1.0 } else { 0.0 })
}

/// The outcodes that follow from a clip-space position.
#[inline(always)]
pub fn outcodes<S: Simd>([x, y, z, w]: [F32<S>; 4], viewport: &Viewport, near: Option<f32>) -> I32<S> {
    let mut codes = x.lt(-w).select(1, 0) | x.gt(w).select(2, 0) | y.lt(-w).select(4, 0) | y.gt(w).select(8, 0);
    if let Some(near) = near {
        codes = codes | z.lt(w * near).select(0x10, 0) | z.gt(w).select(0x20, 0);
    }
    let [[left, right], [top, bottom]] = viewport.guard;
    let beyond = x.lt(w * left) | x.gt(w * right) | y.lt(w * top) | y.gt(w * bottom) | w.lt(LEAST_W);
    // Any infinity or NaN makes the sum NaN.
    let not_finite = x.mul_add(0.0, y.mul_add(0.0, z.mul_add(0.0, w * 0.0))).is_nan();
    codes | beyond.select(outcode::GUARD_BAND as i32, 0) | not_finite.select(outcode::NOT_FINITE as i32, 0)
}

/// A point of a primitive: its clip-space position, and the weight of each original corner.
#[derive(Clone, Copy)]
pub struct Point {
    pub position: [f64; 4],
    pub weights: [f64; 3],
}

pub type Outline = SmallVec<[Point; 8]>;

/// Cuts a line, which is given as two points, or a polygon to the clip volume.
///
/// `sides` holds the bounds of x/w and y/w, and `distances` holds each clip distance at the original corners.
pub fn clip(
    mut outline: Outline,
    sides: [[f32; 2]; 2],
    near: Option<f32>,
    distances: impl Iterator<Item = [f32; 3]>,
) -> Outline {
    let is_line = outline.len() == 2;
    let mut cut_to = |distance: &dyn Fn(&Point) -> f64| {
        if outline.iter().any(|point| distance(point) < 0.0) {
            outline = cut(&outline, is_line, distance);
        }
    };
    let depth = near.map(|near| [near, 1.0]);
    for (axis, [low, high]) in depth.map(|range| (2, range)).into_iter().chain(sides.into_iter().enumerate()) {
        cut_to(&|point| point.position[axis] - point.position[3] * low as f64);
        cut_to(&|point| point.position[3] * high as f64 - point.position[axis]);
    }
    cut_to(&|point| point.position[3] - LEAST_W as f64);
    for at_corners in distances {
        cut_to(&|point| point.weights.iter().zip(at_corners).map(|(weight, distance)| weight * distance as f64).sum());
    }
    outline
}

fn cut(outline: &[Point], is_line: bool, distance: &dyn Fn(&Point) -> f64) -> Outline {
    let mut kept = Outline::new();
    for (index, point) in outline.iter().enumerate() {
        let next = &outline[(index + 1) % outline.len()];
        let is_inside = distance(point) >= 0.0;
        if is_inside {
            kept.push(*point);
        }
        if is_inside != (distance(next) >= 0.0) && !(is_line && index == 1) {
            // Interpolating always from the inside point to the outside one makes two triangles cut their shared
            // edge at exactly the same point.
            let (inside, outside) = if is_inside { (point, next) } else { (next, point) };
            let t = distance(inside) / (distance(inside) - distance(outside));
            let between = |a: f64, b: f64| a + t * (b - a);
            kept.push(Point {
                position: std::array::from_fn(|i| between(inside.position[i], outside.position[i])),
                weights: std::array::from_fn(|i| between(inside.weights[i], outside.weights[i])),
            });
        }
    }
    kept
}
