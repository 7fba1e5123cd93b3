//! A draw: the pipeline and the other things that are bound, and the parameters of the call.

use crate::graphics::GraphicsState;
use crate::linkage::Linkage;
use crate::partial::{Field, PartialState};
use crate::shaders::GraphicsShaders;
use scoria_os::Once;
use scoria_runtime::Span;
use scoria_shader::Bindings;

/// A set of shaders, and the state that was fixed with them. Shader objects make a pipeline that fixes no state.
#[derive(Default)]
pub struct Pipeline {
    pub shaders: GraphicsShaders,
    pub state: PartialState,
    linkage: Once<Option<Box<Linkage>>>,
}

impl Pipeline {
    pub fn new(shaders: GraphicsShaders, state: PartialState) -> Self {
        Pipeline { shaders, state, linkage: Once::new() }
    }

    /// How the shaders fit together, which is worked out on first use. Returns `None` when they cannot draw.
    #[inline]
    pub fn linkage(&self) -> Option<&Linkage> {
        self.linkage.get_or_init(|| Linkage::new(&self.shaders).map(Box::new)).as_deref()
    }
}

/// Everything that is bound at a draw. Draws that were recorded with the same value borrow one copy of it.
#[derive(Clone, Copy)]
pub struct DrawInputs<'a> {
    pub pipeline: &'a Pipeline,
    /// The state that `vkCmdSet*` calls have given.
    pub dynamic: &'a PartialState,
    pub bindings: Bindings<'a>,
    /// The vertex buffers by binding number. Each span starts at the offset that it was bound with.
    pub vertex_buffers: &'a [Span],
}

impl DrawInputs<'_> {
    /// Returns the state that holds `field`: the pipeline's if it fixes the field, and otherwise the dynamic state.
    ///
    /// This is for the few fields that the queue's thread needs. Merging the two states for every draw would take
    /// too long on one thread, so the geometry jobs do that in parallel.
    #[inline]
    pub fn source_of(&self, field: Field) -> &GraphicsState {
        let fixed = &self.pipeline.state;
        if fixed.given.contains(field) { &fixed.values } else { &self.dynamic.values }
    }
}

/// One direct draw, or one record of an indirect draw.
#[derive(Clone, Copy, Debug, Default)]
pub struct DrawCall {
    /// The number of vertices, or of indices when there is an index buffer.
    pub count: u32,
    pub first: u32,
    pub instance_count: u32,
    pub first_instance: u32,
    pub indices: Option<IndexBuffer>,
    pub vertex_offset: i32,
    pub draw_index: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct IndexBuffer {
    pub data: Span,
    /// The size of an index, which is 1, 2 or 4 bytes.
    pub index_bytes: u32,
}

/// A draw that waits for the next flush. With multiview, a draw call becomes one of these for each view.
pub struct Draw<'a> {
    pub inputs: DrawInputs<'a>,
    /// The linkage of `inputs.pipeline`.
    pub linkage: &'a Linkage,
    pub call: DrawCall,
    /// The view index, or `None` without multiview.
    pub view: Option<u32>,
    /// The draw's number in its pass. It is zero when nothing observes the pass.
    pub number: u32,
}
