//! From shaded vertices to binned primitives: projection, clipping, culling and depth bias.

use super::chunk::Source;
use super::clip::{self, Outline, Point, outcode};
use super::lookout::{Handled, Lookout};
use super::records::Primitives;
use super::{Chunk, Context, Primitive, SUBPIXEL_BITS, Shape, Viewport};
use crate::draw::Plan;
use crate::linkage::{DEPTH, Linkage, SCREEN_X, SCREEN_Y};
use crate::raster::{Binner, Framebuffer};
use crate::rect::pack_pixel;
use crate::{Counters, Statistic};
use ash::vk;
use scoria_shader::{Interpolation, slot};
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, I32, LANES, MAX_LANES, Simd, kernel};
use smallvec::SmallVec;

#[derive(Default)]
pub struct Scratch {
    /// For the vertices that have been added since the last primitives were.
    pub(super) outcodes: Vec<u32>,
    columns: Vec<[Block; BLOCKS]>,
}

pub struct Setup<'a> {
    pub(super) context: Context<'a>,
    pub(super) plan: &'a Plan,
    pub(super) draw: u16,
    framebuffer: &'a Framebuffer,
    pub(super) chunk: &'a mut Chunk,
    binner: &'a mut Binner,
    pub(super) scratch: &'a mut Scratch,
    pub(super) near: Option<f32>,
    pub(super) lookout: Option<Lookout<'a>>,
    /// The words that sixteen vertices take up.
    pub(super) block_words: u32,
    /// Where the vertices that have outcodes start in the chunk.
    pub(super) first_word: u32,
    /// How far the current line strip has come, in pixels.
    pub(super) stipple_position: f64,
}

impl<'a> Setup<'a> {
    pub(super) fn new(
        context: Context<'a>,

        framebuffer: &'a Framebuffer,
        chunk: &'a mut Chunk,
        binner: &'a mut Binner,
        scratch: &'a mut Scratch,
    ) -> Self {
        let (plan, draw) = (context.plan, chunk.draws.len() - 1);
        scratch.outcodes.clear();
        let (near, first_word) = (clip::near_plane(&plan.state), chunk.vertices.len() as u32);
        let block_words = 64 * (1 + plan.linkage.kept.len().div_ceil(4)) as u32;
        Setup {
            context,
            plan,
            draw: draw as u16,
            framebuffer,
            chunk,
            binner,
            scratch,
            near,
            block_words,
            first_word,
            stipple_position: 0.0,
            lookout: None,
        }
    }

    /// Adds `count` vertices, from a column for each of `Linkage::kept`. Only the last call before
    /// `add_primitives` may end within a vector.
    pub fn add_vertices(&mut self, columns: &[Column], count: usize) {
        if let Some(viewport) = self.plan.viewports.first() {
            self.store_vertices(columns, count, viewport);
        }
    }

    fn store_vertices(&mut self, columns: &[Column], count: usize, viewport: &Viewport) {
        let store = kernel!(self.context.runtime.level, fn<S>(setup: &mut Setup, columns: &[Column], count: usize, viewport: &Viewport) {
            for block in 0..count.div_ceil(LANES) {
                setup.store_block::<S>(columns, block, viewport);
            }
        });
        store(self, columns, count, viewport);
    }

    #[inline(always)]
    fn store_block<S: Simd>(&mut self, columns: &[Column], block: usize, viewport: &Viewport) {
        let position = [
            columns[0].get_f32::<S>(block),
            columns[1].get_f32(block),
            columns[2].get_f32(block),
            columns[3].get_f32(block),
        ];
        let (mut codes, linkage) = (clip::outcodes(position, viewport, self.near), &self.plan.linkage);
        for (distances, first) in [
            (&linkage.clip_distances, outcode::FIRST_CLIP_DISTANCE),
            (&linkage.cull_distances, outcode::FIRST_CULL_DISTANCE),
        ] {
            for index in 0..distances.len() {
                codes =
                    codes | columns[distances[index]].get_f32::<S>(block).lt(0.0).select((first << index) as i32, 0);
            }
        }
        self.scratch.outcodes.extend_from_slice(&codes.to_array());

        let mut plane = viewport.project(position);
        for first in (0..columns.len() + 4).step_by(4) {
            for vector in I32::interleave4(plane) {
                self.chunk.vertices.extend_from_slice(&vector.to_array());
            }
            for component in 0..4 {
                plane[component] = columns[(first + component).min(columns.len() - 1)].get(block);
            }
        }
    }

