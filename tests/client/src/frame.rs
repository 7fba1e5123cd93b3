//! A command buffer and a fence that are used again and again, as a frame loop does.

use crate::{Gpu, Recorder, create};
use anyhow::Result;
use ash::vk;

pub struct Frame<'gpu> {
    gpu: &'gpu Gpu,
    queue: vk::Queue,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    done: vk::Fence,
}

impl Gpu {
    pub fn frame(&self) -> Result<Frame<'_>> {
        let pool = create!(self, create_command_pool, destroy_command_pool, &vk::CommandPoolCreateInfo::default())?;
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        // SAFETY: the pool is new.
        let commands = unsafe { self.device.allocate_command_buffers(&info) }?[0];
        let done = create!(self, create_fence, destroy_fence, &vk::FenceCreateInfo::default())?;
        Ok(Frame { gpu: self, queue: self.queue(0, 0), pool, commands, done })
    }
}

impl Frame<'_> {
    /// Like [`Gpu::run`], but creates and destroys nothing.
    pub fn run(&self, commands: impl FnOnce(&Recorder)) -> Result<()> {
        let device = &self.gpu.device;
        let begin = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let submit = vk::SubmitInfo::default().command_buffers(std::slice::from_ref(&self.commands));
        let _submitting = self.gpu.submitting.lock();
        // SAFETY: the last run was waited for, and no other thread is using the queue.
        unsafe {
            device.reset_command_pool(self.pool, Default::default())?;
            device.begin_command_buffer(self.commands, &begin)?;
            commands(&Recorder { gpu: self.gpu, handle: self.commands });
            device.end_command_buffer(self.commands)?;
            device.queue_submit(self.queue, &[submit], self.done)?;
            device.wait_for_fences(&[self.done], true, u64::MAX)?;
            Ok(device.reset_fences(&[self.done])?)
        }
    }
}
