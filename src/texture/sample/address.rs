//! Finding the two texels on either side of a coordinate, along one axis.
//!
//! This carries out the specification's "(s,t,r,q,a) to (u,v,w,a) Transformation" and "Wrapping Operation". Whatever
//! the coordinate, even NaN, the texels that come out exist.

use super::{Job, Points};
use crate::Dim;
use crate::subtexel::{split, steps};
use ash::vk::SamplerAddressMode as Mode;
use scoria_simd::{F32, I32, Mask, Simd};

/// Coordinates are clamped to this many texels from the origin, so that a position in subtexel steps fits in a lane.
const FARTHEST: f32 = (1 << 22) as f32;

#[derive(Clone, Copy)]
pub(super) struct Axis<S: Simd> {
    /// The indices of the two texels. Both are within the level, whatever the coordinate.
    pub texels: [I32<S>; 2],
    /// For each of the two texels, the lanes in which the border colour takes its place.
    pub border: [Mask<S>; 2],
    /// The weight of the second texel. It is zero in lanes that use the nearest texel.
    pub fraction: F32<S>,
}

impl<S: Simd> Axis<S> {
    /// Returns the value for an axis that the image does not have.
    #[inline(always)]
    fn none() -> Self {
        Axis { texels: [I32::splat(0); 2], border: [Mask::from_bits(0); 2], fraction: F32::splat(0.0) }
    }

    /// Addresses all three axes of a level. Those of a seamless cube are as [`Self::on_face`] describes.
    #[inline(always)]
    pub fn all(job: &Job, points: &Points, block: usize, level: I32<S>) -> [Self; 3] {
        let chain = &job.view.chain;
        if job.op.dim == Dim::Cube && job.sampler.seamless {
            let size = chain.extent(0, level);
            return [Axis::on_face(points, block, 0, size), Axis::on_face(points, block, 1, size), Axis::none()];
        }
        let mut axes = [Axis::new(job, points, block, 0, chain.extent(0, level)), Axis::none(), Axis::none()];
        if job.op.dim.axes() > 1 {
            axes[1] = Axis::new(job, points, block, 1, chain.extent(1, level));
        }
        if job.op.dim.axes() > 2 {
            axes[2] = Axis::new(job, points, block, 2, chain.extent(2, level));
        }
        axes
    }

    #[inline(always)]
    fn new(job: &Job, points: &Points, block: usize, axis: usize, size: I32<S>) -> Self {
        let mode = job.sampler.address_modes[axis];
        let coord = points.coords[axis][block].get::<S>().as_f32();
        // Dropping whole periods first keeps the precision of the fraction.
        let coord = match mode {
            Mode::REPEAT => (coord - coord.floor()).clamp(0.0, 1.0f32.next_down()),
            Mode::MIRRORED_REPEAT => (coord * 0.5).floor().mul_add(-2.0, coord).clamp(0.0, 2.0f32.next_down()),
            _ => coord,
        };
        let mut position = if job.sampler.unnormalized { coord } else { coord * size.to_f32() };
        if mode != Mode::REPEAT {
            position = position.clamp(-FARTHEST, FARTHEST);
        }
        let (mut first, fraction) = split(steps(position, points.linear[block].get()));
        if job.op.offset {
            first = first + job.args.offset[axis].get::<S>(block);
        }
        let mut result = Axis { texels: [first, first + 1], fraction, ..Axis::none() };
        if mode == Mode::CLAMP_TO_BORDER {
            result.border = [!first.ult(size), !(first + 1).ult(size)];
        }
        result.texels = [wrap(first, size, mode, job.op.offset), wrap(first + 1, size, mode, job.op.offset)];
        if mode != Mode::CLAMP_TO_BORDER {
            // At an edge both texels may be the same one, and giving it all the weight spares it any rounding.
            result.fraction = result.texels[0].eq(result.texels[1]).select_f32(0.0, fraction);
        }
        result
    }

    /// Addresses an axis of a seamless cube's face. Unlike those of `new`, its texels may lie one step beyond either
    /// edge, and the caller must move them to the neighbouring face.
    #[inline(always)]
    fn on_face(points: &Points, block: usize, axis: usize, size: I32<S>) -> Self {
        let coord = points.coords[axis][block].get::<S>().as_f32().clamp(0.0, 1.0f32.next_down());
        let (first, fraction) = split(steps(coord * size.to_f32(), points.linear[block].get()));
        Axis { texels: [first, first + 1], fraction, ..Axis::none() }
    }

    #[inline(always)]
    pub fn texel(&self, side: usize) -> I32<S> {
        if side == 0 { self.texels[0] } else { self.texels[1] }
    }

    #[inline(always)]
    pub fn border_of(&self, side: usize) -> Mask<S> {
        if side == 0 { self.border[0] } else { self.border[1] }
    }

    #[inline(always)]
    pub fn weight(&self, side: usize) -> F32<S> {
        if side == 0 { F32::splat(1.0) - self.fraction } else { self.fraction }
    }
}

/// Applies an address mode to a texel index. Unless the instruction has an `offset`, a repeating index is at most
/// one texel outside its period, which allows a cheaper remainder.
#[inline(always)]
fn wrap<S: Simd>(index: I32<S>, size: I32<S>, mode: Mode, offset: bool) -> I32<S> {
    let last = size - 1;
    match mode {
        Mode::REPEAT => modulo(index, size, offset),
        Mode::MIRRORED_REPEAT => {
            let index = modulo(index, size << 1, offset);
            index.min(size + last - index)
        }
        Mode::MIRROR_CLAMP_TO_EDGE => (index ^ index.sar(31)).min(last),
        _ => index.clamp(0, last),
    }
}

#[inline(always)]
fn modulo<S: Simd>(index: I32<S>, period: I32<S>, far: bool) -> I32<S> {
    if far {
        let periods = ((index.to_f32() + 0.5) / period.to_f32()).floor().trunc_to_int();
        return (index - periods * period).umin(period - 1);
    }
    // Of the three candidates, the one in range is the least as an unsigned number.
    index.umin(index + period).umin(index - period)
}
