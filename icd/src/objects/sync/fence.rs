//! `VkFence`. See "Fences" in the specification.

use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::objects::device::Device;
use crate::objects::waiters::Payload;
use ash::vk;

pub struct Fence {
    /// The value is one when the fence is signalled, and zero when it is not.
    pub payload: Payload,
}
object!(Fence, vk::Fence);

pub fn create(_: &Device, info: &vk::FenceCreateInfo, allocator: Allocator, out: &mut vk::Fence) -> Result {
    let signalled = info.flags.contains(vk::FenceCreateFlags::SIGNALED);
    Fence { payload: Payload::new(signalled.into()) }.publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn reset(_: &Device, count: u32, fences: *const vk::Fence) -> Result {
    // SAFETY: by valid usage, `fences` has `count` elements, and `fence` is live.
    unsafe { array(fences, count).iter().for_each(|&fence| Fence::get(fence).payload.reset()) };
    Ok(())
}

pub fn get_status(device: &Device, fence: &Fence) -> Result {
    match device.wait_for(0, || fence.payload.value() != 0) {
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
    let signalled = |&fence: &vk::Fence| unsafe { Fence::get(fence) }.payload.value() != 0;
    device.wait_for(timeout, || if all { fences.iter().all(signalled) } else { fences.iter().any(signalled) })
}
