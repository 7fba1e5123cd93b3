//! `VkSemaphore`. See "Semaphores" in the specification.
//!
//! A binary semaphore is implemented as a timeline whose value counts its signal operations.

use crate::Result;
use crate::abi::{Allocator, Object, array, chained, object};
use crate::objects::device::Device;
use crate::objects::waiters::Payload;
use ash::vk;
use std::sync::atomic::{AtomicU64, Ordering};

pub struct Semaphore {
    pub payload: Payload,
    /// For a binary semaphore, the number of signal operations submitted so far.
    binary_signals: Option<AtomicU64>,
}
object!(Semaphore, vk::Semaphore);

impl Semaphore {
    /// Returns the value that a wait is for. `given` applies only to a timeline. A binary wait must be submitted after
    /// its signal operation ("Semaphore State Requirements for Wait Operations"), so it is for the latest one.
    pub fn value_to_await(&self, given: u64) -> u64 {
        self.binary_signals.as_ref().map_or(given, |count| count.load(Ordering::Relaxed))
    }

    /// Returns the value that a newly submitted signal operation sets. `given` applies only to a timeline.
    pub fn value_to_signal(&self, given: u64) -> u64 {
        self.binary_signals.as_ref().map_or(given, |count| count.fetch_add(1, Ordering::Relaxed) + 1)
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::SemaphoreCreateInfo,
    allocator: Allocator,
    out: &mut vk::Semaphore,
) -> Result {
    // SAFETY: by valid usage, the chain of `info` is valid.
    let semaphore = match unsafe { chained::<vk::SemaphoreTypeCreateInfo>(info.p_next) } {
        Some(kind) if kind.semaphore_type == vk::SemaphoreType::TIMELINE => {
            Semaphore { payload: Payload::new(kind.initial_value), binary_signals: None }
        }
        _ => Semaphore { payload: Payload::new(0), binary_signals: Some(AtomicU64::new(0)) },
    };
    semaphore.publish(allocator, out)
}

pub fn get_value(device: &Device, semaphore: &Semaphore, out: &mut u64) -> Result {
    *out = semaphore.payload.value();
    device.check_alive()
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn signal(device: &Device, info: &vk::SemaphoreSignalInfo) -> Result {
    // SAFETY: by valid usage, `semaphore` is live.
    unsafe { Semaphore::get(info.semaphore) }.payload.signal(info.value, &device.waiters);
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn wait(device: &Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> Result {
    // SAFETY: by valid usage, `p_semaphores` has `semaphore_count` elements.
    let semaphores = unsafe { array(info.p_semaphores, info.semaphore_count) };
    // SAFETY: by valid usage, `p_values` has `semaphore_count` elements.
    let values = unsafe { array(info.p_values, info.semaphore_count) };
    // SAFETY: by valid usage, `semaphore` is live.
    let reached = |(&semaphore, &value)| unsafe { Semaphore::get(semaphore) }.payload.value() >= value;
    device.wait_for(timeout, || {
        let mut waits = semaphores.iter().zip(values);
        if info.flags.contains(vk::SemaphoreWaitFlags::ANY) { waits.any(reached) } else { waits.all(reached) }
    })
}
