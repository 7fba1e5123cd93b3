//! The commands of `VK_EXT_transform_feedback`. See "Transform Feedback" in the specification.

use crate::abi::array;
use crate::objects::resource::buffer::Buffer;
use crate::recording::list::{CountedDraw, FeedbackSpans};
use crate::recording::{Command, CommandBuffer};
use ash::vk;
use scoria_state::DrawCall;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn bind_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
) {
    let slots = buffer.bound.feedback_buffers.iter_mut().skip(first as usize);
    // SAFETY: by valid usage, the arrays have `count` elements, and the buffers are null or live.
    slots.zip(unsafe { Buffer::ranges(count, buffers, offsets, sizes) }).for_each(|(slot, range)| *slot = range);
}

/// Returns the counter of each binding, which is empty where the application gives none.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn counters(first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) -> FeedbackSpans {
    let mut counters = FeedbackSpans::default();
    // SAFETY: by valid usage, `offsets` is null or has `count` elements.
    let offsets = unsafe { array(offsets, count) };
    let slots = counters.iter_mut().skip(first as usize);
    // SAFETY: by valid usage, `buffers` is null or has `count` elements.
    for (index, (slot, &counter)) in slots.zip(unsafe { array(buffers, count) }).enumerate() {
        // SAFETY: by valid usage, `counter` is null or live.
        *slot = unsafe { Buffer::range(counter, offsets.get(index).copied().unwrap_or(0), 4) };
    }
    counters
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) {
    // SAFETY: the caller keeps the same contract.
    buffer.record(Command::BeginFeedback(Box::new([buffer.bound.feedback_buffers, unsafe {
        counters(first, count, buffers, offsets)
    }])));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn end(buffer: &mut CommandBuffer, first: u32, count: u32, buffers: *const vk::Buffer, offsets: *const u64) {
    // SAFETY: the caller keeps the same contract.
    buffer.record(Command::EndFeedback(Box::new(unsafe { counters(first, count, buffers, offsets) })));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn draw_byte_count(
    buffer: &mut CommandBuffer,
    instance_count: u32,
    first_instance: u32,
    counter: vk::Buffer,
    offset: u64,
    skipped_bytes: u32,
    stride: u32,
) {
    let call = DrawCall { instance_count, first_instance, ..Default::default() };
    // SAFETY: by valid usage, `counter` is null or live.
    let draw = CountedDraw { call, counter: unsafe { Buffer::range(counter, offset, 4) }, skipped_bytes, stride };
    let inputs = buffer.draw_inputs();
    buffer.record(Command::DrawCounted(inputs, Box::new(draw)));
}
