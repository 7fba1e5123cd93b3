//! `VkCommandBuffer`: the recording that is in progress, and what earlier commands have bound for later ones.
//!
//! See "Command Buffer Lifecycle" in the specification.

use super::bound::{RecordedBindings, RecordedInputs, Shaders};
use super::context::RecordingContext;
use super::list::{Command, FeedbackSpans, Recording, Transfer};
use super::notes::{Notes, WrittenRegion};
use super::subpasses::RenderPassInstance;
use crate::Result;
use crate::abi::{Dispatchable, Object, Ref, array, chained, object, optional};
use crate::debugging::poison::{self, PoisonRegion};
use crate::objects::device::Device;
use crate::objects::pipeline::state;
use crate::objects::resource::image::Image;
use ash::vk;
use scoria_observe::{Note, session, takes_notes};
use scoria_runtime::{Footprint, Runtime, Span};
use scoria_shader::Shader;
use scoria_state::{Field, Fields, GraphicsState};
use scoria_state::{GraphicsShaders, IndexBuffer};
use std::sync::Arc;

pub struct CommandBuffer {
    context: Arc<RecordingContext>,
    /// The recording that commands are added to.
    pub(super) open: Recording,
    /// The result of `vkEndCommandBuffer`, which queues and primary command buffers share.
    finished: Option<Arc<Recording>>,
    pub(super) bound: BoundState,
    is_secondary: bool,
    pub(super) is_recording: bool,
    /// Whether its pool's queue family supports graphics.
    pub(super) has_graphics: bool,
}
object!(CommandBuffer, vk::CommandBuffer, Device);

impl Dispatchable for CommandBuffer {
    fn report_refusal(&self, message: &str) {
        self.device().report_refusal(message);
    }

    fn report_panic(&self, cause: &str) {
        self.device().report_panic(cause);
    }
}

/// What commands leave behind for later ones while recording. Replay needs none of it.
#[derive(Default)]
pub(super) struct BoundState {
    /// The shaders for the next draw. This is `None` when `shader_objects` have changed since the last one.
    pub(super) shaders: Option<Shaders>,
    pub(super) shader_objects: GraphicsShaders,
    pub(super) indices: Option<IndexBuffer>,
    pub(super) descriptor_buffers: Vec<Span>,
    pub(super) feedback_buffers: FeedbackSpans,
    pub(super) compute_shader: Option<Arc<Shader>>,
    pub(super) render_pass: Option<RenderPassInstance>,
    /// In poison mode, the regions whose contents the end of the current pass discards.
    pub(super) not_stored: Vec<PoisonRegion>,
    /// This is present only while there is a debugging session or a timeline.
    pub(super) notes: Option<Box<Notes>>,
}

impl Drop for CommandBuffer {
    fn drop(&mut self) {
        self.clear(false);
        self.context.recycle(&mut self.open);
    }
}

impl CommandBuffer {
    pub(super) fn new(context: Arc<RecordingContext>, is_secondary: bool, has_graphics: bool) -> Self {
        let open = context.take_spare();
        CommandBuffer {
            context,
            open,
            finished: None,
            bound: BoundState::default(),
            is_secondary,
            is_recording: false,
            has_graphics,
        }
    }

    pub(super) fn device(&self) -> &Device {
        &self.context.device
    }

    /// Returns the finished recording, and panics if there is none.
    pub fn recording(&self) -> Arc<Recording> {
        self.finished.clone().expect("a command buffer is used before vkEndCommandBuffer")
    }

    pub fn record(&mut self, command: Command) {
        self.open.commands.push(command);
    }

    /// Records a transfer command. `run` must access no memory outside `footprint`.
    pub fn record_transfer(
        &mut self,
        name: &'static str,
        footprint: Footprint,
        run: impl Fn(&Runtime) + Send + Sync + 'static,
    ) {
        self.record(Command::Transfer(Box::new(Transfer { name, footprint, run })));
    }

    /// Marks `field` as set, and returns the dynamic state for the caller to write it in.
    pub(super) fn state(&mut self, field: Field) -> &mut GraphicsState {
        self.state_by(None, field)
    }

    /// Does the same as `state`. For the notes, `command` names a command that is not the field's usual one.
    pub(super) fn state_by(&mut self, command: Option<&'static str>, field: Field) -> &mut GraphicsState {
        // A timeline needs only the names, and counting calls would distort its times.
        if let Some(notes) = self.bound.notes.as_mut().filter(|_| session().is_some()) {
            notes.set(field, command);
        }
        let state = &mut self.open.values.dynamic_state.edit(1)[0];
        state.given = state.given | Fields::of(&[field]);
        &mut state.values
    }

