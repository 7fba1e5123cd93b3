//! Set-up, which turns shaded vertices into binned primitives by clipping, culling and adding depth bias.
//!
//! A caller first adds vertices and then the primitives that use them. This module handles one primitive at a time
//! and covers every case. Its child `triangles` is a faster path that gives the same result.

mod lines;
mod recorder;
mod triangles;
mod vertices;

pub use recorder::PrimitiveRecorder;

use crate::clip::{self, Outline, Point, outcode};
use crate::context::Context;
use crate::plan::GeometryPlan;
use crate::records::Primitives;
use ash::vk;
use recorder::FinishedPrimitive;
use scoria_simd::{BLOCKS, Block};
use scoria_state::linkage::{DEPTH, Linkage, SCREEN_X, SCREEN_Y};
use scoria_state::{Counters, Statistic, pack_pixel};
use scoria_tiling::{Binner, Chunk, Framebuffer, Primitive, SUBPIXEL_BITS, Shape, Source};

#[derive(Default)]
pub struct Scratch {
    /// The outcodes of the vertices that have been added since primitives were last added.
    outcodes: Vec<u32>,
    columns: Vec<[Block; BLOCKS]>,
}

pub struct Setup<'a> {
    context: Context<'a>,
    plan: &'a GeometryPlan,
    linkage: &'a Linkage,
    draw: u16,
    framebuffer: &'a Framebuffer,
    chunk: &'a mut Chunk,
    binner: &'a mut Binner,
    scratch: &'a mut Scratch,
    pub recorder: Option<PrimitiveRecorder<'a>>,
    /// The number of words that sixteen stored vertices take up.
    block_words: u32,
    /// The word of the chunk at which the vertices in `scratch.outcodes` start.
    first_word: u32,
    /// The length of the current line strip so far, in pixels.
    stipple_position: f64,
}

impl<'a> Setup<'a> {
    pub fn new(context: Context<'a>, chunk: &'a mut Chunk, binner: &'a mut Binner, scratch: &'a mut Scratch) -> Self {
        let plan = context.plan;
        let draw = chunk.draws.len() - 1;
        scratch.outcodes.clear();
        let linkage = context.draw.linkage;
        let first_word = chunk.vertices.len() as u32;
        let block_words = 64 * (1 + linkage.outputs.len().div_ceil(4)) as u32;
        Setup {
            context,
            plan,
            draw: draw as u16,
            framebuffer: context.framebuffer,
            linkage,
            chunk,
            binner,
            scratch,
            block_words,
            first_word,
            stipple_position: 0.0,
            recorder: None,
        }
    }

    /// Takes one vertex stream of the last stage's output. It goes to transform feedback, and it is binned if it is
    /// the stream that is rasterized.
    pub fn add_records(&mut self, primitives: &Primitives, stream: usize, counters: &mut Counters) {
        let plan = self.plan;
        let linkage = self.linkage;
        if let (Some(feedback), Some(shader)) = (self.context.feedback, linkage.shaders.last_geometry_stage()) {
            feedback.lock().capture(&shader.modes, stream, primitives, counters);
        }
        counters.generated[stream] += primitives.ids.len() as u64;
        if stream != plan.rasterization.stream as usize {
            return;
        }
        let Some(viewport) = plan.viewports.first() else { return };
        if linkage.separates_corners {
            let corners = self.store_separate_corners(primitives, viewport);
            return self.add_checked_primitives(&corners, primitives, counters);
        }
        self.store_scalars(primitives.vertex_count(), viewport, |_, vertex, index| {
            primitives.get(vertex, linkage.outputs[index].slot)
        });
        self.add_checked_primitives(&primitives.corners, primitives, counters);
    }

