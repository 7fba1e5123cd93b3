//! The plain values that describe passes and draws to the [`Renderer`](crate::Renderer).

use crate::linkage::Linkage;
use crate::state::{Field, GraphicsState, PartialState};
use ash::vk;
use scoria_runtime::Span;
use scoria_shader::{Bindings, MAX_STREAMS, Shader};
use scoria_texture::Surface;
use smallvec::SmallVec;
use std::sync::{Arc, OnceLock};

/// One dynamic rendering instance, or one subpass of a render pass.
#[derive(Clone, Default)]
pub struct Pass {
    pub area: vk::Rect2D,
    pub layers: u32,
    /// Zero without multiview.
    pub view_mask: u32,
    pub colors: SmallVec<[Option<Attachment>; 2]>,
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

#[derive(Clone, Copy)]
pub struct Attachment {
    pub surface: Surface,
    /// The bits of the `VkClearColorValue`; for depth (a float) and stencil, word 0.
    pub clear: Option<[u32; 4]>,
    /// The pass neither loads nor stores the contents, so they need not reach `surface`.
    pub transient: bool,
    pub resolve: Option<(Surface, vk::ResolveModeFlags)>,
}

/// Which of the current pass's attachments to clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClearTarget {
    Color(usize),
    Depth,
    Stencil,
}

#[derive(Clone, Default)]
pub struct GraphicsShaders {
    pub vertex: Option<Arc<Shader>>,
    pub tess_control: Option<Arc<Shader>>,
    pub tess_evaluation: Option<Arc<Shader>>,
    pub geometry: Option<Arc<Shader>>,
    pub fragment: Option<Arc<Shader>>,
}

impl GraphicsShaders {
    /// Whether both hold the very same shaders.
    pub fn is(&self, other: &GraphicsShaders) -> bool {
        let stages = |s: &GraphicsShaders| {
            [&s.vertex, &s.tess_control, &s.tess_evaluation, &s.geometry, &s.fragment]
                .map(|stage| stage.as_ref().map(Arc::as_ptr))
        };
        stages(self) == stages(other)
    }
    /// The stage whose outputs are rasterized.
    pub(crate) fn last_geometry_stage(&self) -> Option<&Shader> {
        self.geometry.as_deref().or(self.tess_evaluation.as_deref()).or(self.vertex.as_deref())
    }
}

/// Shaders, and the state that was fixed with them. Shader objects have none.
#[derive(Default)]
pub struct Pipeline {
    pub shaders: GraphicsShaders,
    pub state: PartialState,
    linkage: OnceLock<Option<Arc<Linkage>>>,
}

impl Pipeline {
    pub fn new(shaders: GraphicsShaders, state: PartialState) -> Self {
        Pipeline { shaders, state, linkage: OnceLock::new() }
    }

    /// `None` when the shaders cannot draw.
    pub(crate) fn linkage(&self) -> Option<&Arc<Linkage>> {
        self.linkage.get_or_init(|| Linkage::new(&self.shaders).map(Arc::new)).as_ref()
    }
}

/// Everything bound at a draw. Draws that were recorded with the same part borrow one copy of it.
#[derive(Clone, Copy)]
pub struct DrawInputs<'a> {
    pub pipeline: &'a Pipeline,
    /// What `vkCmdSet*` calls have given.
    pub dynamic: &'a PartialState,
    pub bindings: Bindings<'a>,
    /// By binding number, from the bound offset on.
    pub vertex_buffers: &'a [Span],
}

impl DrawInputs<'_> {
    /// The state in which to look `field` up. Jobs merge the two, which takes too long for one thread.
    pub(crate) fn source_of(&self, field: Field) -> &GraphicsState {
        let fixed = &self.pipeline.state;
        if fixed.given.contains(field) { &fixed.values } else { &self.dynamic.values }
    }
}

/// One direct draw, or one record of an indirect draw.
#[derive(Clone, Copy, Debug, Default)]
pub struct DrawCall {
    /// Vertices, or indices when there is an index buffer.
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
    /// 1, 2 or 4.
    pub index_bytes: u32,
}

/// Running totals. A query's result is the difference between two readings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub samples_passed: u64,
    /// In the order of `VkQueryPipelineStatisticFlagBits`.
    pub statistics: [u64; 11],
    /// For each vertex stream, the primitives that transform feedback wrote, and those that it was given.
    pub streams: [[u64; 2]; MAX_STREAMS],
    /// For each vertex stream, the primitives that the last geometry stage made.
    pub generated: [u64; MAX_STREAMS],
}

/// Indexes [`Counters::statistics`].
#[derive(Clone, Copy)]
pub(crate) enum Statistic {
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    ClippingInvocations,
    ClippingPrimitives,
    FragmentInvocations,
    ControlPatches,
    EvaluationInvocations,
    ComputeInvocations,
}

impl Counters {
    #[inline(always)]
    pub(crate) fn count(&mut self, statistic: Statistic, amount: usize) {
        let total = &mut self.statistics[statistic as usize];
        *total = total.wrapping_add(amount as u64);
    }

    /// Moves a worker's counts into these.
    pub(crate) fn absorb(&mut self, other: &mut Counters) {
        let other = std::mem::take(other);
        self.samples_passed += other.samples_passed;
        let totals = self.statistics.iter_mut().chain(self.streams.as_flattened_mut()).chain(&mut self.generated);
        for (total, amount) in
            totals.zip(other.statistics.into_iter().chain(other.streams.into_iter().flatten()).chain(other.generated))
        {
            *total = total.wrapping_add(amount);
        }
    }
}
