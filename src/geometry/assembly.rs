//! Input assembly, which works out the vertices that make up each primitive.
//!
//! It follows the specification's "Primitive Topologies". An [`Assembly`] describes a whole draw and is made once,
//! before its first job. An `Assembler` then lists the vertices and primitives of any part of it, so that jobs
//! can work on the parts in parallel.

use ash::vk::PrimitiveTopology as Topology;
use scoria_shader::MAX_PATCH_VERTICES;
use scoria_simd::LANES;
use scoria_state::{Draw, DrawCall, Field, IndexBuffer};
use smallvec::SmallVec;
use std::ops::Range;

/// The number of entries in the table that finds a vertex which a job has already listed.
const CACHE_SIZE: usize = 8192;

/// A part of a draw: the same range of primitives from each of one or more instances.
pub struct DrawRange {
    pub draw: usize,
    pub instances: Range<u32>,
    pub primitives: Range<u32>,
}

/// A stretch of a draw between two primitive restarts. A draw without restarts is one strip.
struct Strip {
    start: u32,
    length: u32,
    /// The number of primitives in this strip and all those before it.
    primitives_end: u32,
}

pub struct Assembly {
    topology: Topology,
    provokes_last: bool,
    /// How many vertices the first primitive of a strip takes, and how many each further primitive adds.
    needs: (u32, u32),
    /// The number of vertices in a primitive as the next stage sees it.
    pub(crate) corners_each: usize,
    pub(crate) primitive_count: u32,
    strips: SmallVec<[Strip; 1]>,
}

/// Reads the index at `position`. An index beyond the end of the buffer reads as zero.
#[inline(always)]
fn index_at(indices: &IndexBuffer, position: usize) -> u32 {
    match indices.index_bytes {
        1 => indices.data.read::<1>(position)[0] as u32,
        2 => u16::from_le_bytes(indices.data.read(2 * position)) as u32,
        _ => indices.data.read_u32(4 * position),
    }
}

/// Turns positions within a draw into vertex indices.
fn look_up(indices: IndexBuffer, call: &DrawCall, positions: &mut [u32]) {
    // Each arm below passes a constant size, so the loop is compiled without a choice of size in it.
    let mut of_size = |index_bytes: u32| {
        for position in &mut *positions {
            *position = index_at(&IndexBuffer { index_bytes, ..indices }, call.first as usize + *position as usize)
                .wrapping_add_signed(call.vertex_offset);
        }
    };
    match indices.index_bytes {
        2 => of_size(2),
        4 => of_size(4),
        other => of_size(other),
    }
}

impl Assembly {
    /// `restarts` are the positions of the draw's restart indices, in rising order.
    pub(crate) fn new(Draw { inputs, call, .. }: &Draw, restarts: impl Iterator<Item = u32>) -> Self {
        let state = |field| inputs.source_of(field);
        let shaders = &inputs.pipeline.shaders;
        let topology = if shaders.tess_control.is_some() {
            Topology::PATCH_LIST
        } else {
            state(Field::Topology).input_assembly.topology
        };
        let patch = state(Field::PatchControlPoints).tessellation.patch_control_points.clamp(1, MAX_PATCH_VERTICES);
        let (needs, corners) = match topology {
            Topology::POINT_LIST => ((1, 1), 1),
            Topology::LINE_LIST => ((2, 2), 2),
            Topology::LINE_STRIP => ((2, 1), 2),
            Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => ((3, 1), 3),
            Topology::LINE_LIST_WITH_ADJACENCY => ((4, 4), 2),
            Topology::LINE_STRIP_WITH_ADJACENCY => ((4, 1), 2),
            Topology::TRIANGLE_LIST_WITH_ADJACENCY => ((6, 6), 3),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => ((6, 2), 3),
            Topology::PATCH_LIST => ((patch, patch), patch),
            _ => ((3, 3), 3),
        };
        // Only a geometry shader sees adjacent vertices.
        let corners_each = if shaders.geometry.is_some() { needs.0 } else { corners } as usize;
        let provokes_last = state(Field::ProvokingVertex).rasterization.provokes_last;
        let mut assembly =
            Assembly { topology, provokes_last, needs, corners_each, primitive_count: 0, strips: SmallVec::new() };
        let mut start = 0;
        for position in restarts {
            assembly.add_strip(start, position - start);
            start = position + 1;
        }
        assembly.add_strip(start, call.count - start);
        assembly
    }