    /// Like [`Self::add_primitives`], for the stages whose cost makes a check of the corners negligible.
    fn add_checked_primitives(&mut self, corners: &[u32], primitives: &Primitives, counters: &mut Counters) {
        let highest = corners.iter().fold(0, |highest, &corner| highest.max(corner));
        assert!(corners.is_empty() || (highest as usize) < self.scratch.outcodes.len());
        // SAFETY: there is an outcode for each vertex that was added, so the assertion has checked the corners.
        unsafe { self.add_primitives(corners, primitives.corners_each, &primitives.ids, counters) };
    }

    /// Bins primitives. `corners` holds `corners_each` numbers for each one, which count among the vertices that
    /// were added since the last call.
    ///
    /// # Safety
    /// Each of `corners` must be less than the number of vertices that were added since the last primitives were.
    pub unsafe fn add_primitives(
        &mut self,
        corners: &[u32],
        corners_each: usize,
        ids: &[u32],
        counters: &mut Counters,
    ) {
        if self.plan.viewports.is_empty() {
            return;
        }
        let visible = match corners_each {
            1 => self.add_each::<1>(corners, ids),
            2 => self.add_each::<2>(corners, ids),
            // SAFETY: the caller makes the same promise.
            3 => unsafe { self.add_triangles(corners, ids) },
            _ => 0,
        };
        counters.count(Statistic::ClippingInvocations, ids.len());
        counters.count(Statistic::ClippingPrimitives, visible);
        self.scratch.outcodes.clear();
        self.first_word = self.chunk.vertices.len() as u32;
    }

    /// Adds primitives of `N` corners one at a time, and returns how many were not wholly outside the clip volume.
    fn add_each<const N: usize>(&mut self, corners: &[u32], ids: &[u32]) -> usize {
        let mut visible = 0;
        let mut strip_end = None;
        for (corners, &id) in corners.as_chunks::<N>().0.iter().zip(ids) {
            if N == 2 && !strip_end.replace(corners[N - 1]).is_some_and(|end| self.continues_strip(end, corners[0])) {
                self.stipple_position = 0.0;
            }
            let mut all = u32::MAX;
            let mut any = 0;
            let mut vertices = [0; N];
            for corner in 0..N {
                let codes = self.scratch.outcodes[corners[corner] as usize];
                all &= codes;
                any |= codes;
                vertices[corner] = self.locate(self.first_word, corners[corner]);
            }
            let first_part = self.chunk.primitives.len();
            if all & outcode::REJECTING == 0 && any & outcode::NOT_FINITE == 0 {
                visible += 1;
                self.add_visible(vertices, any, id);
            }
            if let Some(recorder) = &self.recorder {
                self.record(
                    recorder,
                    FinishedPrimitive {
                        id,
                        first_corner: corners[0],
                        vertices: &vertices,
                        codes: [all, any],
                        first_part,
                    },
                );
            }
        }
        visible
    }

    #[inline(always)]
    fn add_visible<const N: usize>(&mut self, vertices: [u32; N], outcodes: u32, id: u32) {
        let state = &self.plan.rasterization;
        let cutting = if N == 3 { outcode::CUTTING } else { outcode::CUTTING | outcode::SIDES };
        let Some(source) = self.source(vertices[if state.provokes_last { N - 1 } else { 0 }], id, N < 3) else {
            return;
        };
        // The vertices were projected with the first viewport. The clipping path projects them again with the right
        // one.
        if outcodes & cutting != 0 || source.viewport != 0 {
            self.add_clipped(&vertices, source);
        } else if N == 3 && state.polygon_mode == vk::PolygonMode::FILL {
            self.add_triangle([vertices[0], vertices[1 % N], vertices[2 % N]], source);
        } else {
            self.add_outline(&vertices, source);
        }
    }

    /// Whether a line that starts at vertex `start` continues the strip whose last line ended at vertex `end`.
    fn continues_strip(&self, end: u32, start: u32) -> bool {
        let position =
            |vertex| [SCREEN_X, SCREEN_Y].map(|word| self.chunk.word(self.locate(self.first_word, vertex), word));
        self.plan.has_line_strips
            && (end == start || (self.linkage.separates_corners && position(end) == position(start)))
    }

