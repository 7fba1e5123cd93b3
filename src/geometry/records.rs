//! Primitives on their way between shader stages.
//!
//! Here each vertex is a *record*: an array with one word for every slot, whether a shader uses it or not. This is
//! slower than the packed vertices of a chunk, so only tessellation, geometry shaders, transform feedback and
//! per-vertex fragment inputs use it.

use scoria_runtime::Span;
use scoria_shader::{Frame, Input, RECORD_BYTES, Shader, Slot, slot};

pub type Record = [u32; slot::COUNT];
pub const EMPTY_RECORD: Record = [0; slot::COUNT];

#[derive(Default)]
pub struct Primitives {
    pub records: Vec<Record>,
    /// The corners of each primitive in turn, as indices into `records`.
    pub corners: Vec<u32>,
    pub corners_each: usize,
    pub ids: Vec<u32>,
}

impl Primitives {
    pub fn reset(&mut self, corners_each: usize) {
        self.records.clear();
        self.corners.clear();
        self.ids.clear();
        self.corners_each = corners_each;
    }

    pub fn vertex_count(&self) -> usize {
        self.records.len()
    }

    pub fn get(&self, vertex: usize, slot: Slot) -> u32 {
        self.records[vertex][slot as usize]
    }

    /// Adds the vertices that a batch has just shaded.
    pub fn append_outputs(&mut self, shader: &Shader, frame: &Frame, count: usize) {
        let first = self.records.len();
        self.records.resize(first + count, EMPTY_RECORD);
        for &(slot, register) in shader.outputs() {
            let column = frame.column(register);
            self.records[first..]
                .iter_mut()
                .enumerate()
                .for_each(|(lane, record)| record[slot as usize] = column.lane(lane));
        }
    }

    /// Copies some primitives into the layout that a shader reads. Each primitive has one record for itself,
    /// followed by one for each corner.
    pub fn gather(&self, primitives: std::ops::Range<usize>, into: &mut Vec<Record>) {
        into.clear();
        for corners in self.corners.chunks(self.corners_each).take(primitives.end).skip(primitives.start) {
            into.push(EMPTY_RECORD);
            into.extend(corners.iter().map(|&corner| self.records[corner as usize]));
        }
    }
}

/// # Safety
/// `records` must be left alone while a shader uses the span.
pub unsafe fn span_of(records: &mut [Record]) -> Span {
    // SAFETY: the span is exactly the slice, and the caller keeps that valid while the span is used.
    unsafe { Span::new(records.as_mut_ptr().cast(), size_of_val(records)) }
}

/// Returns the byte offset of a primitive's records in that layout, when each primitive has `vertices` corners.
pub fn primitive_offset(primitive: usize, vertices: usize) -> u32 {
    (primitive * (vertices + 1) * RECORD_BYTES) as u32
}

/// Fills every input register of `shader`, for the first `lanes` lanes, with `value(input, lane)`.
pub fn fill_inputs(shader: &Shader, frame: &Frame, lanes: usize, value: impl Fn(Input, usize) -> u32) {
    for &(input, register) in shader.inputs() {
        let column = frame.column_mut(register);
        match column.0.is_uniform() {
            true => column.fill(value(input, 0)),
            false => (0..lanes).for_each(|lane| column.set_lane(lane, value(input, lane))),
        }
    }
}
