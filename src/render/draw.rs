//! A draw that is waiting for a flush, and what is worked out from its state beforehand.

use crate::fragment::FragmentPlan;
use crate::geometry::{Assembly, Viewport};
use crate::linkage::Linkage;
use crate::raster::{Framebuffer, SamplePattern};
use crate::state::GraphicsState;
use crate::{DrawCall, DrawInputs, GraphicsShaders};
use ash::vk::{self, LineRasterizationModeKHR as LineMode};
use scoria_shader::Domain;
use smallvec::SmallVec;
use std::sync::Arc;

/// All that follows from shaders, state and attachments. Geometry jobs work it out, in parallel,
/// and a job's draws often share one.
pub struct Plan {
    /// The addresses of the pipeline and the dynamic state that it was made from.
    origin: [usize; 2],
    pub state: GraphicsState,
    pub linkage: Arc<Linkage>,
    pub samples: SamplePattern,
    /// Empty when nothing is rasterized.
    pub viewports: SmallVec<[Viewport; 1]>,
    pub has_line_strips: bool,
    pub fragment: FragmentPlan,
}

impl Plan {
    pub fn new(draw: &Draw, framebuffer: &Framebuffer) -> Plan {
        let (whole, linkage) = (draw.inputs.pipeline.state.completed_by(draw.inputs.dynamic), draw.linkage.clone());
        let state = &whole;
        let (corners, is_strip) = rasterized_primitive(state, &linkage.shaders);
        let draws_lines = corners == 2 || (corners == 3 && state.rasterization.polygon_mode == vk::PolygonMode::LINE);
        let line_mode = if draws_lines { state.rasterization.line_mode } else { LineMode::DEFAULT };
        let is_smooth = line_mode == LineMode::RECTANGULAR_SMOOTH;
        let sample_count = framebuffer.samples().unwrap_or(state.multisample.samples);
        let samples =
            SamplePattern::new(sample_count, &state.multisample, is_smooth || line_mode == LineMode::BRESENHAM);

        let count = if state.rasterization.discard { 0 } else { state.viewport.viewports.len() };
        Plan {
            viewports: (0..count).map(|index| Viewport::new(state, index, framebuffer)).collect(),
            fragment: FragmentPlan::new(state, linkage.shaders.fragment.as_deref(), &samples, is_smooth, framebuffer),
            has_line_strips: corners == 2 && is_strip,
            origin: draw.origin(),
            state: whole,
            linkage,
            samples,
        }
    }

    pub fn suits(&self, draw: &Draw) -> bool {
        self.origin == draw.origin()
    }
}

/// How many corners the primitives have that reach the rasterizer, and whether lines come in strips.
pub fn rasterized_primitive(state: &GraphicsState, shaders: &GraphicsShaders) -> (u32, bool) {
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

pub struct Draw<'a> {
    pub inputs: DrawInputs<'a>,
    pub linkage: &'a Arc<Linkage>,
    pub call: DrawCall,
    pub assembly: Assembly,
    /// With multiview, a draw is repeated for each view.
    pub view: Option<u32>,
    /// In its pass, while that is observed.
    pub number: u32,
}

impl Draw<'_> {
    fn origin(&self) -> [usize; 2] {
        [std::ptr::from_ref(self.inputs.pipeline).addr(), std::ptr::from_ref(self.inputs.dynamic).addr()]
    }
}

/// Ties a chunk's primitives to their draw.
#[derive(Clone, Copy)]
pub struct BinnedDraw {
    /// Among the flush's draws.
    pub draw: usize,
    /// Among the chunk's plans.
    pub plan: usize,
}
