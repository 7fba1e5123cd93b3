//! The choices about rasterization that the geometry and fragment stages must agree on.

use crate::framebuffer::Framebuffer;
use crate::samples::SamplePattern;
use ash::vk::{self, LineRasterizationModeKHR as LineMode};
use scoria_state::{GraphicsShaders, GraphicsState};

pub struct RasterMode {
    pub samples: SamplePattern,
    /// The draw makes line strips, along which a stipple pattern continues.
    pub has_line_strips: bool,
    /// The draw makes smooth lines, whose coverage scales the fragment's alpha.
    pub has_smooth_lines: bool,
}

impl RasterMode {
    pub fn new(state: &GraphicsState, shaders: &GraphicsShaders, framebuffer: &Framebuffer) -> Self {
        let primitive = shaders.rasterized_primitive(state);
        let draws_outlines = primitive.corners == 3 && state.rasterization.polygon_mode == vk::PolygonMode::LINE;
        let draws_lines = primitive.corners == 2 || draws_outlines;
        let line_mode = if draws_lines { state.rasterization.line_mode } else { LineMode::DEFAULT };
        let has_smooth_lines = line_mode == LineMode::RECTANGULAR_SMOOTH;
        // Bresenham and smooth lines cover whole pixels, as if every sample lay at the pixel's centre.
        let is_centred = has_smooth_lines || line_mode == LineMode::BRESENHAM;
        let sample_count = framebuffer.samples().unwrap_or(state.multisample.samples);
        RasterMode {
            samples: SamplePattern::new(sample_count, &state.multisample, is_centred),
            has_line_strips: primitive.corners == 2 && primitive.is_strip,
            has_smooth_lines,
        }
    }
}
