//! Interpolation, which fills a batch's input registers.
//!
//! The formulas are those of the specification's "Basic Polygon Rasterization", and "Interpolation Decorations" says
//! where in the pixel they are evaluated. Each quad loads its primitive's coefficients four words at a time, so a
//! batch of many tiny triangles needs neither gathers nor branches. The parameter `ONE` says that the whole batch is
//! from one primitive, whose coefficients are then loaded only once.

use crate::context::Context;
use crate::depth_plane::DepthPlane;
use crate::interpolants::Row;
use crate::quads::Batch;
use crate::vectors::floats;
use scoria_shader::{Frame, Input, Interpolation};
use scoria_simd::{BLOCKS, F32, I32, LANES, LaneMask, Mask, Simd};
use scoria_state::linkage::{Linkage, Varyings, Word};
use scoria_tiling::{Primitive, samples_covered};
use std::mem::MaybeUninit;

/// The depth plane of each lane's primitive.
#[inline(always)]
pub fn depth_planes<S: Simd, const ONE: bool>(batch: &Batch, block: usize) -> DepthPlane<S> {
    let [x, y, depth, _] = rows::<S, ONE>(batch, block, Row::Origin);
    DepthPlane {
        origin: [x, y, depth],
        slopes: [rows::<S, ONE>(batch, block, Row::InverseW)[3], rows::<S, ONE>(batch, block, Row::Vertices)[3]],
        bias: rows::<S, ONE>(batch, block, Row::Bias)[0],
    }
}

#[inline(always)]
fn splat_row<S: Simd>(&[a, b, c, d]: &[u32; 4]) -> [F32<S>; 4] {
    floats([I32::splat(a as i32), I32::splat(b as i32), I32::splat(c as i32), I32::splat(d as i32)])
}

#[inline(always)]
fn load_rows<S: Simd>([a, b, c, d]: [&[u32; 4]; 4]) -> I32<S> {
    // SAFETY: each is four words.
    unsafe { I32::load_fours([a.as_ptr().cast(), b.as_ptr().cast(), c.as_ptr().cast(), d.as_ptr().cast()]) }
}

/// Loads a row of each lane's interpolant, and returns its four words as four vectors.
#[inline(always)]
fn rows<S: Simd, const ONE: bool>(batch: &Batch, block: usize, row: Row) -> [F32<S>; 4] {
    if ONE {
        return splat_row(batch.row(0, 0, row));
    }
    let of = |quad: usize| batch.row(block, quad, row);
    floats(load_rows([of(0), of(1), of(2), of(3)]).spread_quads())
}

#[inline(always)]
pub fn primitive<'a>(context: &Context<'a>, batch: &Batch, block: usize, quad: usize) -> &'a Primitive {
    &context.chunk.primitives[batch.row(block, quad, Row::Origin)[3] as usize]
}

/// Returns the four words of one plane of one of the chunk's vertices.
///
/// # Safety
/// `vertex` must be a vertex of one of the context's primitives, and `plane` a plane of the context's linkage.
#[inline(always)]
unsafe fn vertex_plane<'a>(context: &Context<'a>, vertex: u32, plane: Word) -> &'a [u32; 4] {
    // SAFETY: the geometry stages store every plane of the linkage for each vertex, and the caller vouches for both.
    unsafe { &*context.chunk.vertices.as_ptr().add((vertex + plane) as usize).cast() }
}

#[inline(always)]
fn sample_position<S: Simd>(context: &Context, sample: I32<S>, axis: usize) -> F32<S> {
    ((I32::splat(context.plan.samples.packed(axis) as i32) >> (sample << 2)) & 15).to_f32() * (1.0 / 16.0)
}

/// Returns one coordinate of the position within its pixel at which each lane is shaded.
#[inline(always)]
fn within_pixel<S: Simd>(context: &Context, batch: &Batch, block: usize, axis: usize) -> F32<S> {
    match context.plan.per_sample {
        true => sample_position(context, batch.shaded_sample(block), axis),
        false => F32::splat(0.5),
    }
}

#[inline(always)]
fn position<S: Simd>(context: &Context, batch: &Batch, block: usize) -> [F32<S>; 2] {
    let [x, y] = batch.pixels::<S>(block);
    if !context.plan.per_sample {
        return [x.to_f32() + 0.5, y.to_f32() + 0.5];
    }
    [x.to_f32() + within_pixel(context, batch, block, 0), y.to_f32() + within_pixel(context, batch, block, 1)]
}

