//! Works out where each word of an output is captured, by the rules of the specification's "Transform Feedback".

use crate::decorations::DecorationList;
use crate::types::{Kind, Sequence, Type};
use scoria_shader_ir::interface::{MAX_FEEDBACK_BUFFERS, MAX_STREAMS};
use scoria_shader_ir::{Result, ensure};
use spirv::Decoration;

/// The stream, the buffer and the byte offset of one word. A word without an offset is not captured.
#[derive(Clone, Copy, Default)]
pub struct Destination {
    pub stream: u32,
    pub buffer: Option<u32>,
    pub offset: Option<u32>,
}

pub struct Layout<'a> {
    pub words: Vec<Destination>,
    pub strides: &'a mut [u32; MAX_FEEDBACK_BUFFERS],
    stride: Option<u32>,
}

fn alignment(ty: &Type) -> u32 {
    match &ty.kind {
        Kind::Sequence(_, element, _) => alignment(element),
        Kind::Struct(members) => members.iter().map(|member| alignment(&member.ty)).max().unwrap_or(4),
        _ => 4 * ty.words.max(1),
    }
}

impl<'a> Layout<'a> {
    pub fn new(strides: &'a mut [u32; MAX_FEEDBACK_BUFFERS]) -> Self {
        Layout { words: Vec::new(), strides, stride: None }
    }

    /// Appends the words of a variable or member, and returns the offset that follows it.
    pub fn add(&mut self, ty: &Type, decorations: &DecorationList, outer: Destination) -> Result<Option<u32>> {
        self.stride = decorations.get(Decoration::XfbStride).or(self.stride);
        let mut at = Destination {
            stream: decorations.get(Decoration::Stream).unwrap_or(outer.stream),
            buffer: decorations.get(Decoration::XfbBuffer).or(outer.buffer),
            offset: outer.offset.or(decorations.get(Decoration::Offset)),
        };
        ensure!((at.stream as usize) < MAX_STREAMS, "there are only {MAX_STREAMS} vertex streams");
        let align = |offset: Option<u32>| offset.and_then(|offset| offset.checked_next_multiple_of(alignment(ty)));
        at.offset = align(at.offset);
        match &ty.kind {
            _ if ty.words == 0 => {}
            // Each element of an array of blocks is captured to a buffer of its own.
            Kind::Sequence(Sequence::Array, element, length)
                if element.without_arrays().decorations.has(Decoration::Block) =>
            {
                let blocks_each = element.words / element.without_arrays().words;
                for index in 0..*length {
                    let buffer = at.buffer.map(|first| first.saturating_add(index * blocks_each));
                    self.add(element, &DecorationList::default(), Destination { buffer, ..at })?;
                }
            }
            Kind::Sequence(_, element, length) => {
                for _ in 0..*length {
                    at.offset = self.add(element, &DecorationList::default(), at)?;
                }
            }
            Kind::Struct(members) => {
                for member in members {
                    let next = self.add(&member.ty, &member.decorations, at)?;
                    at.offset = at.offset.and(next);
                }
            }
            _ => {
                if let (Some(buffer), Some(_)) = (at.buffer, at.offset) {
                    ensure!(
                        (buffer as usize) < MAX_FEEDBACK_BUFFERS,
                        "there are only {MAX_FEEDBACK_BUFFERS} transform feedback buffers"
                    );
                    self.strides[buffer as usize] = self.stride.unwrap_or(self.strides[buffer as usize]);
                }
                for _ in 0..ty.words {
                    self.words.push(at);
                    at.offset = at.offset.and_then(|offset| offset.checked_add(4));
                }
            }
        }
        Ok(align(at.offset))
    }
}
