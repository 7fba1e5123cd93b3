//! `VkCommandPool`.

use super::CommandBuffer;
use crate::Result;
use crate::abi::{Allocator, Object, Pooled, array, array_mut, object};
use crate::capabilities::physical_device::queue_families;
use crate::device::Device;
use ash::vk;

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

pub fn allocate_buffers(device: &Device, info: &vk::CommandBufferAllocateInfo, out: *mut vk::CommandBuffer) -> Result {
    let pool = CommandPool::get_mut(info.command_pool);
    let out = array_mut(out, info.command_buffer_count);
    pool.buffers.allocate(out, |_| {
        Ok(CommandBuffer::new(
            device.context.clone(),
            info.level == vk::CommandBufferLevel::SECONDARY,
            pool.has_graphics,
        ))
    })
}

pub fn free_buffers(_: &Device, pool: &mut CommandPool, count: u32, buffers: *const vk::CommandBuffer) {
    pool.buffers.free(array(buffers, count));
}
