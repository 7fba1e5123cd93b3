//! Interpolation: filling a batch's input registers, one primitive's run of quads at a time.
//!
//! A run's coefficients are broadcast, so a batch of many tiny triangles needs no gathers.

use super::Selection;
use super::quads::Quads;
use crate::geometry::{Chunk, Primitive, SUBPIXEL_BITS};
use crate::linkage::{DEPTH, INVERSE_W, Word};
use scoria_shader::{Frame, Input, Interpolation};
use scoria_simd::{BLOCKS, F32, I32, LANES, Mask, Simd};

/// A primitive's planes, relative to its first corner.
#[derive(Clone, Copy)]
pub struct Interpolant<'a> {
    chunk: &'a Chunk,
    pub primitive: &'a Primitive,
    origin: [f32; 2],
    weight_slopes: [[f32; 2]; 2],
    /// With the bias added.
    origin_depth: f32,
    depth_slopes: [f32; 2],
}

impl<'a> Interpolant<'a> {
    #[inline(always)]
    pub fn new(chunk: &'a Chunk, primitive: &'a Primitive) -> Self {
        let (weight_slopes, subpixel) = (primitive.weight_slopes(), 1.0 / (1 << SUBPIXEL_BITS) as f32);
        Interpolant {
            chunk,
            primitive,
            origin: [primitive.x[0] as f32 * subpixel, primitive.y[0] as f32 * subpixel],
            weight_slopes,
            origin_depth: chunk.float(primitive.vertices[0], DEPTH) + primitive.depth_bias,
            depth_slopes: chunk.slopes(primitive.vertices, DEPTH, weight_slopes),
        }
    }

    /// Before clamping. Every user of depth comes through here, so that all get the same bits.
    #[inline(always)]
    pub fn depth<S: Simd>(&self, x: F32<S>, y: F32<S>) -> F32<S> {
        (x - self.origin[0])
            .mul_add(self.depth_slopes[0], (y - self.origin[1]).mul_add(self.depth_slopes[1], self.origin_depth))
    }

    /// The screen-space weights of corners 1 and 2.
    #[inline(always)]
    fn weights<S: Simd>(&self, [x, y]: [F32<S>; 2]) -> [F32<S>; 2] {
        let ([first, second], x, y) = (self.weight_slopes, x - self.origin[0], y - self.origin[1]);
        [x.mul_add(first[0], y * first[1]), x.mul_add(second[0], y * second[1])]
    }

    /// In this form a value that is equal at all corners comes out exact.
    #[inline(always)]
    fn mix<S: Simd>(&self, word: Word, weights: [F32<S>; 2]) -> F32<S> {
        let [a, b, c] = self.chunk.corners(self.primitive.vertices, word);
        weights[1].mul_add(c - a, weights[0].mul_add(b - a, a))
    }
}

/// Where each lane of one vector is shaded.
#[derive(Clone, Copy)]
struct Site<S: Simd> {
    within_pixel: [F32<S>; 2],
    position: [F32<S>; 2],
}

#[inline(always)]
fn sample_position<S: Simd>(selection: &Selection, sample: I32<S>, axis: usize) -> F32<S> {
    ((I32::splat(selection.plan.samples.packed(axis) as i32) >> (sample << 2)) & 15).to_f32() * (1.0 / 16.0)
}

#[inline(always)]
fn site<S: Simd>(selection: &Selection, quads: &Quads, block: usize) -> Site<S> {
    let mut within_pixel = [F32::splat(0.5); 2];
    if selection.plan.fragment.per_sample {
        let sample = quads.shaded_sample(block);
        within_pixel = [sample_position(selection, sample, 0), sample_position(selection, sample, 1)];
    }
    let [x, y] = quads.pixels::<S>(block);
    Site { within_pixel, position: [x.to_f32() + within_pixel[0], y.to_f32() + within_pixel[1]] }
}

