//! Storing vertices in a chunk, sixteen at a time. Each is projected to the framebuffer and given an outcode.

use super::Setup;
use crate::clip::{self, Point, outcode};
use crate::records::Primitives;
use crate::viewport::Viewport;
use scoria_shader::{Interpolation, slot};
use scoria_simd::{Column, ColumnMut, I32, LANES, MAX_LANES, Simd, kernel};
use scoria_state::linkage::Linkage;
use scoria_tiling::{Chunk, Source};
use smallvec::SmallVec;

impl Setup<'_> {
    /// Adds `count` vertices, given as one column for each of `Linkage::outputs`. `count` must be a multiple of
    /// sixteen, except in the last call before `add_primitives`.
    pub fn add_vertices(&mut self, columns: &[Column], count: usize) {
        if let Some(viewport) = self.plan.viewports.first() {
            self.store_vertices(columns, count, viewport);
        }
    }

    fn store_vertices(&mut self, columns: &[Column], count: usize, viewport: &Viewport) {
        assert_eq!(columns.len(), self.linkage.outputs.len());
        let store = kernel!(self.context.runtime.level, fn<S>(setup: &mut Setup, columns: &[Column], count: usize, viewport: &Viewport) {
            for block in 0..count.div_ceil(LANES) {
                setup.store_block::<S>(columns, block, viewport);
            }
        });
        store(self, columns, count, viewport);
        assert!(size_of_val(&self.chunk.vertices[..]) <= Chunk::MAX_BYTES, "one job made more than 2 GiB of vertices");
    }

    #[inline(always)]
    fn store_block<S: Simd>(&mut self, columns: &[Column], block: usize, viewport: &Viewport) {
        let position = [
            columns[0].get_f32::<S>(block),
            columns[1].get_f32(block),
            columns[2].get_f32(block),
            columns[3].get_f32(block),
        ];
        let mut codes = clip::outcodes(position, viewport, self.plan.near);
        let linkage = self.linkage;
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

    /// Stores vertices whose outputs are fetched one at a time. `value` gets the chunk, the vertex's number and an
    /// index into `Linkage::outputs`.
    pub(super) fn store_scalars(
        &mut self,
        count: usize,
        viewport: &Viewport,
        value: impl Fn(&Chunk, usize, usize) -> u32,
    ) {
        let mut blocks = std::mem::take(&mut self.scratch.columns);
        blocks.resize(self.linkage.outputs.len(), Default::default());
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

    /// Stores each primitive's corners as [`Linkage::separates_corners`] describes, and returns their new numbers.
    pub(super) fn store_separate_corners(&mut self, primitives: &Primitives, viewport: &Viewport) -> Vec<u32> {
        let each = primitives.corners_each;
        let kept = &self.linkage.outputs;
        self.store_scalars(4 * primitives.ids.len(), viewport, |_, vertex, index| {
            let corner = (vertex % 4).min(each - 1);
            match kept[index].slot.checked_sub(slot::BARYCENTRIC) {
                Some(weight) => f32::from(weight as usize % 4 == corner).to_bits(),
                None => primitives.get(primitives.corners[vertex / 4 * each + corner] as usize, kept[index].slot),
            }
        });
        (0..primitives.corners.len()).map(|corner| (corner / each * 4 + corner % each) as u32).collect()
    }

    /// Returns the first word of vertex number `vertex`, counting among the vertices that start at `first_word`.
    #[inline(always)]
    pub(super) fn locate(&self, first_word: u32, vertex: u32) -> u32 {
        first_word + vertex / LANES as u32 * self.block_words + vertex % LANES as u32 * 4
    }

    /// Makes a new vertex at each point of `outline`, and returns them. Their outputs are interpolated between
    /// `corners` as the specification's "Clipping Shader Outputs" requires.
    pub(super) fn store_points(&mut self, corners: [u32; 3], outline: &[Point], source: Source) -> SmallVec<[u32; 8]> {
        let linkage = self.linkage;
        let viewport = &self.plan.viewports[source.viewport as usize];
        let first_word = self.chunk.vertices.len() as u32;
        let outcode_count = self.scratch.outcodes.len();
        self.store_scalars(outline.len(), viewport, |chunk, point, index| {
            let point = &outline[point];
            let values = chunk.corners(corners, Linkage::word_of(index));
            let mut weights = point.weights;
            if linkage.outputs[index].interpolation == Interpolation::Linear {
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
}
