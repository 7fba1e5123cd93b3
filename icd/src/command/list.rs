//! The recorded form of commands.

use super::bound::{BoundValues, RecordedBindings, RecordedInputs};
use super::feedback::{CountedDraw, Spans};
use super::ledger::Ledger;
use crate::query::{Destination, Queries};
use crate::queue::Signal;
use ash::vk;
use scoria_render::observe::Note;
use scoria_render::runtime::{Runtime, Span};
use scoria_render::shader::Shader;
use scoria_render::{ClearTarget, DrawCall, IndexBuffer, Pass};
use std::ops::Range;
use std::sync::Arc;

#[derive(Default)]
pub struct Recording {
    pub commands: Ledger<Command>,
    pub values: BoundValues,
}

pub enum Command {
    BeginPass(Box<Pass>),
    EndPass,
    Draw(RecordedInputs, DrawCall),
    DrawIndirect(RecordedInputs, Box<IndirectDraw>),
    DrawCounted(RecordedInputs, Box<CountedDraw>),
    /// The buffers, then their counters.
    BeginFeedback(Box<[Spans; 2]>),
    EndFeedback(Box<Spans>),
    ClearAttachment(ClearTarget, [u32; 4], vk::ClearRect),
    Dispatch {
        shader: Arc<Shader>,
        bindings: RecordedBindings,
        base: [u32; 3],
        count: [u32; 3],
    },
    DispatchIndirect {
        shader: Arc<Shader>,
        bindings: RecordedBindings,
        count: Span,
    },
    /// A copy, blit, clear or resolve outside a pass.
    Transfer(Box<dyn Fn(&Runtime) + Send + Sync>),
    BeginCondition {
        value: Span,
        inverted: bool,
    },
    EndCondition,
    Barrier,
    SetEvent(Signal),
    ResetEvent(Signal),
    WaitEvent(Signal),
    BeginQuery(Arc<Queries>, u32),
    /// With the vertex stream that it is about.
    EndQuery(Arc<Queries>, u32, u32),
    WriteTimestamp(Arc<Queries>, u32),
    ResetQueries(Arc<Queries>, Range<u32>),
    CopyQueryResults(Arc<Queries>, Range<u32>, Destination),
    Execute(Arc<Recording>),
    Note(Box<Note>),
}

impl Command {
    /// Whether conditional rendering can skip it.
    pub fn is_conditional(&self) -> bool {
        use Command::*;
        matches!(
            self,
            Draw(..)
                | DrawIndirect(..)
                | DrawCounted(..)
                | ClearAttachment(..)
                | Dispatch { .. }
                | DispatchIndirect { .. }
        )
    }
}

pub struct IndirectDraw {
    pub records: Span,
    pub stride: u32,
    pub max_count: u32,
    /// Holds a count that may lower `max_count`.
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
