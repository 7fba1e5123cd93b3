//! Barriers and events.
//!
//! Memory is coherent, layouts are all alike, and only the draws of one pass overlap. So whatever
//! its masks say, a barrier has only to finish those draws.

use super::{Command, CommandBuffer};
use crate::abi::{Ignored, Object, array};
use crate::queue::event::Event;
use ash::vk;

pub fn barrier(
    buffer: &mut CommandBuffer,
    _: vk::PipelineStageFlags,
    _: vk::PipelineStageFlags,
    _: vk::DependencyFlags,
    _: u32,
    _: *const vk::MemoryBarrier,
    _: u32,
    _: *const vk::BufferMemoryBarrier,
    _: u32,
    _: *const vk::ImageMemoryBarrier,
) {
    buffer.record(Command::Barrier);
}

pub fn barrier2(buffer: &mut CommandBuffer, _: &vk::DependencyInfo) {
    buffer.record(Command::Barrier);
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
    _: u32,
    _: *const vk::ImageMemoryBarrier,
) {
    wait_events2(buffer, count, events, std::ptr::null());
}

pub fn wait_events2(buffer: &mut CommandBuffer, count: u32, events: *const vk::Event, _: *const vk::DependencyInfo) {
    for &event in array(events, count) {
        buffer.record(Command::WaitEvent(Event::get(event).signal.clone()));
    }
}

/// The group has one device, so there is one valid mask.
pub fn set_device_mask(_: &mut CommandBuffer, _: u32) {}
