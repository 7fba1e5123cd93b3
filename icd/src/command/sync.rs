//! Barriers and events.
//!
//! Memory is coherent, layouts are all alike, and only the draws of one pass overlap. So whatever
//! its masks say, a barrier has only to finish those draws.

use super::{Command, CommandBuffer};
use crate::abi::{Ignored, Object, array};
use crate::debugging::poison;
use crate::queue::event::Event;
use ash::vk;

/// Both versions of an image barrier have the same members.
macro_rules! poison_discarded {
    ($buffer:expr, $barriers:expr, $count:expr) => {
        for barrier in array($barriers, $count).iter().take_while(|_| poison::is_on()) {
            let layouts = [barrier.old_layout, barrier.new_layout];
            $buffer.poison(poison::discarded(barrier.image, layouts, &barrier.subresource_range));
        }
    };
}

pub fn barrier(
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

pub fn barrier2(buffer: &mut CommandBuffer, info: &vk::DependencyInfo) {
    buffer.record(Command::Barrier);
    poison_discarded!(buffer, info.p_image_memory_barriers, info.image_memory_barrier_count);
}

pub fn set_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _: Ignored<Scope>) {
    buffer.record(Command::SetEvent(event.signal.clone()));
}

pub fn reset_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _: Ignored<Scope>) {
    buffer.record(Command::ResetEvent(event.signal.clone()));
}

pub fn wait_events(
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
    wait_events2(buffer, count, events, std::ptr::null());
    poison_discarded!(buffer, images, image_count);
}

pub fn wait_events2(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    infos: *const vk::DependencyInfo,
) {
    for &event in array(events, count) {
        buffer.record(Command::WaitEvent(Event::get(event).signal.clone()));
    }
    for info in array(infos, count) {
        poison_discarded!(buffer, info.p_image_memory_barriers, info.image_memory_barrier_count);
    }
}

/// The group has one device, so there is one valid mask.
pub fn set_device_mask(_: &mut CommandBuffer, _: u32) {}
