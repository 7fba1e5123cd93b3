//! The recorded form of commands, which is all that a queue sees of a command buffer.
//!
//! A command holds plain values and ranges of memory. It has no handle to look up, and no pointer to the application's
//! arrays.

use super::bound::{BoundValues, RecordedBindings, RecordedInputs};
use super::fallible_vec::FallibleVec;
use crate::objects::query::{Destination, Queries};
use crate::objects::waiters::Payload;
use ash::vk;
use scoria_observe::Note;
use scoria_render::WorkgroupCount;
use scoria_runtime::{Footprint, Runtime, Span};
use scoria_shader::{MAX_FEEDBACK_BUFFERS, Shader};
use scoria_state::{ClearTarget, DrawCall, IndexBuffer, Pass};
use std::ops::Range;
use std::sync::Arc;

#[derive(Default)]
pub struct Recording {
    pub commands: FallibleVec<Command>,
    pub values: BoundValues,
}

pub enum Command {
    BeginPass(Box<Pass>),
    EndPass,
    Draw(RecordedInputs, DrawCall),
    DrawIndirect(RecordedInputs, Box<IndirectDraw>),
    DrawCounted(RecordedInputs, Box<CountedDraw>),
    /// Holds the transform feedback buffers, and then their counters.
    BeginFeedback(Box<[FeedbackSpans; 2]>),
    EndFeedback(Box<FeedbackSpans>),
    ClearAttachment(ClearTarget, [u32; 4], vk::ClearRect),
    Dispatch {
        shader: Arc<Shader>,
        bindings: RecordedBindings,
        base: [u32; 3],
        count: WorkgroupCount,
    },
    /// A copy, blit, clear or resolve outside a pass.
    Transfer(Box<Transfer>),
    BeginCondition {
        value: Span,
        inverted: bool,
    },
    EndCondition,
    Barrier,
    SetEvent(Payload),
    ResetEvent(Payload),
    WaitEvent(Payload),
    BeginQuery(Arc<Queries>, u32),
    /// Holds the pool, the query's index, and the vertex stream that the query counts.
    EndQuery(Arc<Queries>, u32, u32),
    WriteTimestamp(Arc<Queries>, u32),
    ResetQueries(Arc<Queries>, Range<u32>),
    CopyQueryResults(Arc<Queries>, Range<u32>, Destination),
    Execute(Arc<Recording>),
    Note(Box<Note>),
}

impl Command {
    /// Returns whether conditional rendering can skip the command. See "Conditional Rendering" in the specification.
    pub fn is_conditional(&self) -> bool {
        use Command::*;
        matches!(self, Draw(..) | DrawIndirect(..) | DrawCounted(..) | ClearAttachment(..) | Dispatch { .. })
    }
}

pub struct Transfer<Run: ?Sized = dyn Fn(&Runtime) + Send + Sync> {
    /// The command's name, for timelines.
    pub name: &'static str,
    /// All the memory that `run` may access.
    pub footprint: Footprint,
    pub run: Run,
}

pub struct IndirectDraw {
    pub records: Span,
    pub stride: u32,
    pub max_count: u32,
    /// The memory of a count that may be lower than `max_count`.
    pub count: Option<Span>,
    pub indices: Option<IndexBuffer>,
}

impl IndirectDraw {
    /// Reads the draws from memory. Those past the buffer's end would draw nothing, so they are left out.
    pub fn calls(&self) -> impl Iterator<Item = DrawCall> {
        let count = self.count.map_or(self.max_count, |count| count.read_u32(0).min(self.max_count));
        let in_buffer = move |&index: &u32| (index as usize * self.stride as usize) < self.records.len();
        (0..count).take_while(in_buffer).map(|draw_index| {
            let word = |index: usize| self.records.read_u32(draw_index as usize * self.stride as usize + 4 * index);
            let (vertex_offset, first_instance) = match self.indices {
                Some(_) => (word(3) as i32, word(4)),
                None => (0, word(3)),
            };
            DrawCall {
                count: word(0),
                instance_count: word(1),
                first: word(2),
                first_instance,
                indices: self.indices,
                vertex_offset,
                draw_index,
            }
        })
    }
}

/// One span for each binding. Those that were not given are empty.
pub type FeedbackSpans = [Span; MAX_FEEDBACK_BUFFERS];

/// A draw of as many vertices as a counter says were captured.
pub struct CountedDraw {
    pub call: DrawCall,
    pub counter: Span,
    pub skipped_bytes: u32,
    pub stride: u32,
}

impl CountedDraw {
    pub fn call(&self) -> DrawCall {
        let bytes = self.counter.read_u32(0).saturating_sub(self.skipped_bytes);
        DrawCall { count: bytes.checked_div(self.stride).unwrap_or(0), ..self.call }
    }
}
