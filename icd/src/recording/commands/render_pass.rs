//! The commands that begin, step through and end a render pass object.
//!
//! See "Render Pass Commands" in the specification.

use crate::abi::Ignored;
use crate::debugging::poison;
use crate::recording::notes::views_note;
use crate::recording::subpasses::RenderPassInstance;
use crate::recording::{Command, CommandBuffer};
use ash::vk;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin<Contents>(buffer: &mut CommandBuffer, info: &vk::RenderPassBeginInfo, _: Ignored<Contents>) {
    buffer.reset_attachment_locations();
    // SAFETY: the caller keeps the same contract.
    let instance = unsafe { RenderPassInstance::new(info) };
    buffer.note(|| views_note(instance.views()));
    if poison::is_on() {
        let [not_loaded, not_stored] = instance.discarded();
        buffer.poison(not_loaded);
        buffer.bound.not_stored = not_stored;
    }
    buffer.bound.render_pass.insert(instance).begin_subpass(&mut buffer.open.commands);
}

pub fn next_subpass(buffer: &mut CommandBuffer, _: vk::SubpassContents) {
    if let Some(instance) = &mut buffer.bound.render_pass {
        buffer.open.commands.push(Command::EndPass);
        instance.begin_subpass(&mut buffer.open.commands);
    }
}

pub fn next_subpass2(buffer: &mut CommandBuffer, begin: &vk::SubpassBeginInfo, _: &vk::SubpassEndInfo) {
    next_subpass(buffer, begin.contents);
}

pub fn end(buffer: &mut CommandBuffer) {
    buffer.bound.render_pass = None;
    buffer.end_pass();
}

pub fn end2(buffer: &mut CommandBuffer, _: &vk::SubpassEndInfo) {
    end(buffer);
}
