//! Locating the vectors whose lanes all read the same level and touch none of its edges, as most do.
//!
//! There the address modes have no effect, and the level's size and pitches are scalars.

use super::footprint::Shape;
use super::{Job, Points, lod};
use crate::Dim;
use crate::chain::Position;
use crate::decoded::{PageShape, Pages};
use crate::subtexel::{self, split};
use ash::vk::SamplerAddressMode as Mode;
use scoria_simd::{Column, F32, I32, LANES, LaneMask, Mask, Simd, kernel};

/// Where the coordinates of a batch and its choice of levels are found.
pub(super) struct Site<'a> {
    pub coords: [Column<'a>; 3],
    /// The one block of `Points` whose levels and filters serve all the others, if there is such a block.
    pub shared_levels: Option<usize>,
    /// The lanes that blend two levels.
    pub blended: LaneMask,
}

/// Fills in the footprints of the vectors that it can, and returns their lanes.
///
/// # Safety
/// `lod::select` must have filled `points` for this job, either for `lanes` or for the site's shared block. The job
/// must suit the fast kernels, and `pages` must be given exactly when its view is compressed.
pub(super) unsafe fn locate(
    job: &Job,
    points: &Points,
    site: &Site,
    lanes: LaneMask,
    pages: Option<&mut Pages>,
) -> LaneMask {
    if job.sampler.unnormalized {
        return LaneMask::EMPTY;
    }
    macro_rules! kernel_for {
        ($dim:expr, $is_plain:expr) => {
            kernel!(job.level, fn<S>(
                job: &Job, points: &Points, site: &Site, lanes: LaneMask, pages: Option<&mut Pages>
            ) -> LaneMask {
                let mut locator = Locator { job, points, site, pages, dim: $dim, is_plain: $is_plain };
                // SAFETY: the caller of `locate` makes the same promise.
                if S::PORTABLE { LaneMask::EMPTY } else { unsafe { locator.locate::<S>(lanes) } }
            })
        };
    }
    let kernel = match job.op.dim {
        Dim::D2 if !job.op.arrayed && !job.op.offset && pages.is_none() => kernel_for!(Dim::D2, true),
        Dim::D1 => kernel_for!(Dim::D1, false),
        Dim::D3 => kernel_for!(Dim::D3, false),
        Dim::Cube => kernel_for!(Dim::Cube, false),
        _ => kernel_for!(Dim::D2, false),
    };
    kernel(job, points, site, lanes, pages)
}

struct Locator<'a> {
    job: &'a Job<'a>,
    points: &'a Points,
    site: &'a Site<'a>,
    pages: Option<&'a mut Pages>,
    /// This and `is_plain` are constants, which remove most branches.
    dim: Dim,
    /// There are no layers, offsets or pages.
    is_plain: bool,
}