#[inline(always)]
pub(super) fn fill<S: Simd>(selection: &Selection, quads: &Quads, frame: &Frame) {
    let linkage = &*selection.plan.linkage;
    if linkage.perspective.is_empty() && linkage.other_inputs.is_empty() {
        return;
    }
    let mut index = 0;
    while let Some((interpolant, lanes)) = quads.run(index) {
        index += 1;
        let inverse_ws = interpolant.chunk.corners(interpolant.primitive.vertices, INVERSE_W);
        for block in lanes.start / LANES..lanes.end.div_ceil(LANES).min(BLOCKS) {
            // Lanes past the run's end are written too; the next run writes over them.
            let own = Mask::<S>::from_bits(u16::MAX << lanes.start.saturating_sub(block * LANES));
            let site = site::<S>(selection, quads, block);
            let weights = interpolant.weights(site.position);
            let inverse_w = interpolant.mix(INVERSE_W, weights);
            if !linkage.perspective.is_empty() {
                let w = F32::splat(1.0) / inverse_w;
                let corrected = [weights[0] * inverse_ws[1] * w, weights[1] * inverse_ws[2] * w];
                for &(word, register) in &linkage.perspective {
                    let column = frame.column_mut(register);
                    column.set(block, own.select(interpolant.mix(word, corrected).bits(), column.0.get(block)));
                }
            }
            for &(input, word, register) in &linkage.other_inputs {
                let source = &interpolant.primitive.source;
                let value = match input {
                    Input::Varying(_, Interpolation::Flat) => {
                        I32::splat(interpolant.chunk.word(source.provoking_vertex, word) as i32)
                    }
                    Input::Varying(..) => interpolant.mix(word, weights).bits(),
                    Input::FragCoord(axis @ (0 | 1)) => site.position[axis as usize].bits(),
                    Input::FragCoord(2) => interpolant.depth(site.position[0], site.position[1]).bits(),
                    Input::FragCoord(_) => inverse_w.bits(),
                    // A point's corners 1 and 2 lie along its s and t axes.
                    Input::PointCoord(axis) => weights[axis as usize % 2].bits(),
                    Input::Weight(corner) => weights[(corner as usize + 1) % 2].bits(),
                    Input::ShadingPosition(axis) => site.within_pixel[axis as usize % 2].bits(),
                    Input::CentroidPosition(axis) => centroid(selection, quads, block, axis as usize % 2, &site).bits(),
                    Input::SampleId => quads.shaded_sample(block),
                    Input::SampleMask => sample_mask(quads, block),
                    _ => I32::splat(per_primitive(selection, interpolant, input, word) as i32),
                };
                let column = frame.column_mut(register);
                column.set(block, own.select(value, column.0.get(block)));
            }
        }
    }
}

/// An input that is the same for all of a primitive's fragments.
fn per_primitive(selection: &Selection, interpolant: &Interpolant, input: Input, word: Word) -> u32 {
    let (Primitive { vertices, source, .. }, chunk) = (interpolant.primitive, interpolant.chunk);
    match input {
        Input::Corner(_, _, corner) => chunk.word(vertices[corner as usize], word),
        Input::CornerInverseW(corner) => chunk.word(vertices[corner as usize], INVERSE_W),
        Input::WeightSlope(corner, axis) => interpolant.weight_slopes[corner as usize - 1][axis as usize].to_bits(),
        Input::FrontFacing => (source.front_facing as u32).wrapping_neg(),
        Input::PrimitiveId => source.id,
        Input::Layer => source.layer as u32,
        Input::ViewportIndex => source.viewport as u32,
        Input::ViewIndex => selection.draw.view.unwrap_or(0),
        Input::SamplePattern(axis) => selection.plan.samples.packed(axis as usize),
        _ => 0,
    }
}

#[inline(always)]
fn sample_mask<S: Simd>(quads: &Quads, block: usize) -> I32<S> {
    let mut mask = I32::splat(0);
    for sample in 0..quads.sample_count {
        mask = mask | Mask::<S>::from_bits(quads.coverage[sample].0[block]).select(1 << sample, 0);
    }
    mask
}

/// The first covered sample of a partly covered pixel; otherwise where the shader runs anyway.
#[inline(always)]
fn centroid<S: Simd>(selection: &Selection, quads: &Quads, block: usize, axis: usize, site: &Site<S>) -> F32<S> {
    let (mut position, mut whole) = (site.within_pixel[axis], u16::MAX);
    for sample in (0..quads.sample_count).rev() {
        let lanes = quads.coverage[sample].0[block];
        position = Mask::from_bits(lanes).select_f32(selection.plan.samples.position(sample)[axis], position);
        whole &= lanes;
    }
    Mask::from_bits(whole).select_f32(site.within_pixel[axis], position)
}
