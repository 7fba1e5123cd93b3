//! `VkCommandBuffer`. Recording resolves handles and bound state, so replay looks nothing up.

pub mod bind;
pub mod draw;
pub mod feedback;
mod list;
pub mod pool;
pub mod query;
pub mod render_pass;
pub mod rendering;
pub mod set_state;
pub mod sync;
pub mod transfer;

pub use list::{Command, IndirectDraw, Recording};

use crate::Result;
use crate::abi::{Object, array, object};
use crate::device::DeviceContext;
use ash::vk;
use render_pass::RenderPassInstance;
use scoria_vk::shader::{Bindings, Shader};
use scoria_vk::state::GraphicsState;
use scoria_vk::{DrawInputs, IndexBuffer};
use std::sync::Arc;

pub struct CommandBuffer {
    pub context: Arc<DeviceContext>,
    open: Recording,
    /// Queues and primary command buffers share it.
    finished: Option<Arc<Recording>>,
    bound: Bound,
    /// The first failure while recording, which `vkEndCommandBuffer` returns.
    status: Result,
}
object!(CommandBuffer, vk::CommandBuffer);

/// What commands leave behind for later ones.
#[derive(Default)]
struct Bound {
    graphics: DrawInputs,
    indices: Option<IndexBuffer>,
    feedback_buffers: feedback::Spans,
    compute_shader: Option<Arc<Shader>>,
    compute_bindings: Arc<Bindings>,
    /// The latest push descriptors for graphics and for compute, in `Recording::pushed_sets`.
    pushed_sets: [Option<usize>; 2],
    render_pass: Option<RenderPassInstance>,
}

impl CommandBuffer {
    fn new(context: Arc<DeviceContext>) -> Self {
        CommandBuffer { context, open: Recording::default(), finished: None, bound: Bound::default(), status: Ok(()) }
    }

    pub fn recording(&self) -> Arc<Recording> {
        self.finished.clone().expect("a command buffer is used before vkEndCommandBuffer")
    }

    pub fn record(&mut self, command: Command) {
        self.open.commands.push(command);
    }

    fn state(&mut self) -> &mut GraphicsState {
        Arc::make_mut(&mut self.bound.graphics.state)
    }

    fn clear(&mut self, release_memory: bool) {
        // Recording the same frame again then finds room for all its commands.
        if let Some(finished) = self.finished.take().and_then(Arc::into_inner) {
            self.open = finished;
        }
        if release_memory {
            self.open = Recording::default();
        }
        self.open.commands.clear();
        self.open.pushed_sets.clear();
        (self.bound, self.status) = (Bound::default(), Ok(()));
    }
}

/// A secondary command buffer inherits nothing that recording needs.
pub fn begin(buffer: &mut CommandBuffer, _: &vk::CommandBufferBeginInfo) -> Result {
    buffer.clear(false);
    Ok(())
}

pub fn end(buffer: &mut CommandBuffer) -> Result {
    buffer.finished = Some(Arc::new(std::mem::take(&mut buffer.open)));
    buffer.status
}

pub fn reset(buffer: &mut CommandBuffer, flags: vk::CommandBufferResetFlags) -> Result {
    buffer.clear(flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES));
    Ok(())
}

pub fn execute_commands(buffer: &mut CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) {
    for &secondary in array(secondaries, count) {
        buffer.record(Command::Execute(CommandBuffer::get(secondary).recording()));
    }
}
