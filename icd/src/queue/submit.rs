//! Turns submissions into a queue's steps.

use super::fence::Fence;
use super::semaphore::Semaphore;
use super::{Queue, Step};
use crate::Result;
use crate::abi::{Object, array, chained};
use crate::command::CommandBuffer;
use ash::vk;

pub fn wait_step(semaphore: vk::Semaphore, value: u64) -> Step {
    let semaphore = Semaphore::get(semaphore);
    Step::Wait(semaphore.signal.clone(), semaphore.value_to_await(value))
}

fn run_step(command_buffer: vk::CommandBuffer) -> Step {
    Step::Run(CommandBuffer::get(command_buffer).recording())
}

fn raise_step(semaphore: vk::Semaphore, value: u64) -> Step {
    let semaphore = Semaphore::get(semaphore);
    Step::Raise(semaphore.signal.clone(), semaphore.value_to_raise(value))
}

pub fn submit(queue: &Queue, count: u32, batches: *const vk::SubmitInfo, fence: Option<&Fence>) -> Result {
    queue.note_submit();
    queue.enqueue(fence, |steps| {
        for batch in array(batches, count) {
            let values = chained::<vk::TimelineSemaphoreSubmitInfo>(batch.p_next).copied().unwrap_or_default();
            let with_values = |semaphores, count, values, value_count| {
                let values = array(values, value_count).iter().copied().chain(std::iter::repeat(0));
                array(semaphores, count).iter().copied().zip(values)
            };
            let waits = with_values(
                batch.p_wait_semaphores,
                batch.wait_semaphore_count,
                values.p_wait_semaphore_values,
                values.wait_semaphore_value_count,
            );
            steps.extend(waits.map(|(semaphore, value)| wait_step(semaphore, value)));
            steps.extend(array(batch.p_command_buffers, batch.command_buffer_count).iter().copied().map(run_step));
            let raises = with_values(
                batch.p_signal_semaphores,
                batch.signal_semaphore_count,
                values.p_signal_semaphore_values,
                values.signal_semaphore_value_count,
            );
            steps.extend(raises.map(|(semaphore, value)| raise_step(semaphore, value)));
        }
    })
}

pub fn submit2(queue: &Queue, count: u32, batches: *const vk::SubmitInfo2, fence: Option<&Fence>) -> Result {
    queue.note_submit();
    queue.enqueue(fence, |steps| {
        for batch in array(batches, count) {
            let waits = array(batch.p_wait_semaphore_infos, batch.wait_semaphore_info_count);
            steps.extend(waits.iter().map(|info| wait_step(info.semaphore, info.value)));
            let runs = array(batch.p_command_buffer_infos, batch.command_buffer_info_count);
            steps.extend(runs.iter().map(|info| run_step(info.command_buffer)));
            let raises = array(batch.p_signal_semaphore_infos, batch.signal_semaphore_info_count);
            steps.extend(raises.iter().map(|info| raise_step(info.semaphore, info.value)));
        }
    })
}