    /// Stores vertices whose outputs come one by one from `value(vertex, index into kept)`.
    fn store_scalars(&mut self, count: usize, viewport: &Viewport, value: impl Fn(&Chunk, usize, usize) -> u32) {
        let mut blocks = std::mem::take(&mut self.scratch.columns);
        blocks.resize(self.plan.linkage.kept.len(), Default::default());
        let columns: SmallVec<[Column; 32]> = blocks.iter().map(Column::varying).collect();
        for first in (0..count).step_by(MAX_LANES) {
            let lanes = MAX_LANES.min(count - first);
            for (index, &column) in columns.iter().enumerate() {
                (0..lanes).for_each(|lane| ColumnMut(column).set_lane(lane, value(self.chunk, first + lane, index)));
            }
            self.store_vertices(&columns, lanes, viewport);
        }
        drop(columns);
        self.scratch.columns = blocks;
    }

    /// Takes one vertex stream of what the last stage made.
    pub fn add_records(&mut self, primitives: &Primitives, stream: usize, counters: &mut Counters) {
        let plan = self.plan;
        if let (Some(feedback), Some(shader)) = (self.context.feedback, plan.linkage.shaders.last_geometry_stage()) {
            feedback.lock().capture(&shader.modes, stream, primitives, counters);
        }
        counters.generated[stream] += primitives.ids.len() as u64;
        if stream != plan.state.rasterization.stream as usize {
            return;
        }
        let Some(viewport) = plan.viewports.first() else { return };
        if plan.linkage.separates_corners {
            let corners = self.store_separate_corners(primitives, viewport);
            return self.add_primitives(&corners, primitives.corners_each, &primitives.ids, counters);
        }
        self.store_scalars(primitives.vertex_count(), viewport, |_, vertex, index| {
            primitives.get(vertex, plan.linkage.kept[index].slot)
        });
        self.add_primitives(&primitives.corners, primitives.corners_each, &primitives.ids, counters);
    }

    /// Stores each primitive as [`Linkage::separates_corners`] says, and returns the new corners.
    fn store_separate_corners(&mut self, primitives: &Primitives, viewport: &Viewport) -> Vec<u32> {
        let (each, kept) = (primitives.corners_each, &self.plan.linkage.kept);
        self.store_scalars(4 * primitives.ids.len(), viewport, |_, vertex, index| {
            let corner = (vertex % 4).min(each - 1);
            match kept[index].slot.checked_sub(slot::BARYCENTRIC) {
                Some(weight) => f32::from(weight as usize % 4 == corner).to_bits(),
                None => primitives.get(primitives.corners[vertex / 4 * each + corner] as usize, kept[index].slot),
            }
        });
        (0..primitives.corners.len()).map(|corner| (corner / each * 4 + corner % each) as u32).collect()
    }

    /// Bins primitives whose `corners` number the vertices added since the last call.
    pub fn add_primitives(&mut self, corners: &[u32], corners_each: usize, ids: &[u32], counters: &mut Counters) {
        if self.plan.viewports.is_empty() {
            return;
        }
        let visible = match corners_each {
            1 => self.add_each::<1>(corners, ids),
            2 => self.add_each::<2>(corners, ids),
            3 => self.add_triangles(corners, ids),
            _ => 0,
        };
        counters.count(Statistic::ClippingInvocations, ids.len());
        counters.count(Statistic::ClippingPrimitives, visible);
        self.scratch.outcodes.clear();
        self.first_word = self.chunk.vertices.len() as u32;
    }

    /// The first word of a vertex, among those that start at `first_word`.
    #[inline(always)]
    fn locate(&self, first_word: u32, vertex: u32) -> u32 {
        first_word + vertex / LANES as u32 * self.block_words + vertex % LANES as u32 * 4
    }

    /// Returns how many were not wholly outside.
    pub(super) fn add_each<const N: usize>(&mut self, corners: &[u32], ids: &[u32]) -> usize {
        let (mut visible, mut strip_end) = (0, None);
        for (corners, &id) in corners.as_chunks::<N>().0.iter().zip(ids) {
            if N == 2 && !strip_end.replace(corners[N - 1]).is_some_and(|end| self.continues_strip(end, corners[0])) {
                self.stipple_position = 0.0;
            }
            let (mut all, mut any, mut vertices) = (u32::MAX, 0, [0; N]);
            for corner in 0..N {
                let codes = self.scratch.outcodes[corners[corner] as usize];
                (all, any, vertices[corner]) =
                    (all & codes, any | codes, self.locate(self.first_word, corners[corner]));
            }
            let first_part = self.chunk.primitives.len();
            if all & outcode::REJECTING == 0 && any & outcode::NOT_FINITE == 0 {
                visible += 1;
                self.add_visible(vertices, any, id);
            }
            if let Some(lookout) = &self.lookout {
                self.look_out(
                    lookout,
                    Handled { id, first_corner: corners[0], vertices: &vertices, codes: [all, any], first_part },
                );
            }
        }
        visible
    }

