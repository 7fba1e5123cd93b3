//! The debug messengers of an instance, which hear whatever the driver reports. See "Debug Messengers".

use crate::abi::{Ref, object};
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
use scoria_os::Mutex;
use std::ffi::{CString, c_void};

pub struct Messenger {
    severities: Severity,
    kinds: Kind,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: usize,
}
object!(Messenger, vk::DebugUtilsMessengerEXT);

impl Messenger {
    /// # Safety
    /// The callback must accept any valid message, with the given user data, for as long as the messenger exists.
    pub unsafe fn new(info: &vk::DebugUtilsMessengerCreateInfoEXT) -> Self {
        Messenger {
            severities: info.message_severity,
            kinds: info.message_type,
            callback: info.pfn_user_callback,
            user_data: info.p_user_data as usize,
        }
    }
}

/// The messengers of one instance.
#[derive(Default)]
pub struct Messengers(Mutex<Vec<Ref<Messenger>>>);

impl Messengers {
    pub fn add(&self, messenger: Ref<Messenger>) {
        self.0.lock().push(messenger);
    }

    pub fn remove(&self, messenger: vk::DebugUtilsMessengerEXT) {
        self.0.lock().retain(|other| other.handle() != messenger);
    }

    /// Calls each messenger that has asked for messages of this severity and of one of these kinds.
    ///
    /// # Safety
    /// The pointers in `data` must be valid, because the callbacks follow them.
    pub unsafe fn deliver(&self, severity: Severity, kinds: Kind, data: &vk::DebugUtilsMessengerCallbackDataEXT) {
        // The lock keeps a messenger from being destroyed while it is called.
        for messenger in self.0.lock().iter() {
            if let Some(callback) = messenger.callback
                && messenger.severities.intersects(severity)
                && messenger.kinds.intersects(kinds)
            {
                // SAFETY: `Messenger::new` was promised that the callback accepts a valid message, and this is one.
                unsafe { callback(severity, kinds, data, messenger.user_data as *mut c_void) };
            }
        }
    }

    pub fn send_error(&self, kind: Kind, id: &str, message: &str) {
        let [id, message] = [id, message].map(|text| CString::new(text.replace('\0', " ")).unwrap_or_default());
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&message);
        // SAFETY: the only pointers in `data` are to the two strings above.
        unsafe { self.deliver(Severity::ERROR, kind, &data) };
    }

    /// Says why a command failed.
    pub fn send_refusal(&self, message: &str) {
        self.send_error(Kind::GENERAL, "Scoria", message);
    }
}
