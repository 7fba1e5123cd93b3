//! `VkFence`.

use super::Signal;
use crate::Result;
use crate::abi::{Allocator, Object, array, object};
use crate::device::Device;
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

pub fn reset(_: &Device, count: u32, fences: *const vk::Fence) -> Result {
    array(fences, count).iter().for_each(|&fence| Fence::get(fence).signal.reset());
    Ok(())
}

pub fn get_status(device: &Device, fence: &Fence) -> Result {
    match device.context.wait_for(0, || fence.signal.value() != 0) {
        Err(vk::Result::TIMEOUT) => Err(vk::Result::NOT_READY),
        status => status,
    }
}

pub fn wait(device: &Device, count: u32, fences: *const vk::Fence, all: bool, timeout: u64) -> Result {
    let fences = array(fences, count);
    let signalled = |&fence: &vk::Fence| Fence::get(fence).signal.value() != 0;
    device.context.wait_for(timeout, || if all { fences.iter().all(signalled) } else { fences.iter().any(signalled) })
}
