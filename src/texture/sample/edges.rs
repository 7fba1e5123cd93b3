//! Locating the vectors that `interior` leaves: those that touch an edge, or whose lanes read different levels.

use super::address::Axis;
use super::footprint::{Footprint, Shape};
use super::{Job, Pass, Points, cube, lod};
use crate::Dim;
use crate::chain::Position;
use crate::decoded::{PageShape, Pages};
use crate::subtexel::STEPS;
use scoria_simd::{I32, LaneMask, Simd, kernel};

/// Fills in the footprints of the vectors that it can, and returns their lanes. It leaves out those that reach the
/// corner of a cube, and those whose pages cannot be had.
///
/// # Safety
/// `lod::select` must have filled `points` for this job and these lanes, and returned `blended`. The job must suit the
/// fast kernels, and `pages` must be given exactly when its view is compressed.
pub(super) unsafe fn locate(
    job: &Job,
    points: &Points,
    lanes: LaneMask,
    blended: LaneMask,
    pages: Option<&mut Pages>,
) -> LaneMask {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, lanes: [LaneMask; 2], pages: Option<&mut Pages>) -> LaneMask {
        // SAFETY: the caller of `locate` makes the same promise.
        if S::PORTABLE { LaneMask::EMPTY } else { unsafe { locate_blocks::<S>(job, points, lanes, pages) } }
    })(job, points, [lanes, blended], pages)
}

/// # Safety
/// The contract of [`locate`] applies.
#[inline(always)]
unsafe fn locate_blocks<S: Simd>(
    job: &Job,
    points: &Points,
    [lanes, blended]: [LaneMask; 2],
    mut pages: Option<&mut Pages>,
) -> LaneMask {
    let mut located = lanes;
    let passes = Pass::both(lanes, blended, true);
    for block in lanes.block_span() {
        if lanes.0[block] == 0 {
            continue;
        }
        points.footprints[block].count.set(0);
        for pass in &passes {
            // SAFETY: the caller makes the same promise, and the block has a lane in the pass.
            if pass.lanes.0[block] != 0 && unsafe { add_level::<S>(job, points, pass, block, &mut pages) }.is_none() {
                located.0[block] = 0;
            }
        }
    }
    located
}

/// Adds the footprints of one level to the block's.
///
/// # Safety
/// The contract of [`locate`] applies, and `block` must have a lane in the pass.
#[inline(always)]
unsafe fn add_level<S: Simd>(
    job: &Job,
    points: &Points,
    pass: &Pass,
    block: usize,
    pages: &mut Option<&mut Pages>,
) -> Option<()> {
    let live = pass.lanes.0[block];
    let (level, level_weight) = points.level_and_weight::<S>(pass, block);
    let [x, y, z] = Axis::all(job, points, block, level);
    let layer = lod::slice::<S>(job, points, block);
    let footprints = &points.footprints[block];
    for side in 0..job.slices(points.linear[block].get() & live) {
        let footprint = &footprints.list[footprints.count.get() % 4];
        footprints.count.set(footprints.count.get() + 1);
        footprint.steps[0].set((x.fraction * STEPS as f32).trunc_to_int());
        footprint.steps[1].set((y.fraction * STEPS as f32).trunc_to_int());
        footprint.weight.set((level_weight * z.weight(side)).bits());
        let mut border = [0; 4];
        for corner in 0..4 {
            border[corner] = (x.border[corner % 2] | y.border[corner / 2] | z.border_of(side)).bits() & live;
        }
        footprint.border.set(border);
        let slice = layer + z.texel(side);
        let first = Position { x: x.texels[0], y: y.texels[0], slice, level, sample: I32::splat(0) };
        // SAFETY: the caller makes the same promise, and `Axis` keeps every lane within the chain, or next to a face.
        unsafe { place_corners(job, points, block, footprint, first, [&x, &y], live, pages) }?;
    }
    Some(())
}

/// Chooses the footprint's shape, and fills in the offsets that it needs.
///
/// # Safety
/// The axes and `first` must be within the chain in every lane, except that they may be one step beyond the face of a
/// seamless cube. `live` must not be empty.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
unsafe fn place_corners<S: Simd>(
    job: &Job,
    points: &Points,
    block: usize,
    footprint: &Footprint,
    first: Position<S>,
    [x, y]: [&Axis<S>; 2],
    live: u16,
    pages: &mut Option<&mut Pages>,
) -> Option<()> {
    let chain = &job.view.chain;
    let is_single = !job.gather && (x.fraction + y.fraction).gt(0.0).bits() & live == 0;
    let size = chain.extent(0, first.level);
    let leaves_face = job.op.dim == Dim::Cube
        && !((x.texels[0].ult(size) & y.texels[0].ult(size)).all()
            && (is_single || (x.texels[1].ult(size) & y.texels[1].ult(size)).all()));
    // A texel that has no weight may be any one.
    let weightless = if job.gather { 0 } else { x.fraction.eq(0.0).bits() };
    let side_by_side = x.texels[1].eq(x.texels[0] + 1).bits() | weightless;
    if !leaves_face && (is_single || !side_by_side & live == 0) {
        footprint.shape.set(if is_single { Shape::Single } else { Shape::Pairs });
        let rows = y.texels[1] - y.texels[0];
        let rows = if job.gather { rows } else { y.fraction.gt(0.0).select(rows, 0) };
        // A page holds the next row, but not the row that an address mode wraps to.
        if pages.is_none() || is_single || !rows.ult(2).bits() & live == 0 {
            let (offsets, below) = match pages {
                // SAFETY: the view is compressed, and the caller vouches for the positions.
                Some(pages) => (
                    unsafe { pages.offsets(chain, first, live) }?,
                    (rows & 1) * PageShape::of(chain.codec.bytes()).row_pitch() as i32,
                ),
                None => (chain.offset(first), rows * chain.by_level(&chain.row_pitches, first.level)),
            };
            // Where it does not count, the texel to the right may be the slack behind the image.
            footprint.offsets[0].set(offsets);
            footprint.offsets[2].set(offsets + below);
            return Some(());
        }
    }
    footprint.shape.set(Shape::Scattered);
    for corner in 0..4 {
        let mut at = Position { x: x.texel(corner % 2), y: y.texel(corner / 2), ..first };
        if leaves_face {
            if !(at.x.ult(size) | at.y.ult(size)).bits() & live != 0 {
                return None;
            }
            let face;
            [at.x, at.y, face] = cube::across_edge(at.x, at.y, points.coords[2][block].get(), size);
            at.slice = (lod::layer::<S>(job, block) + face).umin(chain.layers as i32 - 1);
        }
        footprint.offsets[corner].set(match pages {
            // SAFETY: the view is compressed, and the position is now within it.
            Some(pages) => unsafe { pages.offsets(chain, at, live) }?,
            None => chain.offset(at),
        });
    }
    Some(())
}
