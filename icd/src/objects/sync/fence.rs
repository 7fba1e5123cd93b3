//! `VkFence`.

use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::objects::device::Device;
use crate::objects::waiters::Signal;
use ash::vk;

pub struct Fence {
    /// One when signalled.
    pub signal: Signal,
}
object!(Fence, vk::Fence);

pub fn create(_: &Device, info: &vk::FenceCreateInfo, allocator: Allocator, out: &mut vk::Fence) -> Result {
    let signalled = info.flags.contains(vk::FenceCreateFlags::SIGNALED);
    Fence { signal: Signal::new(signalled.into()) }.publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn reset(_: &Device, count: u32, fences: *const vk::Fence) -> Result {
    // SAFETY: by valid usage, `fences` has `count` elements, and `fence` is live.
    unsafe { array(fences, count).iter().for_each(|&fence| Fence::get(fence).signal.reset()) };
    Ok(())
}

pub fn get_status(device: &Device, fence: &Fence) -> Result {
    match device.wait_for(0, || fence.signal.value() != 0) {
        Err(vk::Result::TIMEOUT) => Err(vk::Result::NOT_READY),
        status => status,
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn wait(device: &Device, count: u32, fences: *const vk::Fence, all: bool, timeout: u64) -> Result {
    // SAFETY: by valid usage, `fences` has `count` elements.
    let fences = unsafe { array(fences, count) };
    // SAFETY: by valid usage, `fence` is live.
    let signalled = |&fence: &vk::Fence| unsafe { Fence::get(fence) }.signal.value() != 0;
    device.wait_for(timeout, || if all { fences.iter().all(signalled) } else { fences.iter().any(signalled) })
}
