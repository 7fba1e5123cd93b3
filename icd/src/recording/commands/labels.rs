//! The labels of `VK_EXT_debug_utils` in command buffers. They are recorded only while there is a session or a
//! timeline.

use crate::abi::{Ignored, string};
use crate::recording::CommandBuffer;
use ash::vk;
use scoria_observe::Note;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin(buffer: &mut CommandBuffer, label: &vk::DebugUtilsLabelEXT) {
    // SAFETY: by valid usage, `p_label_name` is null or a C string.
    buffer.note(|| Note::PushLabel(unsafe { string(label.p_label_name) }.into()));
}

pub fn end(buffer: &mut CommandBuffer) {
    buffer.note(|| Note::PopLabel);
}

/// Does nothing. The session's records name the labelled regions that are open, and an inserted label opens none.
pub fn insert<Target>(_: Ignored<Target>, _: &vk::DebugUtilsLabelEXT) {}