    fn add_strip(&mut self, start: u32, length: u32) {
        self.primitive_count += self.primitives_in(length);
        self.strips.push(Strip { start, length, primitives_end: self.primitive_count });
    }

    fn primitives_in(&self, length: u32) -> u32 {
        length.checked_sub(self.needs.0).map_or(0, |rest| rest / self.needs.1 + 1)
    }

    pub fn vertex_count(&self) -> usize {
        self.strips.iter().map(|strip| strip.length as usize).sum()
    }

    pub(crate) fn is_line_strip(&self) -> bool {
        matches!(self.topology, Topology::LINE_STRIP | Topology::LINE_STRIP_WITH_ADJACENCY)
    }

    /// Whether the topology is a list in which every vertex belongs to exactly one primitive.
    fn is_plain_list(&self) -> bool {
        self.needs.0 == self.needs.1 && self.corners_each == self.needs.0 as usize
    }

    /// Appends the positions, within the draw, of the corners of some primitives.
    fn positions(&self, mut primitives: Range<u32>, positions: &mut Vec<u32>) {
        for strip in &self.strips[self.strips.partition_point(|strip| strip.primitives_end <= primitives.start)..] {
            let count = self.primitives_in(strip.length);
            let first = strip.primitives_end - count;
            let end = primitives.end.min(strip.primitives_end);
            let within = primitives.start - first..end - first;
            if self.is_plain_list() {
                positions.extend(strip.start + within.start * self.needs.1..strip.start + within.end * self.needs.1);
            } else {
                within.for_each(|index| self.corners(index, count, |corner| positions.push(strip.start + corner)));
            }
            primitives.start = end;
            if primitives.is_empty() {
                return;
            }
        }
    }

    /// Calls `add` with the position in its strip of each corner of primitive `i`, where the strip has `count`
    /// primitives. The provoking vertex comes first, or last when `provokes_last` is set.
    fn corners(&self, i: u32, count: u32, add: impl FnMut(u32)) {
        let first = i * self.needs.1;
        let odd = i % 2;
        let mut all: [u32; 6] = match self.topology {
            Topology::TRIANGLE_STRIP => [i, i + 1 + odd, i + 2 - odd, 0, 0, 0],
            Topology::TRIANGLE_FAN => [i + 1, i + 2, 0, 0, 0, 0],
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
                let before = if i == 0 { 1 } else { first - 2 };
                let after = if i + 1 == count { first + 5 } else { first + 6 };
                match odd {
                    0 => [first, before, first + 2, after, first + 4, first + 3],
                    _ => [first, first + 3, first + 4, after, first + 2, before],
                }
            }
            _ => std::array::from_fn(|corner| first.wrapping_add(corner as u32)),
        };
        // Rotating a triangle's corners moves its provoking vertex to the end and keeps its winding.
        match self.topology {
            _ if !self.provokes_last => {}
            Topology::TRIANGLE_FAN => all[..3].rotate_right(1),
            Topology::TRIANGLE_STRIP if odd == 1 => all[..3].rotate_right(1),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY if odd == 1 => all.rotate_right(2),
            _ => {}
        }
        let (skip, step) = match (self.needs.0, self.corners_each) {
            (4, 2) => (1, 1),
            (6, 3) => (0, 2),
            _ => (0, 1),
        };
        all.into_iter().skip(skip).step_by(step).take(self.corners_each).for_each(add);
    }
}

