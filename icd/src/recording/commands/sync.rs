//! The commands for barriers and events. See "Pipeline Barriers" and "Events" in the specification.
//!
//! Memory is coherent and all layouts are alike. Passes, dispatches and transfers are ordered by the memory that they
//! access, with or without a barrier. So whatever its masks say, a barrier only has to separate the draws of one pass.

use crate::abi::{Ignored, Object, array};
use crate::debugging::poison;
use crate::objects::resource::image::Image;
use crate::objects::sync::event::Event;
use crate::recording::{Command, CommandBuffer};
use ash::vk;

/// In poison mode, records the filling of whatever some image barriers discard. It is a macro so that it can take
/// either version of the barrier.
macro_rules! poison_discarded {
    ($buffer:expr, $barriers:expr, $count:expr) => {
        // SAFETY: by valid usage, the array is as long as its count says.
        for barrier in unsafe { array($barriers, $count) }.iter().take_while(|_| poison::is_on()) {
            let layouts = [barrier.old_layout, barrier.new_layout];
            // SAFETY: by valid usage, `image` is null or live.
            if let Some(image) = unsafe { Image::optional(barrier.image) } {
                $buffer.poison(image.discarded_by(layouts, &barrier.subresource_range));
            }
        }
    };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn barrier(
    buffer: &mut CommandBuffer,
    _: vk::PipelineStageFlags,
    _: vk::PipelineStageFlags,
    _: vk::DependencyFlags,
    _: u32,
    _: *const vk::MemoryBarrier,
    _: u32,
    _: *const vk::BufferMemoryBarrier,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier,
) {
    buffer.record(Command::Barrier);
    poison_discarded!(buffer, images, image_count);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn barrier2(buffer: &mut CommandBuffer, info: &vk::DependencyInfo) {
    buffer.record(Command::Barrier);
    poison_discarded!(buffer, info.p_image_memory_barriers, info.image_memory_barrier_count);
}

pub fn set_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _: Ignored<Scope>) {
    buffer.record(Command::SetEvent(event.payload.clone()));
}

pub fn reset_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _: Ignored<Scope>) {
    buffer.record(Command::ResetEvent(event.payload.clone()));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn wait_events(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    _: vk::PipelineStageFlags,
    _: vk::PipelineStageFlags,
    _: u32,
    _: *const vk::MemoryBarrier,
    _: u32,
    _: *const vk::BufferMemoryBarrier,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier,
) {
    // SAFETY: the caller keeps the same contract.
    unsafe { wait_events2(buffer, count, events, std::ptr::null()) };
    poison_discarded!(buffer, images, image_count);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn wait_events2(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    infos: *const vk::DependencyInfo,
) {
    // SAFETY: by valid usage, `events` has `count` elements.
    for &event in unsafe { array(events, count) } {
        // SAFETY: by valid usage, `event` is live.
        buffer.record(Command::WaitEvent(unsafe { Event::get(event) }.payload.clone()));
    }
    // SAFETY: `infos` is null, or by valid usage has `count` elements.
    for info in unsafe { array(infos, count) } {
        poison_discarded!(buffer, info.p_image_memory_barriers, info.image_memory_barrier_count);
    }
}

/// Does nothing, because a device group has one device and so only one valid mask.
pub fn set_device_mask(_: &mut CommandBuffer, _: u32) {}
