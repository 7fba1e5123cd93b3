//! The commands of `VK_EXT_transform_feedback`, which the device must have.

use crate::{Buffer, Recorder};
use ash::vk;
use std::ptr::null;

impl Recorder<'_> {
    /// Captures `draws` in `buffers`. The first buffer starts at the byte count in `resume`, and
    /// leaves its own in `save`.
    pub fn capture(&self, buffers: &[Buffer], resume: Option<&Buffer>, save: Option<&Buffer>, draws: impl FnOnce()) {
        let commands = self.gpu.transform_feedback.fp();
        let cmd = self.handle;
        let handles: Vec<_> = buffers.iter().map(|buffer| buffer.handle).collect();
        let count = handles.len() as u32;
        let offsets = vec![0; handles.len()];
        let with_counter = |command: vk::PFN_vkCmdBeginTransformFeedbackEXT, counter: Option<&Buffer>| {
            let handle = counter.map_or(null(), |counter| &raw const counter.handle);
            // SAFETY: the command buffer is recording, and the count is that of the handles.
            unsafe { command(cmd, 0, counter.is_some().into(), handle, null()) }
        };
        // SAFETY: the command buffer is recording, and both arrays have `count` elements.
        unsafe {
            (commands.cmd_bind_transform_feedback_buffers_ext)(
                cmd,
                0,
                count,
                handles.as_ptr(),
                offsets.as_ptr(),
                null(),
            )
        };
        with_counter(commands.cmd_begin_transform_feedback_ext, resume);
        draws();
        with_counter(commands.cmd_end_transform_feedback_ext, save);
    }

    /// Counts the primitives that `draws` send to a vertex stream.
    pub fn query_stream(&self, pool: vk::QueryPool, query: u32, stream: u32, draws: impl FnOnce()) {
        let commands = self.gpu.transform_feedback.fp();
        // SAFETY: the command buffer is recording.
        unsafe { (commands.cmd_begin_query_indexed_ext)(self.handle, pool, query, Default::default(), stream) };
        draws();
        // SAFETY: it still is.
        unsafe { (commands.cmd_end_query_indexed_ext)(self.handle, pool, query, stream) };
    }

    /// Draws a vertex for each `stride` bytes by which the count in `counter` exceeds `skipped`.
    pub fn draw_byte_count(&self, instances: u32, counter: &Buffer, skipped: u32, stride: u32) {
        let draw = self.gpu.transform_feedback.fp().cmd_draw_indirect_byte_count_ext;
        // SAFETY: the command buffer is recording.
        unsafe { draw(self.handle, instances, 0, counter.handle, 0, skipped, stride) };
    }
}
