//! The commands that draw and dispatch, and those of conditional rendering.
//!
//! Indirect parameters are read only when the command is replayed. See "Drawing Commands" and "Dispatching Commands" in
//! the specification.

use crate::abi::{optional, read};
use crate::objects::resource::buffer::Buffer;
use crate::recording::list::IndirectDraw;
use crate::recording::{Command, CommandBuffer};
use ash::vk;
use scoria_render::WorkgroupCount;
use scoria_runtime::Span;
use scoria_state::{DrawCall, IndexBuffer};

impl CommandBuffer {
    /// Returns the index buffer for an indexed draw. If none is bound it is empty, so every index reads as zero.
    fn indices(&self) -> Option<IndexBuffer> {
        Some(self.bound.indices.unwrap_or(IndexBuffer { data: Span::EMPTY, index_bytes: 4 }))
    }
}

pub fn draw(buffer: &mut CommandBuffer, count: u32, instance_count: u32, first: u32, first_instance: u32) {
    let call = DrawCall { count, instance_count, first, first_instance, ..Default::default() };
    let inputs = buffer.draw_inputs();
    buffer.record(Command::Draw(inputs, call));
}

pub fn draw_indexed(
    buffer: &mut CommandBuffer,
    count: u32,
    instance_count: u32,
    first: u32,
    vertex_offset: i32,
    first_instance: u32,
) {
    let call = DrawCall {
        count,
        instance_count,
        first,
        first_instance,
        indices: buffer.indices(),
        vertex_offset,
        draw_index: 0,
    };
    let inputs = buffer.draw_inputs();
    buffer.record(Command::Draw(inputs, call));
}

/// Returns the elements of an array whose stride the application chooses, with their indices.
///
/// # Safety
/// For as long as the iterator is used, `start` must point to `count` values that are `stride` bytes apart.
unsafe fn strided<T: Copy>(start: *const T, count: u32, stride: u32) -> impl Iterator<Item = (u32, T)> {
    // SAFETY: the caller promises a value at each of these addresses.
    (0..count)
        .map(move |index| (index, unsafe { read(start.wrapping_byte_add(index as usize * stride as usize).cast()) }))
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn draw_multi(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
) {
    let inputs = buffer.draw_inputs();
    let shared = DrawCall { instance_count, first_instance, ..Default::default() };
    // SAFETY: by valid usage, `draws` has `count` elements at this stride.
    for (draw_index, draw) in unsafe { strided(draws, count, stride) } {
        buffer.record(Command::Draw(
            inputs,
            DrawCall { count: draw.vertex_count, first: draw.first_vertex, draw_index, ..shared },
        ));
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn draw_multi_indexed(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawIndexedInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
    vertex_offset: *const i32,
) {
    let inputs = buffer.draw_inputs();
    let indices = buffer.indices();
    // SAFETY: by valid usage, `draws` has `count` elements at this stride.
    for (draw_index, draw) in unsafe { strided(draws, count, stride) } {
        // SAFETY: by valid usage, `vertex_offset` is null or valid.
        let vertex_offset = unsafe { optional(vertex_offset) }.copied().unwrap_or(draw.vertex_offset);
        let count = draw.index_count;
        let first = draw.first_index;
        buffer.record(Command::Draw(
            inputs,
            DrawCall { count, first, instance_count, first_instance, indices, vertex_offset, draw_index },
        ));
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin_condition(buffer: &mut CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) {
    let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
    // SAFETY: by valid usage, `buffer` is null or live.
    buffer.record(Command::BeginCondition { value: unsafe { Buffer::range(info.buffer, info.offset, 4) }, inverted });
}

pub fn end_condition(buffer: &mut CommandBuffer) {
    buffer.record(Command::EndCondition);
}

fn record_indirect(
    buffer: &mut CommandBuffer,
    indexed: bool,
    records: Span,
    count: Option<Span>,
    max_count: u32,
    stride: u32,
) {
    let indices = buffer.indices().filter(|_| indexed);
    let draws = Box::new(IndirectDraw { records, stride, max_count, count, indices });
    let inputs = buffer.draw_inputs();
    buffer.record(Command::DrawIndirect(inputs, draws));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn draw_indirect<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    records: vk::Buffer,
    offset: u64,
    count: u32,
    stride: u32,
) {
    // SAFETY: by valid usage, `records` is null or live.
    record_indirect(buffer, INDEXED, unsafe { Buffer::range(records, offset, vk::WHOLE_SIZE) }, None, count, stride);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn draw_indirect_count<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    records: vk::Buffer,
    offset: u64,
    count: vk::Buffer,
    count_offset: u64,
    max_count: u32,
    stride: u32,
) {
    // SAFETY: by valid usage, `records` is null or live.
    let records = unsafe { Buffer::range(records, offset, vk::WHOLE_SIZE) };
    // SAFETY: by valid usage, `count` is null or live.
    record_indirect(
        buffer,
        INDEXED,
        records,
        Some(unsafe { Buffer::range(count, count_offset, 4) }),
        max_count,
        stride,
    );
}

pub fn dispatch(buffer: &mut CommandBuffer, x: u32, y: u32, z: u32) {
    dispatch_base(buffer, 0, 0, 0, x, y, z);
}

pub fn dispatch_base(buffer: &mut CommandBuffer, base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) {
    let Some((shader, bindings)) = buffer.dispatch_inputs() else { return };
    let count = WorkgroupCount::Direct([x, y, z]);
    buffer.record(Command::Dispatch { shader, bindings, base: [base_x, base_y, base_z], count });
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn dispatch_indirect(buffer: &mut CommandBuffer, counts: vk::Buffer, offset: u64) {
    let Some((shader, bindings)) = buffer.dispatch_inputs() else { return };
    // SAFETY: by valid usage, `counts` is null or live.
    let count = WorkgroupCount::Indirect(unsafe { Buffer::range(counts, offset, 12) });
    buffer.record(Command::Dispatch { shader, bindings, base: [0; 3], count });
}
