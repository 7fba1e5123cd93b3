//! `VkCommandPool`, which owns command buffers. See "Command Pools" in the specification.

use super::CommandBuffer;
use super::context::RecordingContext;
use crate::Result;
use crate::abi::{Allocator, Object, Pooled, array, array_mut, object};
use crate::capabilities::queue_families::queue_families;
use crate::objects::device::Device;
use ash::vk;
use std::sync::Arc;

pub struct CommandPool {
    buffers: Pooled<CommandBuffer>,
    has_graphics: bool,
}
object!(CommandPool, vk::CommandPool);

pub fn create(_: &Device, info: &vk::CommandPoolCreateInfo, allocator: Allocator, out: &mut vk::CommandPool) -> Result {
    let families = queue_families();
    let has_graphics = families
        .get(info.queue_family_index as usize)
        .is_some_and(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
    CommandPool { buffers: Pooled::new(allocator), has_graphics }.publish(allocator, out)
}

pub fn reset(_: &Device, pool: &mut CommandPool, flags: vk::CommandPoolResetFlags) -> Result {
    let release_memory = flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES);
    pool.buffers.iter_mut().for_each(|buffer| buffer.clear(release_memory));
    Ok(())
}

pub fn trim(_: &Device, pool: &mut CommandPool, _: vk::CommandPoolTrimFlags) {
    pool.buffers.iter_mut().for_each(|buffer| buffer.open.commands.shrink_to_fit());
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn allocate_buffers(
    context: &Arc<RecordingContext>,
    info: &vk::CommandBufferAllocateInfo,
    out: *mut vk::CommandBuffer,
) -> Result {
    // SAFETY: by valid usage, `command_pool` is live and externally synchronized.
    let pool = unsafe { CommandPool::get_mut(info.command_pool) };
    // SAFETY: by valid usage, `out` has `command_buffer_count` elements.
    let out = unsafe { array_mut(out, info.command_buffer_count) };
    pool.buffers.allocate(out, |_| {
        Ok(CommandBuffer::new(context.clone(), info.level == vk::CommandBufferLevel::SECONDARY, pool.has_graphics))
    })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn free_buffers(_: &Device, pool: &mut CommandPool, count: u32, buffers: *const vk::CommandBuffer) {
    // SAFETY: by valid usage, `buffers` has `count` elements.
    pool.buffers.free(unsafe { array(buffers, count) });
}
