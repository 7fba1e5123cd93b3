//! A draw that is waiting for a flush, and what is worked out from its state beforehand.

use crate::fragment::FragmentPlan;
use crate::geometry::{Assembly, Viewport};
use crate::linkage::Linkage;
use crate::raster::{Framebuffer, SamplePattern};

use crate::state::GraphicsState;
use crate::{DrawCall, GraphicsShaders};
use ash::vk;
use scoria_runtime::Span;
use scoria_shader::{Bindings, Domain};
use smallvec::SmallVec;
use std::sync::Arc;

/// All that follows from shaders, state and attachments. Geometry jobs work it out, in parallel,
/// and consecutive draws often share one.
pub struct Plan {
    pub state: Arc<GraphicsState>,
    pub linkage: Arc<Linkage>,
    pub samples: &'static SamplePattern,
    /// Empty when nothing is rasterized.
    pub viewports: SmallVec<[Viewport; 1]>,
    pub has_line_strips: bool,
    pub fragment: FragmentPlan,
}

impl Plan {
    pub fn new(draw: &Draw, framebuffer: &Framebuffer) -> Plan {
        let (state, linkage) = (&draw.state, draw.linkage.clone());
        let (corners, is_strip) = rasterized_primitive(state, &linkage.shaders);
        let draws_lines = corners == 2 || (corners == 3 && state.rasterization.polygon_mode == vk::PolygonMode::LINE);
        let covers_whole_pixels =
            draws_lines && state.rasterization.line_mode == vk::LineRasterizationModeKHR::BRESENHAM;
        let samples =
            SamplePattern::of(framebuffer.samples().unwrap_or(state.multisample.samples), covers_whole_pixels);

        let count = if state.rasterization.discard { 0 } else { state.viewport.viewports.len() };
        Plan {
            viewports: (0..count).map(|index| Viewport::new(state, index, framebuffer)).collect(),
            fragment: FragmentPlan::new(state, linkage.shaders.fragment.as_deref(), samples, framebuffer),

            has_line_strips: corners == 2 && is_strip,
            state: state.clone(),
            linkage,
            samples,
        }
    }

    pub fn suits(&self, draw: &Draw) -> bool {
        Arc::ptr_eq(&self.state, &draw.state) && Arc::ptr_eq(&self.linkage, &draw.linkage)
    }
}

/// How many corners the primitives have that reach the rasterizer, and whether lines come in strips.
fn rasterized_primitive(state: &GraphicsState, shaders: &GraphicsShaders) -> (u32, bool) {
    use vk::PrimitiveTopology as Topology;
    let tessellation =
        || [&shaders.tess_control, &shaders.tess_evaluation].into_iter().flatten().map(|shader| &shader.modes);
    match (&shaders.geometry, state.input_assembly.topology) {
        (Some(geometry), _) => (geometry.modes.output_primitive_vertices, true),
        _ if tessellation().any(|modes| modes.point_mode) => (1, false),
        _ if tessellation().any(|modes| modes.domain == Some(Domain::Isolines)) => (2, false),
        (_, Topology::POINT_LIST) => (1, false),
        (_, Topology::LINE_LIST | Topology::LINE_LIST_WITH_ADJACENCY) => (2, false),
        (_, Topology::LINE_STRIP | Topology::LINE_STRIP_WITH_ADJACENCY) => (2, true),
        _ => (3, false),
    }
}

pub struct Draw {
    pub state: Arc<GraphicsState>,
    pub linkage: Arc<Linkage>,
    pub bindings: Arc<Bindings>,
    pub vertex_buffers: Arc<SmallVec<[Span; 4]>>,
    pub call: DrawCall,
    pub assembly: Assembly,
    /// With multiview, a draw is repeated for each view.
    pub view: Option<u32>,
}

/// What the tiles need of a draw. Each chunk has its own, beside its primitives.
pub struct BinnedDraw {
    /// Among the chunk's plans.
    pub plan: usize,
    pub bindings: Arc<Bindings>,
    pub view: Option<u32>,
}