impl Locator<'_> {
    /// # Safety
    /// The contract of [`locate`] applies.
    #[inline(always)]
    unsafe fn locate<S: Simd>(&mut self, lanes: LaneMask) -> LaneMask {
        let mut located = lanes;
        for block in lanes.block_span() {
            // SAFETY: the caller makes the same promise, and the block has a lane.
            if lanes.0[block] != 0 && unsafe { self.locate_block::<S>(block, lanes.0[block]) }.is_none() {
                located.0[block] = 0;
            }
        }
        located
    }

    /// # Safety
    /// The contract of [`locate`] applies, and `live` must not be empty.
    #[inline(always)]
    unsafe fn locate_block<S: Simd>(&mut self, block: usize, live: u16) -> Option<()> {
        let Locator { job, points, site, dim, is_plain, .. } = *self;
        let chain = &job.view.chain;
        let chosen = site.shared_levels.unwrap_or(block) % points.level.len();
        let finer = points.level[chosen].lanes()[live.trailing_zeros() as usize % LANES].get();
        // A lane that this path cannot take makes its sign bit here.
        let mut outside = (!points.level[chosen].get::<S>().eq(finer as i32)).to_int();
        let linear = match points.linear[chosen].get() & live {
            0 => 0,
            linear if linear == live => u16::MAX,
            _ => return None,
        };
        let is_on_face = dim == Dim::Cube && job.sampler.seamless;
        let mut coords = [F32::<S>::splat(0.0); 3];
        for axis in 0..dim.axes() {
            coords[axis] = site.coords[axis].get_f32(block);
            if job.sampler.address_modes[axis] == Mode::REPEAT && !is_on_face {
                coords[axis] = coords[axis] - coords[axis].floor();
            }
        }
        let layer = if is_plain { I32::splat(0) } else { lod::slice::<S>(job, points, block) };
        let blend = points.blend[chosen].get::<S>().as_f32();
        let footprints = &points.footprints[block];
        let slices = if dim == Dim::D3 { job.slices(linear) } else { 1 };
        let levels = 1 + (site.blended.0[chosen] != 0) as usize;
        footprints.count.set(levels * slices);
        for pass in 0..levels {
            let level = (finer as usize + pass) % LANES;
            let mut first = [I32::<S>::splat(0); 3];
            let mut steps = first;
            for axis in 0..dim.axes() {
                let size = I32::<S>::splat(chain.extents[axis][level] as i32);
                steps[axis] = subtexel::steps(coords[axis] * size.to_f32(), linear);
                first[axis] = split(steps[axis]).0;
                let last = size - (1 + i32::from(linear & 1));
                outside = outside | first[axis] | (last - first[axis]);
                if !is_plain && job.op.offset && !is_on_face {
                    first[axis] = first[axis] + job.args.offset[axis].get::<S>(block);
                    outside = outside | first[axis] | (last - first[axis]);
                }
            }
            if outside.sign_bits() & live != 0 {
                return None;
            }
            let level_weight = if pass == 0 { F32::splat(1.0) - blend } else { blend };
            for side in 0..slices {
                let footprint = &footprints.list[(pass * slices + side) % 4];
                let slice = layer + first[2] + side as i32;
                let at = Position {
                    x: first[0],
                    y: first[1],
                    slice,
                    level: I32::splat(level as i32),
                    sample: I32::splat(0),
                };
                // SAFETY: the live lanes have just been found to be within the level.
                let (offsets, row_pitch) = unsafe { self.addresses(at, level, live) }?;
                footprint.shape.set(if linear == 0 { Shape::Single } else { Shape::Pairs });
                footprint.border.set([0; 4]);
                footprint.offsets[0].set(offsets);
                let to_next_row =
                    if job.gather { I32::splat(row_pitch as i32) } else { subtexel::to_next_row(steps[1], row_pitch) };
                footprint.offsets[2].set(offsets + to_next_row);
                footprint.steps[0].set(steps[0]);
                footprint.steps[1].set(steps[1]);
                let deeper = split(steps[2]).1;
                let slice_weight = if side == 0 { F32::splat(1.0) - deeper } else { deeper };
                footprint.weight.set(if dim == Dim::D3 { level_weight * slice_weight } else { level_weight }.bits());
            }
        }
        Some(())
    }

    /// Returns each lane's offset, and the distance to the next row. Lanes that are not live
    /// get a texel that has as many neighbours as the live ones.
    ///
    /// # Safety
    /// The positions of the live lanes must be within `level`.
    #[inline(always)]
    unsafe fn addresses<S: Simd>(&mut self, at: Position<S>, level: usize, live: u16) -> Option<(I32<S>, u32)> {
        let chain = &self.job.view.chain;
        let next_row = |pitch: u32| if self.dim == Dim::D1 { 0 } else { pitch };
        if !self.is_plain
            && let Some(pages) = &mut self.pages
        {
            // SAFETY: the view is compressed, and the caller vouches for the positions.
            let offsets = unsafe { pages.offsets(chain, at, live) }?;
            return Some((offsets, next_row(PageShape::of(chain.codec.bytes()).row_pitch())));
        }
        // Within a level, a column and a texel's size both fit in half a lane.
        let mut offsets = at.y * chain.row_pitches[level] as i32 + at.x.dot_pairs(chain.codec.bytes() as i32);
        if !self.is_plain {
            offsets = offsets + at.slice * chain.slice_pitches[level] as i32;
        }
        if live != u16::MAX {
            offsets = Mask::from_bits(live).select(offsets, 0);
        }
        Some((offsets + chain.offsets[level] as i32, next_row(chain.row_pitches[level])))
    }
}
