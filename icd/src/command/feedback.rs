//! Transform feedback commands.

use super::{Command, CommandBuffer};
use crate::abi::array;
use crate::resource::buffer::Buffer;
use ash::vk;
use scoria_render::DrawCall;
use scoria_render::runtime::Span;
use scoria_render::shader::MAX_FEEDBACK_BUFFERS;

/// One span for each binding. Those that were not given are empty.
pub type Spans = [Span; MAX_FEEDBACK_BUFFERS];

pub fn bind_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
) {
    let slots = buffer.bound.feedback_buffers.iter_mut().skip(first as usize);
    slots.zip(Buffer::ranges(count, buffers, offsets, sizes)).for_each(|(slot, range)| *slot = range);
}

fn counters(first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) -> Spans {
    let (mut counters, offsets) = (Spans::default(), array(offsets, count));
    let slots = counters.iter_mut().skip(first as usize);
    for (index, (slot, &counter)) in slots.zip(array(buffers, count)).enumerate() {
        *slot = Buffer::range(counter, offsets.get(index).copied().unwrap_or(0), 4);
    }
    counters
}

pub fn begin(buffer: &mut CommandBuffer, first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) {
    buffer.record(Command::BeginFeedback(Box::new([
        buffer.bound.feedback_buffers,
        counters(first, count, buffers, offsets),
    ])));
}

pub fn end(buffer: &mut CommandBuffer, first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) {
    buffer.record(Command::EndFeedback(Box::new(counters(first, count, buffers, offsets))));
}

/// A draw of as many vertices as a counter says were captured.
pub struct CountedDraw {
    call: DrawCall,
    counter: Span,
    skipped_bytes: u32,
    stride: u32,
}

impl CountedDraw {
    pub fn call(&self) -> DrawCall {
        let bytes = self.counter.read_u32(0).saturating_sub(self.skipped_bytes);
        DrawCall { count: bytes.checked_div(self.stride).unwrap_or(0), ..self.call }
    }
}

pub fn draw_byte_count(
    buffer: &mut CommandBuffer,
    instance_count: u32,
    first_instance: u32,
    counter: vk::Buffer,
    offset: u64,
    skipped_bytes: u32,
    stride: u32,
) {
    let call = DrawCall { instance_count, first_instance, ..Default::default() };
    let draw = CountedDraw { call, counter: Buffer::range(counter, offset, 4), skipped_bytes, stride };
    let inputs = buffer.draw_inputs();
    buffer.record(Command::DrawCounted(inputs, Box::new(draw)));
}
