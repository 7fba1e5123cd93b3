//! The commands of `VK_EXT_debug_utils` that make messengers and name objects. Labels belong to recording and queues.

use super::device::Device;
use super::instance::Instance;
use crate::Result;
use crate::abi::{Allocator, Object, Ref, set_name, string};
use crate::debugging::messengers::Messenger;
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> Result {
    // SAFETY: by valid usage, the callback can be called until the messenger is destroyed.
    unsafe { Messenger::new(info) }.publish(allocator, out)?;
    // SAFETY: the messenger is live until `destroy_messenger`, which removes it from the list first.
    instance.messengers.add(unsafe { Ref::new(*out) });
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn destroy_messenger(instance: &Instance, messenger: vk::DebugUtilsMessengerEXT, _: Allocator) {
    instance.messengers.remove(messenger);
    // SAFETY: by valid usage, `messenger` is null or live, and is not used again.
    unsafe { Messenger::release(messenger) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn submit_message(
    instance: &Instance,
    severity: Severity,
    kinds: Kind,
    data: &vk::DebugUtilsMessengerCallbackDataEXT,
) {
    // SAFETY: the caller keeps the same contract.
    unsafe { instance.messengers.deliver(severity, kinds, data) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn name_object(_: &Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> Result {
    use vk::ObjectType as Type;
    // The driver's messages name only these types, and the handles of some other types are the loader's own.
    if [Type::IMAGE, Type::IMAGE_VIEW, Type::PIPELINE, Type::SHADER_MODULE, Type::SHADER_EXT]
        .contains(&info.object_type)
        && info.object_handle != 0
    {
        // SAFETY: by valid usage, `object_handle` is live, and `p_object_name` is null or a C string.
        unsafe { set_name(info.object_handle, &string(info.p_object_name)) };
    }
    Ok(())
}

/// Tags are meant for other tools, so the driver keeps none.
pub fn tag_object(_: &Device, _: &vk::DebugUtilsObjectTagInfoEXT) -> Result {
    Ok(())
}