    /// Gives every colour attachment its own location again, as the start of each pass must.
    pub(super) fn reset_attachment_locations(&mut self) {
        if self.open.values.dynamic_state.current().iter().any(|state| state.given.contains(Field::AttachmentLocations))
        {
            self.state(Field::AttachmentLocations).attachments.locations =
                std::array::from_fn(|index| Some(index as u8));
        }
    }

    /// Records a note, if anything will read it.
    #[inline]
    pub(super) fn note(&mut self, make: impl FnOnce() -> Note) {
        if takes_notes() {
            self.record(Command::Note(Box::new(make())));
        }
    }

    /// Notes that the transfer `command`, which has just been recorded, writes `regions` of `image`.
    pub(super) fn note_writes(
        &mut self,
        command: &'static str,
        image: Ref<Image>,
        regions: impl Iterator<Item = WrittenRegion>,
    ) {
        if session().is_some() {
            regions.flat_map(|region| region.notes(command, image)).for_each(|note| self.note(|| note));
        }
    }

    /// Records a command that fills `regions` with the poison pattern.
    pub(super) fn poison(&mut self, regions: Vec<PoisonRegion>) {
        if !regions.is_empty() {
            self.record_transfer("poison", Footprint::everything(), move |_| poison::fill_now(&regions));
        }
    }

    fn note_bound(&mut self, point: vk::PipelineBindPoint) {
        if let Some(notes) = &mut self.bound.notes
            && (session().is_some() || notes.has_new_name(point))
        {
            let note = notes.bound(point);
            self.record(Command::Note(Box::new(note)));
        }
    }

    pub(super) fn end_pass(&mut self) {
        self.record(Command::EndPass);
        let not_stored = std::mem::take(&mut self.bound.not_stored);
        self.poison(not_stored);
    }

    /// Returns what a draw that is recorded now will use.
    pub(super) fn draw_inputs(&mut self) -> RecordedInputs {
        self.note_bound(vk::PipelineBindPoint::GRAPHICS);
        let bound = &mut self.bound;
        let values = &mut self.open.values;
        let shaders = *bound.shaders.get_or_insert_with(|| values.combine(&bound.shader_objects));
        values.take_inputs(shaders)
    }

    /// Returns what a dispatch that is recorded now will use, or `None` if no compute shader is bound.
    pub(super) fn dispatch_inputs(&mut self) -> Option<(Arc<Shader>, RecordedBindings)> {
        let shader = self.bound.compute_shader.clone()?;
        self.note_bound(vk::PipelineBindPoint::COMPUTE);
        Some((shader, self.open.values.take_bindings(vk::PipelineBindPoint::COMPUTE)))
    }

    pub(super) fn clear(&mut self, release_memory: bool) {
        // The last recording's memory is reused if no queue still has it, so recording the same frame again allocates
        // nothing.
        if let Some(finished) = self.finished.take().and_then(Arc::into_inner) {
            self.open = finished;
        }
        if release_memory {
            self.open = Recording::default();
        }
        self.open.commands.clear();
        self.open.values.clear();
        self.bound = BoundState::default();
        self.is_recording = false;
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin(buffer: &mut CommandBuffer, info: &vk::CommandBufferBeginInfo) -> Result {
    buffer.clear(false);
    buffer.is_recording = true;
    buffer.bound.notes = takes_notes().then(Box::default);
    // The attachment locations are the only inherited state that matters to recording.
    if buffer.is_secondary && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE) {
        // SAFETY: the inheritance info is ignored only in a primary command buffer, so here valid usage applies.
        let locations = unsafe {
            let given = optional(info.p_inheritance_info).and_then(|inherited| chained(inherited.p_next));
            given.map(|given| state::attachment_locations(given))
        };
        if let Some(locations) = locations {
            buffer.state(Field::AttachmentLocations).attachments.locations = locations;
        }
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn execute_commands(buffer: &mut CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) {
    // SAFETY: by valid usage, `secondaries` has `count` elements.
    for &secondary in unsafe { array(secondaries, count) } {
        // SAFETY: by valid usage, `secondary` is live.
        buffer.record(Command::Execute(unsafe { CommandBuffer::get(secondary) }.recording()));
    }
    buffer.bound.notes.iter_mut().for_each(|notes| notes.forget_name());
}