/// The barycentric weights of corners 1 and 2 for sixteen lanes. Corner 0 has what is left.
#[derive(Clone, Copy)]
struct Weights<S: Simd> {
    linear: [F32<S>; 2],
    perspective: [F32<S>; 2],
    inverse_w: F32<S>,
}

impl<S: Simd> Weights<S> {
    #[inline(always)]
    fn new([x, y]: [F32<S>; 2], [origin, slopes, inverse_ws]: [[F32<S>; 4]; 3]) -> Self {
        let x = x - origin[0];
        let y = y - origin[1];
        let linear = [x.mul_add(slopes[0], y * slopes[1]), x.mul_add(slopes[2], y * slopes[3])];
        let [a, b, c, _] = inverse_ws;
        let inverse_w = mix(linear, a, b - a, c - a);
        let w = F32::splat(1.0) / inverse_w;
        Weights { linear, perspective: [linear[0] * b * w, linear[1] * c * w], inverse_w }
    }
}

/// Interpolates between three corners. In this form, a value that is the same at all corners comes out exactly.
#[inline(always)]
fn mix<S: Simd>(weights: [F32<S>; 2], first: F32<S>, to_second: F32<S>, to_third: F32<S>) -> F32<S> {
    weights[1].mul_add(to_third, weights[0].mul_add(to_second, first))
}

#[inline(always)]
fn weight_rows<S: Simd, const ONE: bool>(batch: &Batch, block: usize) -> [[F32<S>; 4]; 3] {
    [
        rows::<S, ONE>(batch, block, Row::Origin),
        rows::<S, ONE>(batch, block, Row::WeightSlopes),
        rows::<S, ONE>(batch, block, Row::InverseW),
    ]
}

/// Fills the shader's input registers and the batch's coverage, and returns the lanes that cover any sample.
///
/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it.
#[inline(always)]
pub unsafe fn fill<S: Simd, const ONE: bool>(context: &Context, batch: &mut Batch, frame: &Frame) -> LaneMask {
    let linkage = context.linkage;
    let covered = batch.find_coverage::<S>();
    let mut storage = [MaybeUninit::uninit(); BLOCKS];
    let mut weights: &[[F32<S>; 2]] = &[];
    let mut weighed_for = Interpolation::Flat;
    for varyings in &linkage.varyings {
        if ![Interpolation::Flat, weighed_for].contains(&varyings.interpolation) {
            weighed_for = varyings.interpolation;
            weights = weigh::<S, ONE>(context, batch, weighed_for, &mut storage);
        }
        // SAFETY: the caller vouches for the batch, and the varyings come from the context's linkage.
        unsafe {
            match varyings.interpolation {
                Interpolation::Flat => fill_flat::<S>(context, batch, varyings, frame),
                _ if ONE => fill_from_one(context, batch, varyings, weights, frame),
                _ => fill_from_many(context, batch, varyings, weights, frame),
            }
        }
    }
    for &(input, word, register) in &linkage.other_inputs {
        let column = frame.column_mut(register);
        macro_rules! fill_with {
            (|$block:ident| $value:expr) => {
                for $block in 0..batch.len() {
                    column.set::<S>($block, $value);
                }
            };
        }
        match input {
            Input::FragCoord(0) => fill_with!(|block| position::<S>(context, batch, block)[0].bits()),
            Input::FragCoord(1) => fill_with!(|block| position::<S>(context, batch, block)[1].bits()),
            _ => fill_with!(|block| match varying_input::<S, ONE>(context, batch, block, input) {
                Some(value) => value,
                None if ONE && block > 0 => column.0.get(0),
                None => I32::from_array(per_primitive(context, batch, block, input, word)),
            }),
        }
    }
    covered
}

/// Works out the weights of corners 1 and 2 for each of the batch's vectors.
#[inline(always)]
fn weigh<'a, S: Simd, const ONE: bool>(
    context: &Context,
    batch: &Batch,
    interpolation: Interpolation,
    storage: &'a mut [MaybeUninit<[F32<S>; 2]>; BLOCKS],
) -> &'a [[F32<S>; 2]] {
    let shared = weight_rows::<S, true>(batch, 0);
    // Where w is one at every corner, as it is in two dimensions, the correction for perspective changes no bit.
    let is_flat = ONE && batch.row(0, 0, Row::InverseW)[..3] == [1f32.to_bits(); 3];
    macro_rules! store {
        ($kind:ident) => {
            for block in 0..batch.len() {
                let rows = if ONE { shared } else { weight_rows::<S, false>(batch, block) };
                storage[block].write(Weights::new(position(context, batch, block), rows).$kind);
            }
        };
    }
    if interpolation == Interpolation::Linear || is_flat {
        store!(linear)
    } else {
        store!(perspective)
    }
    // SAFETY: the loop has just written these.
    unsafe { storage[..batch.len()].assume_init_ref() }
}

