//! Draws and dispatches.

use super::{Command, CommandBuffer, IndirectDraw};
use crate::abi::{optional, read};
use crate::resource::buffer::Buffer;
use ash::vk;
use scoria_render::runtime::Span;
use scoria_render::{DrawCall, IndexBuffer};

impl CommandBuffer {
    /// With none bound, every index reads as zero.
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

/// The elements of an array whose stride the application chooses.
fn strided<T: Copy>(start: *const T, count: u32, stride: u32) -> impl Iterator<Item = (u32, T)> {
    (0..count).map(move |index| (index, read(start.wrapping_byte_add(index as usize * stride as usize).cast())))
}

pub fn draw_multi(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
) {
    let (inputs, shared) = (buffer.draw_inputs(), DrawCall { instance_count, first_instance, ..Default::default() });
    for (draw_index, draw) in strided(draws, count, stride) {
        buffer.record(Command::Draw(
            inputs,
            DrawCall { count: draw.vertex_count, first: draw.first_vertex, draw_index, ..shared },
        ));
    }
}

pub fn draw_multi_indexed(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawIndexedInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
    vertex_offset: *const i32,
) {
    let (inputs, indices) = (buffer.draw_inputs(), buffer.indices());
    for (draw_index, draw) in strided(draws, count, stride) {
        let vertex_offset = optional(vertex_offset).copied().unwrap_or(draw.vertex_offset);
        let (count, first) = (draw.index_count, draw.first_index);
        buffer.record(Command::Draw(
            inputs,
            DrawCall { count, first, instance_count, first_instance, indices, vertex_offset, draw_index },
        ));
    }
}

pub fn begin_condition(buffer: &mut CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) {
    let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
    buffer.record(Command::BeginCondition { value: Buffer::range(info.buffer, info.offset, 4), inverted });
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

pub fn draw_indirect<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    records: vk::Buffer,
    offset: u64,
    count: u32,
    stride: u32,
) {
    record_indirect(buffer, INDEXED, Buffer::range(records, offset, vk::WHOLE_SIZE), None, count, stride);
}

pub fn draw_indirect_count<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    records: vk::Buffer,
    offset: u64,
    count: vk::Buffer,
    count_offset: u64,
    max_count: u32,
    stride: u32,
) {
    let records = Buffer::range(records, offset, vk::WHOLE_SIZE);
    record_indirect(buffer, INDEXED, records, Some(Buffer::range(count, count_offset, 4)), max_count, stride);
}

pub fn dispatch(buffer: &mut CommandBuffer, x: u32, y: u32, z: u32) {
    dispatch_base(buffer, 0, 0, 0, x, y, z);
}

pub fn dispatch_base(buffer: &mut CommandBuffer, base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) {
    let Some((shader, bindings)) = buffer.dispatch_inputs() else { return };
    buffer.record(Command::Dispatch { shader, bindings, base: [base_x, base_y, base_z], count: [x, y, z] });
}

pub fn dispatch_indirect(buffer: &mut CommandBuffer, counts: vk::Buffer, offset: u64) {
    let Some((shader, bindings)) = buffer.dispatch_inputs() else { return };
    buffer.record(Command::DispatchIndirect { shader, bindings, count: Buffer::range(counts, offset, 12) });
}
