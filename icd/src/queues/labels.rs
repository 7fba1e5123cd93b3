//! The labels of `VK_EXT_debug_utils` in queues. They are kept only while there is a session or a timeline.

use super::Queue;
use crate::abi::string;
use ash::vk;
use scoria_observe::Note;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin(queue: &Queue, label: &vk::DebugUtilsLabelEXT) {
    // SAFETY: by valid usage, `p_label_name` is null or a C string.
    queue.note(|| Note::PushLabel(unsafe { string(label.p_label_name) }.into()));
}

pub fn end(queue: &Queue) {
    queue.note(|| Note::PopLabel);
}
