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
    pub shared: SharedMemory,
    /// The vertex records that a tessellation or geometry shader reads.
    pub input_records: Span,
    pub output_records: Span,
    /// Where an inspected shader's observations go.
    pub log: Option<&'a RefCell<Log>>,
}

/// The shared memory of the workgroups in a batch, which no other thread uses. Each has an equal part, in their order.
#[derive(Clone, Copy, Default)]
pub struct SharedMemory {
    pub all: Span,
    pub bytes_each: usize,
}

impl SharedMemory {
    #[inline]
    pub fn of_workgroup(self, index: usize) -> Span {
        self.all.slice(index.saturating_mul(self.bytes_each) as u64, self.bytes_each as u64)
    }
}

impl<'a> Environment<'a> {
    #[inline]
    pub fn new(runtime: &'a Runtime, bindings: &'a Bindings) -> Self {
        Environment {
            runtime,
            bindings,
            shared: SharedMemory::default(),
            input_records: Span::EMPTY,
            output_records: Span::EMPTY,
            log: None,
        }
    }
}
