//! `VkEvent`, as the host sees it. See "Events" in the specification.

use crate::Result;
use crate::abi::{Allocator, Object, object};
use crate::objects::device::Device;
use crate::objects::waiters::Payload;
use ash::vk;

pub struct Event {
    /// The value is one when the event is set, and zero when it is reset.
    pub payload: Payload,
}
object!(Event, vk::Event);

pub fn create(_: &Device, _: &vk::EventCreateInfo, allocator: Allocator, out: &mut vk::Event) -> Result {
    Event { payload: Payload::new(0) }.publish(allocator, out)
}

pub fn get_status(device: &Device, event: &Event) -> Result {
    device.check_alive()?;
    Err(if event.payload.value() != 0 { vk::Result::EVENT_SET } else { vk::Result::EVENT_RESET })
}

pub fn set(device: &Device, event: &Event) -> Result {
    event.payload.signal(1, &device.waiters);
    Ok(())
}

pub fn reset(_: &Device, event: &Event) -> Result {
    event.payload.reset();
    Ok(())
}
