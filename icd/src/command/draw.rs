//! Draws and dispatches.

use super::{Command, CommandBuffer, IndirectDraw};
use crate::resource::buffer::Buffer;
use ash::vk;
use scoria_vk::runtime::Span;
use scoria_vk::{DrawCall, IndexBuffer};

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
    let Some(shader) = buffer.bound.compute_shader.clone() else { return };
    let bindings = buffer.open.values.take_bindings(vk::PipelineBindPoint::COMPUTE);
    buffer.record(Command::Dispatch { shader, bindings, base: [base_x, base_y, base_z], count: [x, y, z] });
}

pub fn dispatch_indirect(buffer: &mut CommandBuffer, counts: vk::Buffer, offset: u64) {
    let Some(shader) = buffer.bound.compute_shader.clone() else { return };
    let bindings = buffer.open.values.take_bindings(vk::PipelineBindPoint::COMPUTE);
    buffer.record(Command::DispatchIndirect { shader, bindings, count: Buffer::range(counts, offset, 12) });
}
