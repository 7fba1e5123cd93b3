//! What a draw's state and fragment shader ask of the fragment stage.

use super::color::ColorTarget;
use super::depth_stencil::Tests;
use crate::raster::{Framebuffer, SamplePattern};
use crate::state::{GraphicsState, MAX_COLOR_ATTACHMENTS};
use ash::vk::ImageAspectFlags as Aspect;
use scoria_shader::{Register, Shader, Slot, slot};
use smallvec::SmallVec;

/// Of the colour at location 0.
const ALPHA: Slot = 3;

/// When depth and stencil are tested, relative to the shader.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TestOrder {
    Early,
    /// Early without writing, only to save shading, and then again for real.
    Both,
    Late,
}

pub struct FragmentPlan {
    pub tests: Option<Tests>,
    pub order: TestOrder,
    /// The sample mask or discard rectangles can take samples away.
    pub masks_coverage: bool,
    /// Coverage can still change once the shader has run.
    pub settles_late: bool,
    /// Whether running the shader could change anything.
    pub shades: bool,
    pub per_sample: bool,
    /// Occlusion queries count samples before the shader runs.
    pub counts_early: bool,
    /// The shader reads what earlier fragments left at its pixel, so no batch may hold a pixel twice.
    pub is_ordered: bool,
    /// The shader is to see samples that the early tests have already taken away.
    pub recomputes_sample_mask: bool,
    /// For smooth lines: the shader's alpha, and where it goes once it is scaled by coverage.
    pub smoothed_alpha: Option<[Register; 2]>,
    pub stencil_output: Option<Register>,
    pub depth_output: Option<Register>,
    pub sample_mask_output: Option<Register>,
    pub alpha_to_coverage: Option<Register>,
    pub colors: SmallVec<[ColorTarget; 1]>,
}

impl FragmentPlan {
    pub fn new(
        state: &GraphicsState,
        shader: Option<&Shader>,
        samples: &SamplePattern,
        smooth_lines: bool,
        framebuffer: &Framebuffer,
    ) -> Self {
        let (multisample, tests) = (&state.multisample, Tests::new(state, framebuffer));
        let mut plan = FragmentPlan {
            tests,
            order: TestOrder::Early,
            masks_coverage: state.discard_rectangles.enable
                || (multisample.sample_mask.trailing_ones() as usize) < samples.count,
            settles_late: false,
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
            shader.output(ALPHA).filter(|_| smooth_lines).map(|alpha| [alpha, shader.spare_register()]);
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
            // The shader must find the depth and stencil from before its own fragment.
            Some(tests) if reads_tested && tests.writes() => TestOrder::Late,
            Some(tests) if trims_coverage && tests.writes() => match tests.failure_is_final() {
                true => TestOrder::Both,
                false => TestOrder::Late,
            },
            _ => TestOrder::Early,
        };
        plan.settles_late = trims_coverage || plan.order != TestOrder::Early || plan.smoothed_alpha.is_some();
        plan.recomputes_sample_mask = samples.count > 1
            && !plan.per_sample
            && !modes.post_depth_coverage
            && plan.tests.is_some()
            && plan.order != TestOrder::Late;
        plan.counts_early = modes.early_fragment_tests || !plan.settles_late;
        plan
    }
}
