//! The plain values that describe passes and draws to the [`Renderer`](crate::Renderer).

use crate::state::GraphicsState;
use ash::vk;
use scoria_runtime::Span;
use scoria_shader::{Bindings, MAX_STREAMS, Shader};
use scoria_texture::Surface;
use smallvec::SmallVec;
use std::sync::Arc;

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
    /// The stage whose outputs are rasterized.
    pub(crate) fn last_geometry_stage(&self) -> Option<&Shader> {
        self.geometry.as_deref().or(self.tess_evaluation.as_deref()).or(self.vertex.as_deref())
    }
}

/// Everything bound at a draw. Recording changes a part with `Arc::make_mut`, so that draws share
/// the parts that stay the same.
#[derive(Clone, Default)]
pub struct DrawInputs {
    pub state: Arc<GraphicsState>,
    pub shaders: Arc<GraphicsShaders>,
    pub bindings: Arc<Bindings>,
    /// By binding number, from the bound offset on.
    pub vertex_buffers: Arc<SmallVec<[Span; 4]>>,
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
        let totals = self.statistics.iter_mut().chain(self.streams.as_flattened_mut());
        for (total, amount) in totals.zip(other.statistics.into_iter().chain(other.streams.into_iter().flatten())) {
            *total = total.wrapping_add(amount);
        }
    }
}
