//! What a draw's state asks of the geometry stages.

use crate::clip;
use crate::viewport::Viewport;
use scoria_state::{GraphicsState, Rasterization, Rect, Tessellation, VertexInput};
use scoria_tiling::{Framebuffer, RasterMode, SamplePattern, Source};
use smallvec::SmallVec;

/// The part of the state that the geometry stages read. Draws with the same pipeline and dynamic state share one.
pub struct GeometryPlan {
    pub(crate) vertex_input: VertexInput,
    pub(crate) tessellation: Tessellation,
    pub(crate) rasterization: Rasterization,
    /// The near plane as a multiple of w, or `None` when depth clipping is off.
    pub(crate) near: Option<f32>,
    /// This is empty when nothing is rasterized.
    pub(crate) viewports: SmallVec<[Viewport; 1]>,
    pub(crate) samples: SamplePattern,
    pub(crate) has_line_strips: bool,
}

impl GeometryPlan {
    pub fn new(state: GraphicsState, mode: &RasterMode, framebuffer: &Framebuffer) -> Self {
        let viewport_count = if state.rasterization.discard { 0 } else { state.viewport.viewports.len() };
        GeometryPlan {
            near: clip::near_plane(&state),
            viewports: (0..viewport_count).map(|index| Viewport::new(&state, index, framebuffer)).collect(),
            vertex_input: state.vertex_input,
            tessellation: state.tessellation,
            rasterization: state.rasterization,
            samples: mode.samples,
            has_line_strips: mode.has_line_strips,
        }
    }

    /// Whether the draw's primitives go on to the rasterizer.
    #[inline]
    pub fn is_rasterized(&self) -> bool {
        !self.viewports.is_empty()
    }

    /// The pixels that a primitive is allowed to cover. They lie within the render area.
    #[inline(always)]
    pub(crate) fn limits(&self, source: &Source) -> Rect {
        let viewport = &self.viewports[source.viewport as usize];
        if source.spills { viewport.scissor } else { viewport.interior }
    }
}
