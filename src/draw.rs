//! A draw that is waiting for a flush, and what is worked out from its state beforehand.

use crate::fragment::FragmentPlan;
use crate::geometry::{Assembly, Viewport};
use crate::linkage::Linkage;
use crate::raster::{Framebuffer, SamplePattern};
use crate::state::GraphicsState;
use crate::{DrawCall, DrawInputs};
use scoria_runtime::Span;
use scoria_shader::Bindings;
use smallvec::SmallVec;
use std::sync::Arc;

/// All that follows from shaders, state and attachments. Consecutive draws often share one.
pub struct Plan {
    pub state: Arc<GraphicsState>,
    pub linkage: Arc<Linkage>,
    pub samples: &'static SamplePattern,
    /// Empty when nothing is rasterized.
    pub viewports: SmallVec<[Viewport; 1]>,
    pub fragment: FragmentPlan,
}

impl Plan {
    pub fn new(state: &Arc<GraphicsState>, linkage: Arc<Linkage>, framebuffer: &Framebuffer) -> Plan {
        let samples = SamplePattern::of(framebuffer.samples().unwrap_or(state.multisample.samples));
        let count = if state.rasterization.discard { 0 } else { state.viewport.viewports.len() };
        Plan {
            viewports: (0..count).map(|index| Viewport::new(state, index, framebuffer)).collect(),
            fragment: FragmentPlan::new(state, linkage.shaders.fragment.as_deref(), samples, framebuffer),
            state: state.clone(),
            linkage,
            samples,
        }
    }

    pub fn suits(&self, inputs: &DrawInputs) -> bool {
        Arc::ptr_eq(&self.state, &inputs.state) && self.linkage.links(&inputs.shaders)
    }
}

pub struct Draw {
    pub plan: Arc<Plan>,
    pub bindings: Arc<Bindings>,
    pub vertex_buffers: Arc<SmallVec<[Span; 4]>>,
    pub call: DrawCall,
    pub assembly: Assembly,
    /// With multiview, a draw is repeated for each view.
    pub view: Option<u32>,
}