    #[inline(always)]
    fn add_visible<const N: usize>(&mut self, vertices: [u32; N], outcodes: u32, id: u32) {
        let state = &self.plan.state.rasterization;
        let cutting = if N == 3 { outcode::CUTTING } else { outcode::CUTTING | outcode::SIDES };
        let Some(source) = self.source(vertices[if state.provokes_last { N - 1 } else { 0 }], id, N < 3) else {
            return;
        };
        // Vertices were projected for the first viewport.
        if outcodes & cutting != 0 || source.viewport != 0 {
            self.add_clipped(&vertices, source);
        } else if N == 3 && state.polygon_mode == vk::PolygonMode::FILL {
            self.add_triangle([vertices[0], vertices[1 % N], vertices[2 % N]], source);
        } else {
            self.add_outline(&vertices, source);
        }
    }

    /// Whether a line that starts at one vertex goes on from the line that ended at another.
    fn continues_strip(&self, end: u32, start: u32) -> bool {
        let position =
            |vertex| [SCREEN_X, SCREEN_Y].map(|word| self.chunk.word(self.locate(self.first_word, vertex), word));
        self.plan.has_line_strips
            && (end == start || (self.plan.linkage.separates_corners && position(end) == position(start)))
    }

    /// `None` for a primitive that names a layer which does not exist.
    #[inline(always)]
    pub(super) fn source(&self, provoking_vertex: u32, id: u32, spills: bool) -> Option<Source> {
        let (linkage, word) = (&self.plan.linkage, |word| self.chunk.word(provoking_vertex, word));
        let layer = self.context.draw.view.or(linkage.layer.map(word)).unwrap_or(0);
        let viewport =
            linkage.viewport.map(word).filter(|&index| (index as usize) < self.plan.viewports.len()).unwrap_or(0);
        // A framebuffer of one layer ignores the shader's choice.
        let layer = if self.framebuffer.layers == 1 { 0 } else { layer };
        let id = linkage.primitive_id.map_or(id, word);
        let source = Source {
            provoking_vertex,
            id,
            draw: self.draw,
            layer: layer as u16,
            viewport: viewport as u8,
            front_facing: true,
            shape: Shape::Triangle,
            spills,
        };
        (layer < self.framebuffer.layers).then_some(source)
    }

    #[inline(never)]
    fn add_clipped(&mut self, vertices: &[u32], source: Source) {
        let (linkage, viewport) = (&*self.plan.linkage, &self.plan.viewports[source.viewport as usize]);
        let corners: [u32; 3] = std::array::from_fn(|corner| vertices[corner % vertices.len()]);
        let mut outline: Outline = (0..vertices.len())
            .map(|corner| Point {
                position: std::array::from_fn(|axis| self.chunk.float(corners[corner], Linkage::word_of(axis)) as f64),
                weights: std::array::from_fn(|other| (other == corner) as u8 as f64),
            })
            .collect();
        let sides = if vertices.len() == 3 { viewport.guard } else { [[-1.0, 1.0]; 2] };
        let distances =
            linkage.clip_distances.iter().map(|&index| self.chunk.corners(corners, Linkage::word_of(index)));
        outline = clip::clip(outline, sides, self.near, distances);
        if outline.len() >= vertices.len() {
            let clipped = self.store_points(corners, &outline, source);
            self.add_outline(&clipped, source);
        }
    }

    /// Makes vertices at points between three others.
    pub(super) fn store_points(&mut self, corners: [u32; 3], outline: &[Point], source: Source) -> SmallVec<[u32; 8]> {
        let (linkage, viewport) = (&*self.plan.linkage, &self.plan.viewports[source.viewport as usize]);
        let (first_word, outcode_count) = (self.chunk.vertices.len() as u32, self.scratch.outcodes.len());
        self.store_scalars(outline.len(), viewport, |chunk, point, index| {
            let (point, values) = (&outline[point], chunk.corners(corners, Linkage::word_of(index)));
            let mut weights = point.weights;
            if linkage.kept[index].interpolation == Interpolation::Linear {
                let w = chunk.corners(corners, Linkage::word_of(3));
                weights = std::array::from_fn(|corner| weights[corner] * w[corner] as f64 / point.position[3]);
            }
            let mixed = || {
                weights
                    .iter()
                    .zip(values)
                    .filter(|(weight, _)| **weight != 0.0)
                    .map(|(weight, value)| weight * value as f64)
                    .sum()
            };
            (point.position.get(index).copied().unwrap_or_else(mixed) as f32).to_bits()
        });
        self.scratch.outcodes.truncate(outcode_count);
        (0..outline.len() as u32).map(|point| self.locate(first_word, point)).collect()
    }