/// The vertices and primitives of one [`DrawRange`]. A vertex that several primitives share is normally listed once,
/// so that it is shaded once.
#[derive(Default)]
pub struct Assembler {
    pub only_used_vertices: bool,
    pub vertex_count: usize,
    /// `vertices` and `instances` hold each vertex's index and instance. Both are padded to whole vectors.
    pub vertices: Vec<u32>,
    pub instances: Vec<u32>,
    /// The corners of each primitive in turn, as positions in `vertices`.
    pub corners: Vec<u32>,
    /// Each primitive's number within its instance.
    pub ids: Vec<u32>,
    /// Maps the low bits of an index to a position in `vertices`. It is never cleared, because an entry is trusted
    /// only if the vertex at that position is the one being sought.
    cache: Vec<u32>,
}

impl Assembler {
    pub fn assemble(&mut self, draw: &Draw, assembly: &Assembly, range: &DrawRange) {
        let call = &draw.call;
        self.corners.clear();
        assembly.positions(range.primitives.clone(), &mut self.corners);
        match call.indices {
            Some(indices) => {
                look_up(indices, call, &mut self.corners);
                let shaders = &draw.linkage.shaders;
                if self.only_used_vertices
                    || shaders.vertex.as_ref().is_some_and(|shader| shader.modes.has_side_effects)
                    || !self.take_whole_range()
                {
                    self.share_vertices();
                }
            }
            None if assembly.is_plain_list() => {
                self.vertices.clear();
                self.vertices.extend(self.corners.iter().map(|position| call.first.wrapping_add(*position)));
                self.corners.iter_mut().zip(0..).for_each(|(corner, position)| *corner = position);
            }
            None => {
                self.corners.iter_mut().for_each(|corner| *corner = corner.wrapping_add(call.first));
                self.share_vertices();
            }
        }

        let vertices_each = self.vertices.len();
        let corners_each = self.corners.len();
        self.instances.clear();
        self.ids.clear();
        for (copy, instance) in range.instances.clone().enumerate() {
            if copy > 0 {
                self.vertices.extend_from_within(..vertices_each);
                self.corners.extend_from_within(..corners_each);
                self.corners[copy * corners_each..]
                    .iter_mut()
                    .for_each(|corner| *corner += (copy * vertices_each) as u32);
            }
            self.instances.resize(self.vertices.len(), instance);
            self.ids.extend(range.primitives.clone());
        }
        self.vertex_count = self.vertices.len();
        self.vertices.resize(self.vertex_count.next_multiple_of(LANES), 0);
        self.instances.resize(self.vertices.len(), 0);
    }

    /// Does the job of `share_vertices` when the indices lie so close together that it is quicker to shade every
    /// vertex between the least and the greatest. Returns false, and changes nothing, when they do not.
    fn take_whole_range(&mut self) -> bool {
        let (least, most) =
            self.corners.iter().fold((u32::MAX, 0), |(least, most), &index| (least.min(index), most.max(index)));
        if most.wrapping_sub(least) as usize >= self.corners.len() / 3 {
            return false;
        }
        self.vertices.clear();
        self.vertices.extend(least..=most);
        self.corners.iter_mut().for_each(|corner| *corner -= least);
        true
    }

    /// Turns `corners` from vertex indices into positions in `vertices`.
    fn share_vertices(&mut self) {
        self.cache.resize(CACHE_SIZE, 0);
        self.vertices.resize(self.corners.len(), 0);
        let cache = &mut self.cache[..CACHE_SIZE];
        let vertices = &mut self.vertices[..];
        let mut count = 0;
        // The loop has no branches, because hits and misses follow no pattern in real meshes.
        for corner in &mut self.corners {
            let index = *corner;
            let entry = &mut cache[index as usize % CACHE_SIZE];
            vertices[count as usize] = index;
            let candidate = (*entry).min(count);
            *corner = std::hint::select_unpredictable(vertices[candidate as usize] == index, candidate, count);
            *entry = *corner;
            count += (*corner == count) as u32;
        }
        self.vertices.truncate(count as usize);
    }
}