/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it. `varyings` must come from the context's
/// linkage.
#[inline(always)]
unsafe fn fill_from_one<S: Simd>(
    context: &Context,
    batch: &Batch,
    varyings: &Varyings,
    weights: &[[F32<S>; 2]],
    frame: &Frame,
) {
    let vertices = batch.row(0, 0, Row::Vertices);
    for component in 0..4 {
        let Some(register) = varyings.registers[component] else { continue };
        let at = |corner: usize| {
            // SAFETY: the vertex is that of the batch's primitive, and the caller vouches for the plane.
            f32::from_bits(unsafe { vertex_plane(context, vertices[corner], varyings.plane) }[component])
        };
        let first = F32::splat(at(0));
        let to_second = F32::splat(at(1) - at(0));
        let to_third = F32::splat(at(2) - at(0));
        let column = frame.column_mut(register);
        // Most batches are full, and their loop is worth unrolling.
        if let (Ok(weights), Some(blocks)) = (<&[_; BLOCKS]>::try_from(weights), column.0.blocks()) {
            for block in 0..BLOCKS {
                blocks[block].set(mix(weights[block], first, to_second, to_third).bits());
            }
            continue;
        }
        for block in 0..weights.len() {
            column.set_f32(block, mix(weights[block], first, to_second, to_third));
        }
    }
}

/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it. `varyings` must come from the context's
/// linkage.
#[inline(always)]
unsafe fn fill_from_many<S: Simd>(
    context: &Context,
    batch: &Batch,
    varyings: &Varyings,
    weights: &[[F32<S>; 2]],
    frame: &Frame,
) {
    let mut columns = [None; 4];
    for component in 0..4 {
        columns[component] = varyings.registers[component].map(|register| frame.column_mut(register));
    }
    for block in 0..weights.len() {
        let mut corners = [F32::<S>::splat(0.0); 3];
        for corner in 0..3 {
            let of = |quad: usize| {
                // SAFETY: the vertex is that of one of the batch's primitives, and the caller vouches for the plane.
                unsafe { vertex_plane(context, batch.row(block, quad, Row::Vertices)[corner], varyings.plane) }
            };
            corners[corner] = load_rows([of(0), of(1), of(2), of(3)]).as_f32();
        }
        let [a, b, c] = corners;
        let first = floats(a.bits().spread_quads());
        let to_second = floats((b - a).bits().spread_quads());
        let to_third = floats((c - a).bits().spread_quads());
        let weights = weights[block];
        for component in 0..4 {
            if let Some(column) = columns[component] {
                column.set_f32(block, mix(weights, first[component], to_second[component], to_third[component]));
            }
        }
    }
}

/// # Safety
/// `batch` must belong to `context`, as the `context` module defines it. `varyings` must come from the context's
/// linkage.
#[inline(always)]
unsafe fn fill_flat<S: Simd>(context: &Context, batch: &Batch, varyings: &Varyings, frame: &Frame) {
    for block in 0..batch.len() {
        let of = |quad: usize| {
            // SAFETY: the vertex is that of one of the batch's primitives, and the caller vouches for the plane.
            unsafe {
                vertex_plane(context, primitive(context, batch, block, quad).source.provoking_vertex, varyings.plane)
            }
        };
        let values = load_rows::<S>([of(0), of(1), of(2), of(3)]).spread_quads();
        for component in 0..4 {
            if let Some(register) = varyings.registers[component] {
                frame.column_mut(register).set(block, values[component]);
            }
        }
    }
}

