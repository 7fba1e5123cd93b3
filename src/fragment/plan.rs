//! What a draw's state and fragment shader ask of the fragment stage.
//!
//! The specification's chapter "Fragment Operations" puts the depth and stencil tests after the shader, unless the
//! shader asks for early tests. The plan moves them before the shader whenever nothing could tell the difference.

use crate::color::ColorTarget;
use crate::depth_range::DepthRange;
use crate::depth_stencil::Tests;
use ash::vk::ImageAspectFlags as Aspect;
use scoria_shader::{Register, Shader, Slot, slot};
use scoria_state::{DiscardRectangles, GraphicsState, MAX_COLOR_ATTACHMENTS};
use scoria_tiling::{Framebuffer, RasterMode, SamplePattern};
use smallvec::SmallVec;

/// The slot of the alpha of the colour at location 0.
const ALPHA: Slot = 3;

/// When depth and stencil are tested, relative to the shader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TestOrder {
    Early,
    /// The tests run early without writing, only to avoid shading hidden fragments, and then again after the shader.
    Both,
    Late,
}

/// The part of the state that the fragment stage reads, with the kernels that it selects. Draws with the same
/// pipeline and dynamic state share one.
pub struct FragmentPlan {
    pub(crate) samples: SamplePattern,
    pub(crate) sample_mask: u32,
    pub(crate) discard_rectangles: DiscardRectangles,
    /// There is one for each viewport.
    pub(crate) depth_ranges: SmallVec<[DepthRange; 1]>,
    pub(crate) has_depth_bias: bool,
    pub(crate) tests: Option<Tests>,
    pub(crate) order: TestOrder,
    /// The sample mask or discard rectangles can take samples away.
    pub(crate) masks_coverage: bool,
    /// Coverage can still change once the shader has run.
    pub(crate) has_late_coverage: bool,
    /// Running the shader could change something. When this is false, the shader is skipped.
    pub(crate) shades: bool,
    pub(crate) per_sample: bool,
    /// Occlusion queries count samples before the shader runs.
    pub(crate) counts_early: bool,
    /// The shader reads what earlier fragments left at its pixel, so no batch may hold a pixel twice.
    pub(crate) is_ordered: bool,
    /// The shader's `SampleMask` input must include samples that the early tests have already taken away.
    pub(crate) recomputes_sample_mask: bool,
    /// For smooth lines, the register of the shader's alpha and the register that gets it after scaling by coverage.
    pub(crate) smoothed_alpha: Option<[Register; 2]>,
    pub(crate) stencil_output: Option<Register>,
    pub(crate) depth_output: Option<Register>,
    pub(crate) sample_mask_output: Option<Register>,
    pub(crate) alpha_to_coverage: Option<Register>,
    pub(crate) colors: SmallVec<[ColorTarget; 1]>,
}

impl FragmentPlan {
    pub fn new(state: &GraphicsState, shader: Option<&Shader>, mode: &RasterMode, framebuffer: &Framebuffer) -> Self {
        let multisample = &state.multisample;
        let tests = Tests::new(state, framebuffer);
        let samples = &mode.samples;
        let viewports = state.viewport.viewports.iter();
        let mut plan = FragmentPlan {
            samples: *samples,
            sample_mask: multisample.sample_mask,
            discard_rectangles: state.discard_rectangles,
            depth_ranges: viewports.map(|viewport| DepthRange::new(state, viewport, framebuffer)).collect(),
            has_depth_bias: state.rasterization.depth_bias_enable,
            tests,
            order: TestOrder::Early,
            masks_coverage: state.discard_rectangles.enable
                || (multisample.sample_mask.trailing_ones() as usize) < samples.count,
            has_late_coverage: false,
            shades: false,
            per_sample: false,
            counts_early: true,
            is_ordered: false,
            recomputes_sample_mask: false,
            smoothed_alpha: None,
            stencil_output: None,
            depth_output: None,
            sample_mask_output: None,
            alpha_to_coverage: None,
            colors: SmallVec::new(),
        };
        let Some(shader) = shader else { return plan };
        let modes = &shader.modes;
        plan.smoothed_alpha =
            shader.output(ALPHA).filter(|_| mode.has_smooth_lines).map(|alpha| [alpha, shader.spare_register()]);
        let output = |slot| match plan.smoothed_alpha {
            Some([_, smoothed]) if slot == ALPHA => Some(smoothed),
            _ => shader.output(slot),
        };
        plan.colors.extend(
            (0..MAX_COLOR_ATTACHMENTS).filter_map(|index| ColorTarget::new(state, modes, output, framebuffer, index)),
        );
        plan.is_ordered = modes.interlocks || modes.reads_attachments;
        plan.stencil_output = shader.output(slot::STENCIL).filter(|_| !modes.early_fragment_tests);
        plan.depth_output = shader.output(slot::DEPTH).filter(|_| !modes.early_fragment_tests);
        plan.sample_mask_output = shader.output(slot::SAMPLE_MASK);
        plan.alpha_to_coverage = output(ALPHA).filter(|_| multisample.alpha_to_coverage);
        let asks_for_samples = multisample.min_sample_shading.is_some_and(|share| share * samples.count as f32 > 1.0);
        plan.per_sample = (samples.count > 1 || multisample.custom_locations) && (modes.per_sample || asks_for_samples);

        let trims_coverage = modes.discards || plan.sample_mask_output.is_some() || plan.alpha_to_coverage.is_some();
        let feeds_tests = plan.depth_output.is_some() || plan.stencil_output.is_some();
        let reads_tested =
            modes.reads_attachments || state.attachments.feedback_loops.intersects(Aspect::DEPTH | Aspect::STENCIL);
        plan.shades = trims_coverage || modes.has_side_effects || feeds_tests || !plan.colors.is_empty();
        plan.order = match &plan.tests {
            _ if modes.early_fragment_tests || !plan.shades => TestOrder::Early,
            Some(_) if modes.has_side_effects || feeds_tests => TestOrder::Late,
            // The shader must read the depth and stencil values from before its own fragment was written.
            Some(tests) if reads_tested && tests.writes() => TestOrder::Late,
            Some(tests) if trims_coverage && tests.writes() => match tests.failure_is_final() {
                true => TestOrder::Both,
                false => TestOrder::Late,
            },
            _ => TestOrder::Early,
        };
        plan.has_late_coverage = trims_coverage || plan.order != TestOrder::Early || plan.smoothed_alpha.is_some();
        plan.recomputes_sample_mask = samples.count > 1
            && !plan.per_sample
            && !modes.post_depth_coverage
            && plan.tests.is_some()
            && plan.order != TestOrder::Late;
        plan.counts_early = modes.early_fragment_tests || !plan.has_late_coverage;
        plan
    }
}
