//! Fences, semaphores, and submissions that use them.

use super::*;

pub const ALL_COMMANDS: vk::PipelineStageFlags2 = vk::PipelineStageFlags2::ALL_COMMANDS;

pub fn fence(gpu: &Gpu, flags: vk::FenceCreateFlags) -> Result<vk::Fence> {
    Ok(create!(gpu, create_fence, destroy_fence, &vk::FenceCreateInfo::default().flags(flags))?)
}

pub fn semaphore(gpu: &Gpu, kind: vk::SemaphoreType) -> Result<vk::Semaphore> {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
    Ok(create!(gpu, create_semaphore, destroy_semaphore, &vk::SemaphoreCreateInfo::default().push_next(&mut kind))?)
}

/// A semaphore, and the value to wait for or to signal if it is a timeline.
pub type Point = (vk::Semaphore, u64);

pub fn submit(
    gpu: &Gpu,
    queue: vk::Queue,
    waits: &[Point],
    commands: vk::CommandBuffer,
    signals: &[Point],
    fence: vk::Fence,
) -> Result<()> {
    let info = |&(semaphore, value): &Point| {
        vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value).stage_mask(ALL_COMMANDS)
    };
    let [waits, signals] = [waits, signals].map(|points| points.iter().map(info).collect::<Vec<_>>());
    let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
    let submit = vk::SubmitInfo2::default()
        .wait_semaphore_infos(&waits)
        .command_buffer_infos(&commands)
        .signal_semaphore_infos(&signals);
    Ok(call!(gpu.queue_submit2(queue, &[submit], fence))?)
}
