//! `VK_EXT_debug_utils`: messengers, which hear what the driver reports, and names and labels.

use crate::Result;
use crate::abi::{Allocator, Ignored, Object, object, set_name, string};
use crate::command::CommandBuffer;
use crate::device::Device;
use crate::instance::Instance;
use crate::queue::Queue;
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
use scoria_os::Mutex;
use scoria_render::observe::Note;
use std::ffi::{CString, c_void};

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
        for messenger in self.0.lock().iter().map(|&handle| Messenger::get(handle)) {
            if let Some(callback) = messenger.callback
                && messenger.severities.intersects(severity)
                && messenger.kinds.intersects(kinds)
            {
                // SAFETY: by valid usage the callback takes these arguments.
                unsafe { callback(severity, kinds, data, messenger.user_data as *mut c_void) };
            }
        }
    }

    pub fn send_error(&self, kind: Kind, id: &str, message: &str) {
        let [id, message] = [id, message].map(|text| CString::new(text.replace('\0', " ")).unwrap_or_default());
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&message);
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
    instance.messengers.0.lock().push(*out);
    Ok(())
}

pub fn destroy_messenger(instance: &Instance, messenger: vk::DebugUtilsMessengerEXT, _: Allocator) {
    instance.messengers.0.lock().retain(|&other| other != messenger);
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

pub fn name_object(_: &Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> Result {
    use vk::ObjectType as Type;
    // Messages name no others, and some of those handles are the loader's own.
    if [Type::IMAGE, Type::IMAGE_VIEW, Type::PIPELINE, Type::SHADER_MODULE, Type::SHADER_EXT]
        .contains(&info.object_type)
        && info.object_handle != 0
    {
        set_name(info.object_handle, &string(info.p_object_name));
    }
    Ok(())
}

/// Tags are for other tools.
pub fn tag_object(_: &Device, _: &vk::DebugUtilsObjectTagInfoEXT) -> Result {
    Ok(())
}

pub fn begin_label(buffer: &mut CommandBuffer, label: &vk::DebugUtilsLabelEXT) {
    buffer.note(|| Note::PushLabel(string(label.p_label_name).into()));
}

pub fn end_label(buffer: &mut CommandBuffer) {
    buffer.note(|| Note::PopLabel);
}

pub fn begin_queue_label(queue: &Queue, label: &vk::DebugUtilsLabelEXT) {
    queue.note(|| Note::PushLabel(string(label.p_label_name).into()));
}

pub fn end_queue_label(queue: &Queue) {
    queue.note(|| Note::PopLabel);
}

/// Records name the regions that are open, and a lone label opens none.
pub fn insert_label<Target>(_: Ignored<Target>, _: &vk::DebugUtilsLabelEXT) {}