    /// Works out a primitive's layer, viewport and ID. Returns `None` when it names a layer that does not exist.
    #[inline(always)]
    fn source(&self, provoking_vertex: u32, id: u32, spills: bool) -> Option<Source> {
        let linkage = self.linkage;
        let word = |word| self.chunk.word(provoking_vertex, word);
        let layer = self.context.draw.view.or(linkage.layer.map(word)).unwrap_or(0);
        let viewport =
            linkage.viewport.map(word).filter(|&index| (index as usize) < self.plan.viewports.len()).unwrap_or(0);
        // A framebuffer with only one layer ignores the layer that the shader chose.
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
        let linkage = self.linkage;
        let viewport = &self.plan.viewports[source.viewport as usize];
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
        outline = clip::clip(outline, sides, self.plan.near, distances);
        if outline.len() >= vertices.len() {
            let clipped = self.store_points(corners, &outline, source);
            self.add_outline(&clipped, source);
        }
    }

    /// Adds a point, a line or a convex polygon that needs no more clipping. A polygon is filled or outlined as the
    /// specification's "Polygon Mode" says.
    fn add_outline(&mut self, vertices: &[u32], mut source: Source) {
        let fan = || vertices.windows(2).skip(1).map(|pair| [vertices[0], pair[0], pair[1]]);
        match (vertices, self.plan.rasterization.polygon_mode) {
            (&[vertex], _) => self.add_point(vertex, source, 0.0),
            (&[from, to], _) => self.add_line([from, to], source, 0.0),
            (_, vk::PolygonMode::FILL) => fan().for_each(|triangle| self.add_triangle(triangle, source)),
            (_, mode) => {
                // The polygon takes its facing and its depth slope from its largest triangle, which is the most
                // accurate.
                let Some(mut largest) =
                    fan().map(|part| self.primitive(part, source)).max_by_key(|part| part.area().abs())
                else {
                    return;
                };
                if !self.face(&mut largest) {
                    return;
                }
                source.front_facing = largest.source.front_facing;
                self.stipple_position = 0.0;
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
    fn primitive(&self, vertices: [u32; 3], source: Source) -> Primitive {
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

    /// Gives a triangle its facing and depth bias, and returns false if it is culled. The specification's "Basic
    /// Polygon Rasterization" defines facing and culling.
    #[inline(always)]
    fn face(&self, triangle: &mut Primitive) -> bool {
        let state = &self.plan.rasterization;
        // The y axis points down, so a triangle with a positive area is clockwise.
        let front_facing = match state.front_face {
            vk::FrontFace::CLOCKWISE => triangle.area() > 0,
            _ => triangle.area() < 0,
        };
        if state.cull_mode.contains(if front_facing { vk::CullModeFlags::FRONT } else { vk::CullModeFlags::BACK }) {
            if let Some(recorder) = &self.recorder
                && triangle.area() != 0
            {
                recorder.culled.set(Some((front_facing, triangle.area() > 0)));
            }
            return false;
        }
        triangle.source.front_facing = front_facing;
        if state.depth_bias_enable {
            triangle.depth_bias = self.depth_bias(triangle);
        }
        true
    }

    /// Computes the offset of the specification's "Depth Bias Computation" for a triangle.
    fn depth_bias(&self, triangle: &Primitive) -> f32 {
        let factors = self.plan.rasterization.depth_bias;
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
    fn bin(&mut self, mut primitive: Primitive) {
        let area = primitive.area();
        let whole = primitive.bounding_box(&self.plan.samples);
        let bounds = whole.intersect(self.plan.limits(&primitive.source));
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
        primitive.first_pixel = pack_pixel(bounds.min);
        primitive.end_pixel = pack_pixel(bounds.max);
        self.push(primitive);
    }

    #[inline(always)]
    fn push(&mut self, primitive: Primitive) {
        self.binner.add(self.chunk.primitives.len() as u32, &primitive);
        self.chunk.primitives.push(primitive);
    }
}
