//! The interval that a fragment's depth is clamped to, after depth bias and after the shader.
//!
//! The specification's "Depth Clamping and Range Adjustment" has two steps. Both are clamps, so they
//! fold into one interval for each viewport.

use ash::vk;
use scoria_records::ClampSource;
use scoria_state::GraphicsState;
use scoria_tiling::Framebuffer;

pub struct DepthRange {
    /// The interval that both steps leave.
    pub clamp: [f32; 2],
    /// The application's clamp range if that applies, and otherwise the lesser and the greater of the viewport's
    /// depths.
    pub expected: [f32; 2],
    /// Where the interval comes from. It is the attachment when depth clamping is off.
    pub source: ClampSource,
}

impl DepthRange {
    pub fn new(state: &GraphicsState, viewport: &vk::Viewport, framebuffer: &Framebuffer) -> Self {
        let of_viewport = [viewport.min_depth.min(viewport.max_depth), viewport.min_depth.max(viewport.max_depth)];
        let (expected, source) = match (state.rasterization.depth_clamp, state.viewport.depth_clamp_range) {
            (false, _) => (of_viewport, ClampSource::Attachment),
            (true, None) => (of_viewport, ClampSource::Viewport),
            (true, Some(range)) => (range, ClampSource::User),
        };
        let clamp = if state.rasterization.depth_clamp { expected } else { [f32::NEG_INFINITY, f32::INFINITY] };
        // `depthClampZeroOne` requires this adjustment. Without that feature, depths outside [0, 1] are
        // undefined, so the adjustment is always made.
        let clamp = if framebuffer.holds_any_depth { clamp } else { clamp.map(|bound| bound.clamp(0.0, 1.0)) };
        DepthRange { clamp, expected, source }
    }
}
