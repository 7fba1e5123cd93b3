//! The addresses and weights of the 2x2 texels that each lane filters, for the `flat` kernels.
//!
//! They are worked out for the whole batch first, so that the loads do not have to wait for this long chain of
//! arithmetic.

use super::address::Axis;
use super::{Job, Pass, Points};
use crate::Dim;
use scoria_simd::{Block, F32, I32, LaneMask, Simd, kernel};
use std::cell::Cell;

/// The 2x2 texels of each of sixteen lanes, in one level. The four corners are in reading order.
#[derive(Default)]
pub(super) struct Footprint {
    pub shape: Cell<Shape>,
    /// The byte offset of each corner. Only those that `shape` needs are filled in.
    pub offsets: [Block; 4],
    pub border: Cell<[u16; 4]>,
    fractions: [Block; 2],
    pub level_weight: Block,
}

/// How the texels of every live lane lie, which decides how many loads they take.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shape {
    /// The first texel has all the weight.
    #[default]
    Single,
    /// The two texels of each row lie side by side in memory.
    Pairs,
    Scattered,
}

impl Footprint {
    #[inline(always)]
    pub fn weights<S: Simd>(&self) -> [F32<S>; 4] {
        let right = self.fractions[0].get::<S>().as_f32();
        let bottom = self.fractions[1].get::<S>().as_f32();
        let left = F32::splat(1.0) - right;
        let top = F32::splat(1.0) - bottom;
        [left * top, right * top, left * bottom, right * bottom]
    }
}

/// Fills in the footprints, and returns the lanes that have one. It leaves out vectors that cross the edge of a
/// cube's face.
pub(super) fn locate(job: &Job, points: &Points, pass: &Pass) -> LaneMask {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, pass: &Pass) -> LaneMask {
        let mut located = pass.lanes;
        for block in pass.lanes.block_span() {
            if pass.lanes.0[block] != 0 && (S::PORTABLE || !locate_block::<S>(job, points, pass, block)) {
                located.0[block] = 0;
            }
        }
        located
    })(job, points, pass)
}

/// Returns each lane's array layer. For a cube, that is the layer that holds its face.
#[inline(always)]
pub(super) fn slice<S: Simd>(job: &Job, points: &Points, block: usize) -> I32<S> {
    let layer = points.layer[block].get::<S>();
    match job.op.dim {
        Dim::Cube => (layer + points.coords[2][block].get::<S>()).umin(job.view.chain.layers as i32 - 1),
        _ => layer,
    }
}

#[inline(always)]
fn locate_block<S: Simd>(job: &Job, points: &Points, pass: &Pass, block: usize) -> bool {
    let chain = &job.view.chain;
    let live = pass.lanes.0[block];
    let footprint = &points.footprints[block];
    let (level, level_weight) = points.level_and_weight::<S>(pass, block);
    let width = chain.extent(0, level);
    let height = chain.extent(1, level);
    let bytes = job.codec.bytes() as i32;
    let (x, y) = if job.op.dim == Dim::Cube {
        let mut x = Axis::on_face(points, block, 0, width);
        let mut y = Axis::on_face(points, block, 1, height);
        if (keep_on_face(&mut x, width) | keep_on_face(&mut y, height)) & live != 0 {
            return false;
        }
        (x, y)
    } else {
        (Axis::new(job, points, block, 0, width), Axis::new(job, points, block, 1, height))
    };
    let start = chain.slice_start(level, slice(job, points, block));
    let pitch = chain.by_level(&chain.row_pitches, level);
    let left = start + x.texels[0] * bytes;
    let top = y.texels[0] * pitch;
    let bottom = y.texels[1] * pitch;
    footprint.offsets[0].set(left + top);
    footprint.offsets[2].set(left + bottom);
    footprint.fractions[0].set(x.fraction.bits());
    footprint.fractions[1].set(y.fraction.bits());
    footprint.level_weight.set(level_weight.bits());
    let mut border = [0; 4];
    for corner in 0..4 {
        border[corner] = x.border[corner % 2].bits() | y.border[corner / 2].bits();
    }
    footprint.border.set(border);
    footprint.shape.set(if !job.gather && (x.fraction + y.fraction).gt(0.0).bits() & live == 0 {
        Shape::Single
    } else if !x.texels[1].eq(x.texels[0] + 1).bits() & live == 0 {
        Shape::Pairs
    } else {
        let right = start + x.texels[1] * bytes;
        footprint.offsets[1].set(right + top);
        footprint.offsets[3].set(right + bottom);
        Shape::Scattered
    });
    true
}

/// Clamps the texels to the face, and returns the lanes in which that changed either of them.
#[inline(always)]
fn keep_on_face<S: Simd>(axis: &mut Axis<S>, size: I32<S>) -> u16 {
    let [first, second] = axis.texels;
    axis.texels = [first.clamp(0, size - 1), second.clamp(0, size - 1)];
    !(first.ult(size) & second.ult(size)).bits()
}
