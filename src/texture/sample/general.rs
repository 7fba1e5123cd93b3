//! The filter kernel that handles every view and sampler, as the specification's "Texel Filtering" describes.
//!
//! The other kernels are faster special cases of this one, and must give the same bits.

use super::{GATHER_ORDER, Job, Pass, Points, address::Axis, cube, lod};
use crate::chain::Position;
use crate::{Dim, texels};
use scoria_simd::{F32, I32, Mask, Simd, kernel};

/// # Safety
/// `lod::select` must have filled `points` for this job and for the lanes of `pass`. In a coarser pass, all those
/// lanes must blend two levels.
pub(super) unsafe fn filter(job: &Job, points: &Points, pass: &Pass) {
    kernel!(job.level, fn<S>(job: &Job, points: &Points, pass: &Pass) {
        for block in pass.lanes.block_span() {
            if pass.lanes.0[block] != 0 {
                // SAFETY: the caller makes the promise about `points`, and the block has a lane in the pass.
                unsafe { filter_block::<S>(job, points, pass, block) };
            }
        }
    })(job, points, pass)
}

/// # Safety
/// The contract of [`filter`] applies, and `block` must have a lane in the pass.
#[inline(always)]
unsafe fn filter_block<S: Simd>(job: &Job, points: &Points, pass: &Pass, block: usize) {
    let live = pass.lanes.0[block];
    let (level, level_weight) = points.level_and_weight::<S>(pass, block);
    let axes = Axis::<S>::all(job, points, block, level);
    for side in 0..job.slices(points.linear[block].get() & live) {
        let slice = Slice { level, axes: &axes, side, weight: level_weight * axes[2].weight(side) };
        // SAFETY: the caller makes the same promise, and the axes are those of the level.
        unsafe { filter_slice(job, points, &Pass { first: pass.first && side == 0, ..*pass }, block, &slice) };
    }
}

/// A level of a flat image, or one of the two slices of a volume's level.
struct Slice<'a, S: Simd> {
    level: I32<S>,
    axes: &'a [Axis<S>; 3],
    side: usize,
    weight: F32<S>,
}

/// # Safety
/// The contract of [`filter_block`] applies, and the slice's axes must be those of its level.
#[inline(always)]
unsafe fn filter_slice<S: Simd>(job: &Job, points: &Points, pass: &Pass, block: usize, slice: &Slice<S>) {
    let chain = &job.view.chain;
    let live = pass.lanes.0[block];
    let Slice { level, axes, side, weight: slice_weight } = *slice;
    let corners = match points.linear[block].get() & live {
        _ if job.gather => 4,
        0 => 1,
        _ => 1 << job.op.dim.axes().min(2),
    };
    let layer = lod::layer::<S>(job, block);

    let mut texels = [[F32::<S>::splat(0.0); 4]; 4];
    let mut beyond_corner = [0u16; 4];
    for corner in 0..corners {
        let mut x = axes[0].texel(corner % 2);
        let mut y = axes[1].texel(corner / 2);
        let mut slice = layer + axes[2].texel(side);
        if job.op.dim == Dim::Cube {
            let size = chain.extent(0, level);
            let mut face = points.coords[2][block].get::<S>();
            let x_inside = x.ult(size);
            let y_inside = y.ult(size);
            if !(x_inside & y_inside).all() {
                beyond_corner[corner] = !(x_inside | y_inside).bits();
                [x, y, face] = cube::across_edge(x, y, face, size);
            }
            // For a real cube view these two clamps change nothing. They keep a cube instruction within any other
            // kind of view.
            y = y.min(chain.extent(1, level) - 1);
            slice = (layer + face).umin(chain.layers as i32 - 1);
        }
        let border = axes[0].border_of(corner % 2) | axes[1].border_of(corner / 2) | axes[2].border_of(side);
        // SAFETY: `Axis`, `across_edge` and the first stage keep every lane within the chain.
        let words = unsafe { texels::load(chain, Position { x, y, slice, level, sample: I32::splat(0) }, live) };
        for channel in 0..4 {
            if !job.reads(channel) {
                continue;
            }
            let value = match &job.view.ycbcr {
                Some(ycbcr) => {
                    let mut at = [x.to_f32() + 0.5, y.to_f32() + 0.5];
                    if ycbcr.is_implicit(channel) {
                        for axis in 0..2 {
                            let scale = if job.sampler.unnormalized {
                                F32::splat(1.0)
                            } else {
                                chain.extent(axis, level).to_f32()
                            };
                            at[axis] = points.coords[axis][block].get::<S>().as_f32() * scale;
                        }
                    }
                    I32::from_array(ycbcr.load(
                        job.level,
                        channel,
                        &[at[0].bits().to_array(), at[1].bits().to_array(), slice.to_array()],
                    ))
                }
                None => job.codec.decode_component(words[job.codec.word_of(channel)], channel),
            };
            let value = if border.any() { border.select(job.border::<S>(channel), value) } else { value }.as_f32();
            texels[channel][corner] = value;
        }
    }

    for channel in 0..4 {
        if !job.reads(channel) {
            continue;
        }
        let texels = &mut texels[channel];
        if job.op.compare {
            job.compare(block, texels);
        }
        if beyond_corner != [0; 4] && !job.codec.numeric().is_integer() {
            average_corners(texels, &beyond_corner);
        }
        if job.gather {
            for result in 0..4 {
                points.sums[result][block].set(texels[GATHER_ORDER[result]].bits());
            }
            continue;
        }
        let mut value = texels[0];
        if corners > 1 {
            value = job.neutral();
            for corner in 0..corners {
                value = job.reduce(value, texels[corner], axes[0].weight(corner % 2) * axes[1].weight(corner / 2));
            }
        }
        job.accumulate(&points.sums[channel][block], pass, value, slice_weight);
    }
}

/// Only three texels meet at a cube's corner. As the specification's "Cube Map Edge Handling" advises, their average
/// takes the place of the fourth.
#[inline(always)]
fn average_corners<S: Simd>(texels: &mut [F32<S>; 4], beyond_corner: &[u16; 4]) {
    for corner in 0..4 {
        // In this form, three equal texels give exactly their value.
        let first = texels[corner ^ 1];
        let average = ((texels[corner ^ 2] - first) + (texels[corner ^ 3] - first)).mul_add(1.0 / 3.0, first);
        texels[corner] = Mask::from_bits(beyond_corner[corner]).select_f32(average, texels[corner]);
    }
}
