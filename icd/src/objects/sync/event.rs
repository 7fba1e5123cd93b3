//! `VkEvent`.

use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::objects::device::Device;
use crate::objects::waiters::Signal;
use ash::vk;

pub struct Event {
    /// One when set.
    pub signal: Signal,
}
object!(Event, vk::Event);

pub fn create(_: &Device, _: &vk::EventCreateInfo, allocator: Allocator, out: &mut vk::Event) -> Result {
    Event { signal: Signal::new(0) }.publish(allocator, out)
}

pub fn get_status(device: &Device, event: &Event) -> Result {
    device.check_alive()?;
    Err(if event.signal.value() != 0 { vk::Result::EVENT_SET } else { vk::Result::EVENT_RESET })
}

pub fn set(device: &Device, event: &Event) -> Result {
    event.signal.raise(1, &device.waiters);
    Ok(())
}

pub fn reset(_: &Device, event: &Event) -> Result {
    event.signal.reset();
    Ok(())
}