/// Returns an input that differs between a primitive's fragments, or `None` if it is of another kind.
#[inline(always)]
fn varying_input<S: Simd, const ONE: bool>(
    context: &Context,
    batch: &Batch,
    block: usize,
    input: Input,
) -> Option<I32<S>> {
    Some(match input {
        Input::FragCoord(2) => {
            let [x, y] = position(context, batch, block);
            depth_planes::<S, ONE>(batch, block).at(x, y).bits()
        }
        Input::FragCoord(_) | Input::PointCoord(_) | Input::Weight(_) => {
            let weights = Weights::<S>::new(position(context, batch, block), weight_rows::<S, ONE>(batch, block));
            match input {
                // A point's corners 1 and 2 lie along its s and t axes, so their weights are the point's coordinates.
                Input::PointCoord(axis) => weights.linear[axis as usize % 2].bits(),
                Input::Weight(corner) => weights.linear[(corner as usize + 1) % 2].bits(),
                _ => weights.inverse_w.bits(),
            }
        }
        Input::ShadingPosition(axis) => within_pixel(context, batch, block, axis as usize % 2).bits(),
        Input::CentroidPosition(axis) => centroid(context, batch, block, axis as usize % 2).bits(),
        Input::SampleId => batch.shaded_sample(block),
        Input::SampleMask if context.plan.recomputes_sample_mask => {
            let [x, y] = batch.pixels::<S>(block);
            I32::from_array(untested_coverage(context, batch, block, [x.to_array(), y.to_array()]))
        }
        Input::SampleMask => {
            let mut mask = I32::splat(0);
            for sample in 0..batch.sample_count {
                mask = mask | Mask::<S>::from_bits(batch.coverage[sample].0[block]).select(1 << sample, 0);
            }
            mask
        }
        _ => return None,
    })
}

/// Recomputes each lane's sample mask as it was before the early tests took samples away.
fn untested_coverage(context: &Context, batch: &Batch, block: usize, [x, y]: [[u32; LANES]; 2]) -> [u32; LANES] {
    let plan = context.plan;
    std::array::from_fn(|lane| {
        let primitive = primitive(context, batch, block, lane / 4);
        samples_covered(primitive, [x[lane] as i32, y[lane] as i32], &plan.samples) & plan.sample_mask
    })
}

/// Returns the share of each pixel that a smooth line covers, for the specification's "Smooth Lines". The line's
/// parallelogram is half a pixel larger all round, so along each axis the share is the distance from the nearer
/// side, up to one.
#[inline(always)]
pub fn line_coverage<S: Simd>(context: &Context, batch: &Batch, block: usize) -> F32<S> {
    let rows = weight_rows::<S, false>(batch, block);
    let one = F32::splat(1.0);
    let weights = Weights::new(position(context, batch, block), rows).linear;
    let mut coverage = one;
    for axis in 0..2 {
        let weight = weights[axis];
        let dx = rows[1][2 * axis];
        let dy = rows[1][2 * axis + 1];
        coverage = coverage * (weight.min(one - weight) / dx.mul_add(dx, dy * dy).sqrt()).clamp(0.0, 1.0);
    }
    coverage
}

/// Returns an input that is the same for all of a primitive's fragments.
fn per_primitive(context: &Context, batch: &Batch, block: usize, input: Input, word: Word) -> [u32; LANES] {
    let by_quad = [0, 1, 2, 3].map(|quad| {
        let Primitive { vertices, source, .. } = primitive(context, batch, block, quad);
        match input {
            Input::Corner(_, _, corner) => context.chunk.word(vertices[corner as usize], word),
            Input::AtVertex(_, corner) => context.chunk.word(Linkage::sibling(source.provoking_vertex, corner), word),
            Input::CornerInverseW(corner) => batch.row(block, quad, Row::InverseW)[corner as usize],
            Input::WeightSlope(corner, axis) => {
                batch.row(block, quad, Row::WeightSlopes)[(2 * corner - 2 + axis) as usize]
            }
            Input::FrontFacing => (source.front_facing as u32).wrapping_neg(),
            Input::PrimitiveId => source.id,
            Input::Layer => source.layer as u32,
            Input::ViewportIndex => source.viewport as u32,
            Input::ViewIndex => context.draw.view.unwrap_or(0),
            Input::SamplePattern(axis) => context.plan.samples.packed(axis as usize),
            _ => 0,
        }
    });
    std::array::from_fn(|lane| by_quad[lane / 4])
}

/// Returns one coordinate of the position for centroid interpolation. In a partly covered pixel that is the first
/// covered sample, and in any other it is where the shader runs anyway.
#[inline(always)]
fn centroid<S: Simd>(context: &Context, batch: &Batch, block: usize, axis: usize) -> F32<S> {
    let usual = within_pixel(context, batch, block, axis);
    let mut position = usual;
    let mut whole = u16::MAX;
    for sample in (0..batch.sample_count).rev() {
        let lanes = batch.coverage[sample].0[block];
        position = Mask::from_bits(lanes).select_f32(context.plan.samples.position(sample)[axis], position);
        whole &= lanes;
    }
    Mask::from_bits(whole).select_f32(usual, position)
}
