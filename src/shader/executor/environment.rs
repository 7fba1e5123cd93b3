//! What the stage that runs a shader lends to it.

use crate::resources::Bindings;
use scoria_runtime::{Runtime, Span};
use scoria_shader_inspect::Log;
use std::cell::RefCell;

/// What a batch can reach beyond its registers.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub runtime: &'a Runtime,
    pub bindings: &'a Bindings<'a>,
    /// The workgroup's shared memory, which no other thread uses.
    pub shared: Span,
    /// The vertex records that a tessellation or geometry shader reads.
    pub input_records: Span,
    pub output_records: Span,
    /// Where an inspected shader's observations go.
    pub log: Option<&'a RefCell<Log>>,
}

impl<'a> Environment<'a> {
    #[inline]
    pub fn new(runtime: &'a Runtime, bindings: &'a Bindings) -> Self {
        Environment {
            runtime,
            bindings,
            shared: Span::EMPTY,
            input_records: Span::EMPTY,
            output_records: Span::EMPTY,
            log: None,
        }
    }
}
