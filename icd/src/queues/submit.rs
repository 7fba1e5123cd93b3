//! Turns submissions into a queue's steps. See "Command Buffer Submission" in the specification.
//!
//! Each batch waits for its semaphores, runs its command buffers and signals its semaphores, in that order. No two
//! batches overlap, so stage masks make no difference.

use super::{Queue, Step};
use crate::abi::{Object, array, chained};
use crate::objects::sync::fence::Fence;
use crate::objects::sync::semaphore::Semaphore;
use crate::recording::CommandBuffer;
use crate::{Result, refuse};
use ash::vk;

/// # Safety
/// `semaphore` must be live.
pub unsafe fn wait_step(semaphore: vk::Semaphore, value: u64) -> Step {
    // SAFETY: the caller promises that the handle is live.
    let semaphore = unsafe { Semaphore::get(semaphore) };
    Step::Wait(semaphore.payload.clone(), semaphore.value_to_await(value))
}

/// # Safety
/// `command_buffer` must be live.
unsafe fn run_step(command_buffer: vk::CommandBuffer) -> Step {
    // SAFETY: the caller promises that the handle is live.
    Step::Run(unsafe { CommandBuffer::get(command_buffer) }.recording())
}

/// # Safety
/// `semaphore` must be live.
unsafe fn signal_step(semaphore: vk::Semaphore, value: u64) -> Step {
    // SAFETY: the caller promises that the handle is live.
    let semaphore = unsafe { Semaphore::get(semaphore) };
    Step::Signal(semaphore.payload.clone(), semaphore.value_to_signal(value))
}

/// Pairs semaphores with their values. Binary semaphores need none, so there may be fewer values.
fn with_values(semaphores: &[vk::Semaphore], values: &[u64]) -> impl Iterator<Item = (vk::Semaphore, u64)> {
    semaphores.iter().copied().zip(values.iter().copied().chain(std::iter::repeat(0)))
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn submit(queue: &Queue, count: u32, batches: *const vk::SubmitInfo, fence: Option<&Fence>) -> Result {
    queue.note_submit();
    queue.enqueue(fence, |steps| {
        // SAFETY: by valid usage, `batches` has `count` elements.
        for batch in unsafe { array(batches, count) } {
            // SAFETY: by valid usage, the chain of `batch` is valid.
            let values =
                unsafe { chained::<vk::TimelineSemaphoreSubmitInfo>(batch.p_next) }.copied().unwrap_or_default();
            // SAFETY: by valid usage, each array is as long as its count says.
            let waits = unsafe {
                with_values(
                    array(batch.p_wait_semaphores, batch.wait_semaphore_count),
                    array(values.p_wait_semaphore_values, values.wait_semaphore_value_count),
                )
            };
            // SAFETY: by valid usage, the semaphores are live.
            steps.extend(waits.map(|(semaphore, value)| unsafe { wait_step(semaphore, value) }));
            // SAFETY: by valid usage, each array is as long as its count says, and the command buffers are live.
            unsafe {
                steps.extend(
                    array(batch.p_command_buffers, batch.command_buffer_count).iter().map(|&buffer| run_step(buffer)),
                )
            };
            // SAFETY: by valid usage, each array is as long as its count says.
            let signals = unsafe {
                with_values(
                    array(batch.p_signal_semaphores, batch.signal_semaphore_count),
                    array(values.p_signal_semaphore_values, values.signal_semaphore_value_count),
                )
            };
            // SAFETY: by valid usage, the semaphores are live.
            steps.extend(signals.map(|(semaphore, value)| unsafe { signal_step(semaphore, value) }));
        }
    })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn submit2(queue: &Queue, count: u32, batches: *const vk::SubmitInfo2, fence: Option<&Fence>) -> Result {
    queue.note_submit();
    queue.enqueue(fence, |steps| {
        // SAFETY: by valid usage, `batches` has `count` elements.
        for batch in unsafe { array(batches, count) } {
            // SAFETY: by valid usage, `p_wait_semaphore_infos` has `wait_semaphore_info_count` elements.
            let waits = unsafe { array(batch.p_wait_semaphore_infos, batch.wait_semaphore_info_count) };
            // SAFETY: by valid usage, the semaphores are live.
            steps.extend(waits.iter().map(|info| unsafe { wait_step(info.semaphore, info.value) }));
            // SAFETY: by valid usage, `p_command_buffer_infos` has `command_buffer_info_count` elements.
            let runs = unsafe { array(batch.p_command_buffer_infos, batch.command_buffer_info_count) };
            // SAFETY: by valid usage, the command buffers are live.
            steps.extend(runs.iter().map(|info| unsafe { run_step(info.command_buffer) }));
            // SAFETY: by valid usage, `p_signal_semaphore_infos` has `signal_semaphore_info_count` elements.
            let signals = unsafe { array(batch.p_signal_semaphore_infos, batch.signal_semaphore_info_count) };
            // SAFETY: by valid usage, the semaphores are live.
            steps.extend(signals.iter().map(|info| unsafe { signal_step(info.semaphore, info.value) }));
        }
    })
}

pub fn bind_sparse(_: &Queue, _: u32, _: *const vk::BindSparseInfo, _: vk::Fence) -> Result {
    Err(refuse(vk::Result::ERROR_FEATURE_NOT_PRESENT, "no queue supports sparse binding"))
}
