//! `VK_EXT_debug_utils`: messengers, which hear what the driver reports, and names and labels.

use crate::abi::{Allocator, Ignored, Object, object};
use crate::device::Device;
use crate::instance::Instance;
use crate::{Result, lock};
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
use std::ffi::{CString, c_void};
use std::sync::Mutex;

#[derive(Clone, Copy)]
pub struct Messenger {
    severities: Severity,
    kinds: Kind,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: usize,
}
object!(Messenger, vk::DebugUtilsMessengerEXT);

/// One instance's.
#[derive(Default)]
pub struct Messengers(Mutex<Vec<vk::DebugUtilsMessengerEXT>>);

impl Messengers {
    fn deliver(&self, severity: Severity, kinds: Kind, data: &vk::DebugUtilsMessengerCallbackDataEXT) {
        // The lock keeps a messenger from being destroyed while it is called.
        for messenger in lock(&self.0).iter().map(|&handle| Messenger::get(handle)) {
            if let Some(callback) = messenger.callback
                && messenger.severities.intersects(severity)
                && messenger.kinds.intersects(kinds)
            {
                // SAFETY: by valid usage the callback takes these arguments.
                unsafe { callback(severity, kinds, data, messenger.user_data as *mut c_void) };
            }
        }
    }

    pub fn send_error(&self, kind: Kind, message: &str) {
        let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(c"Scoria").message(&message);
        self.deliver(Severity::ERROR, kind, &data);
    }
}

pub fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> Result {
    let (severities, kinds) = (info.message_severity, info.message_type);
    Messenger { severities, kinds, callback: info.pfn_user_callback, user_data: info.p_user_data as usize }
        .publish(allocator, out)?;
    lock(&instance.messengers.0).push(*out);
    Ok(())
}

pub fn destroy_messenger(instance: &Instance, messenger: vk::DebugUtilsMessengerEXT, _: Allocator) {
    lock(&instance.messengers.0).retain(|&other| other != messenger);
    Messenger::release(messenger);
}

pub fn submit_message(
    instance: &Instance,
    severity: Severity,
    kinds: Kind,
    data: &vk::DebugUtilsMessengerCallbackDataEXT,
) {
    instance.messengers.deliver(severity, kinds, data);
}

/// Names and tags are for tools.
pub fn annotate<Info>(_: &Device, _: *const Info) -> Result {
    Ok(())
}

pub fn label<Target>(_: Ignored<Target>, _: &vk::DebugUtilsLabelEXT) {}

pub fn end_label<Target>(_: Ignored<Target>) {}
