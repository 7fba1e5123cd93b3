//! `VkCommandBuffer`. Recording resolves handles and bound state, so replay looks nothing up.

pub mod bind;
mod bound;
pub mod descriptors;
pub mod draw;
pub mod feedback;
mod ledger;
mod list;
pub mod pool;
pub mod query;
pub mod render_pass;
pub mod rendering;
pub mod set_state;
pub mod sync;
pub mod transfer;
mod versions;

pub use list::{Command, IndirectDraw, Recording};

use crate::Result;
use crate::abi::{Object, array, chained, object, optional};
use crate::debugging::notes::Notes;
use crate::debugging::poison::Patch;
use crate::device::DeviceContext;
use ash::vk;
use bound::{RecordedBindings, RecordedInputs, Shaders};
use render_pass::RenderPassInstance;
use scoria_render::observe::session;
use scoria_render::runtime::Span;
use scoria_render::shader::Shader;
use scoria_render::state::{Field, Fields, GraphicsState};
use scoria_render::{GraphicsShaders, IndexBuffer};
use std::sync::Arc;

/// A device keeps the memory of a freed command buffer that had no more commands than this.
const MAX_SPARE_COMMANDS: usize = 1 << 15;

pub struct CommandBuffer {
    pub context: Arc<DeviceContext>,
    open: Recording,
    /// Queues and primary command buffers share it.
    finished: Option<Arc<Recording>>,
    bound: Bound,
    is_secondary: bool,
    pub is_recording: bool,
    /// Its pool's queue family has graphics.
    pub has_graphics: bool,
}
object!(CommandBuffer, vk::CommandBuffer);

/// What commands leave behind for later ones, apart from the recording's `values`.
#[derive(Default)]
struct Bound {
    /// `None` when `shader_objects` have changed since the last draw.
    shaders: Option<Shaders>,
    shader_objects: GraphicsShaders,
    indices: Option<IndexBuffer>,
    descriptor_buffers: Vec<Span>,
    feedback_buffers: feedback::Spans,
    compute_shader: Option<Arc<Shader>>,
    render_pass: Option<RenderPassInstance>,
    /// In poison mode, what the end of the current pass discards.
    unstored: Vec<Patch>,
    /// While there is a session.
    notes: Option<Box<Notes>>,
}

impl Drop for CommandBuffer {
    fn drop(&mut self) {
        self.clear(false);
        let (mut spare, capacity) = (self.context.spare_recording.lock(), self.open.commands.capacity());
        if (spare.commands.capacity()..=MAX_SPARE_COMMANDS).contains(&capacity) {
            std::mem::swap(&mut *spare, &mut self.open);
        }
    }
}

impl CommandBuffer {
    fn new(context: Arc<DeviceContext>, is_secondary: bool, has_graphics: bool) -> Self {
        let open = std::mem::take(&mut *context.spare_recording.lock());
        CommandBuffer {
            context,
            open,
            finished: None,
            bound: Bound::default(),
            is_secondary,
            is_recording: false,
            has_graphics,
        }
    }

    pub fn recording(&self) -> Arc<Recording> {
        self.finished.clone().expect("a command buffer is used before vkEndCommandBuffer")
    }

    pub fn record(&mut self, command: Command) {
        self.open.commands.push(command);
    }

    /// The dynamic state, for setting `field` in.
    fn state(&mut self, field: Field) -> &mut GraphicsState {
        self.state_by(None, field)
    }

    /// `command` names one that is not the field's usual command.
    fn state_by(&mut self, command: Option<&'static str>, field: Field) -> &mut GraphicsState {
        if let Some(notes) = &mut self.bound.notes {
            notes.set(field, command);
        }
        let state = &mut self.open.values.dynamic_state.edit(1)[0];
        state.given = state.given | Fields::of(&[field]);
        &mut state.values
    }

    /// Each pass starts with every colour attachment at its own location.
    fn reset_attachment_locations(&mut self) {
        if self.open.values.dynamic_state.current().iter().any(|state| state.given.contains(Field::AttachmentLocations))
        {
            set_state::attachment_locations(self, &Default::default());
        }
    }

    fn note_bound(&mut self, point: vk::PipelineBindPoint) {
        if let Some(notes) = &self.bound.notes {
            self.record(Command::Note(Box::new(notes.bound(point))));
        }
    }

    fn end_pass(&mut self) {
        self.record(Command::EndPass);
        let unstored = std::mem::take(&mut self.bound.unstored);
        self.poison(unstored);
    }

    fn draw_inputs(&mut self) -> RecordedInputs {
        self.note_bound(vk::PipelineBindPoint::GRAPHICS);
        let (bound, values) = (&mut self.bound, &mut self.open.values);
        let shaders = *bound.shaders.get_or_insert_with(|| values.combine(&bound.shader_objects));
        values.take_inputs(shaders)
    }

    fn dispatch_inputs(&mut self) -> Option<(Arc<Shader>, RecordedBindings)> {
        let shader = self.bound.compute_shader.clone()?;
        self.note_bound(vk::PipelineBindPoint::COMPUTE);
        Some((shader, self.open.values.take_bindings(vk::PipelineBindPoint::COMPUTE)))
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
        self.open.values.clear();
        (self.bound, self.is_recording) = (Bound::default(), false);
    }
}

pub fn begin(buffer: &mut CommandBuffer, info: &vk::CommandBufferBeginInfo) -> Result {
    buffer.clear(false);
    (buffer.is_recording, buffer.bound.notes) = (true, session().map(|_| Box::default()));
    // A primary command buffer's pointer may dangle. Nothing else that is inherited matters to recording.
    if buffer.is_secondary
        && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
        && let Some(locations) = optional(info.p_inheritance_info).and_then(|inherited| chained(inherited.p_next))
    {
        set_state::attachment_locations(buffer, locations);
    }
    Ok(())
}

pub fn end(buffer: &mut CommandBuffer) -> Result {
    if buffer.open.commands.is_incomplete || buffer.open.values.is_incomplete() {
        buffer.clear(true);
        return Err(crate::refuse(
            vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            "there is no room for a command buffer's commands",
        ));
    }
    buffer.is_recording = false;
    buffer.finished = Some(Arc::new(std::mem::take(&mut buffer.open)));
    Ok(())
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