    /// A point, a line or a convex polygon that needs no more clipping.
    fn add_outline(&mut self, vertices: &[u32], mut source: Source) {
        let fan = || vertices.windows(2).skip(1).map(|pair| [vertices[0], pair[0], pair[1]]);
        match (vertices, self.plan.state.rasterization.polygon_mode) {
            (&[vertex], _) => self.add_point(vertex, source, 0.0),
            (&[from, to], _) => self.add_line([from, to], source, 0.0),
            (_, vk::PolygonMode::FILL) => fan().for_each(|triangle| self.add_triangle(triangle, source)),
            (_, mode) => {
                // The largest part speaks for the polygon's facing and slope.
                let Some(mut largest) =
                    fan().map(|part| self.primitive(part, source)).max_by_key(|part| part.area().abs())
                else {
                    return;
                };
                if !self.face(&mut largest) {
                    return;
                }
                (source.front_facing, self.stipple_position) = (largest.source.front_facing, 0.0);
                for (index, &vertex) in vertices.iter().enumerate() {
                    match mode {
                        vk::PolygonMode::POINT => self.add_point(vertex, source, largest.depth_bias),
                        _ => {
                            self.add_line([vertex, vertices[(index + 1) % vertices.len()]], source, largest.depth_bias)
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn primitive(&self, vertices: [u32; 3], source: Source) -> Primitive {
        let coordinates = |word| self.chunk.corners(vertices, word).map(|bits| bits.to_bits() as i32);
        Primitive {
            x: coordinates(SCREEN_X),
            y: coordinates(SCREEN_Y),
            vertices,
            depth_bias: 0.0,
            first_pixel: 0,
            end_pixel: 0,
            source,
        }
    }

    #[inline(always)]
    fn add_triangle(&mut self, vertices: [u32; 3], source: Source) {
        let mut triangle = self.primitive(vertices, source);
        if self.face(&mut triangle) {
            self.bin(triangle);
        }
    }

    /// Gives a triangle its facing and depth bias. False when it is culled.
    #[inline(always)]
    fn face(&self, triangle: &mut Primitive) -> bool {
        let state = &self.plan.state.rasterization;
        // With y pointing down, a positive area is clockwise.
        let front_facing = match state.front_face {
            vk::FrontFace::CLOCKWISE => triangle.area() > 0,
            _ => triangle.area() < 0,
        };
        if state.cull_mode.contains(if front_facing { vk::CullModeFlags::FRONT } else { vk::CullModeFlags::BACK }) {
            if let Some(lookout) = &self.lookout
                && triangle.area() != 0
            {
                lookout.culled.set(Some((front_facing, triangle.area() > 0)));
            }
            return false;
        }
        triangle.source.front_facing = front_facing;
        if state.depth_bias_enable {
            triangle.depth_bias = self.depth_bias(triangle);
        }
        true
    }

    pub(super) fn depth_bias(&self, triangle: &Primitive) -> f32 {
        let factors = self.plan.state.rasterization.depth_bias;
        let z = self.chunk.corners(triangle.vertices, DEPTH);
        let rise = |[a, b, c]: [i32; 3]| ((z[1] - z[0]) * (c - a) as f32 - (z[2] - z[0]) * (b - a) as f32).abs();
        let slope = match triangle.area() {
            0 => 0.0,
            area => rise(triangle.x).max(rise(triangle.y)) * (1 << SUBPIXEL_BITS) as f32 / area.abs() as f32,
        };
        let deepest = z.into_iter().fold(0f32, |most, z| most.max(z.abs()));
        let resolution = self.framebuffer.depth_format.map_or(0.0, |format| format.bias_unit(&factors, deepest));
        let bias = slope * factors.slope + resolution * factors.constant;
        match factors.clamp {
            limit if limit > 0.0 => bias.min(limit),
            limit if limit < 0.0 => bias.max(limit),
            _ => bias,
        }
    }

    #[inline(always)]
    pub(super) fn bin(&mut self, mut primitive: Primitive) {
        let area = primitive.area();
        let whole = primitive.bounding_box(&self.plan.samples);
        let bounds = whole.intersect(primitive.source.limits(self.plan));
        if (area == 0) | bounds.is_empty() {
            return;
        }
        if area < 0 {
            primitive.x.swap(1, 2);
            primitive.y.swap(1, 2);
            primitive.vertices.swap(1, 2);
        }
        if bounds != whole && primitive.source.shape == Shape::Triangle {
            primitive.source.shape = Shape::CutTriangle;
        }
        (primitive.first_pixel, primitive.end_pixel) = (pack_pixel(bounds.min), pack_pixel(bounds.max));
        self.push(primitive);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, primitive: Primitive) {
        self.binner.add(self.chunk.primitives.len() as u32, &primitive);
        self.chunk.primitives.push(primitive);
    }
}
