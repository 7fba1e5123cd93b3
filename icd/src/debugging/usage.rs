//! Check mode's valid-usage rules: those of depth clamping and the depth bounds switch, which
//! older validation layers do not know. All other rules are the layer's business.

use crate::abi::optional;
use crate::command::CommandBuffer;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT as Mode, DepthClampRangeEXT};
use scoria_render::observe::Checker;
use scoria_render::trace::Finding;

/// The rules of one command or structure.
struct Rules<'a> {
    checker: &'a Checker,
    subject: &'a str,
}

impl Rules<'_> {
    fn require(&self, holds: bool, id: &str, broken: impl std::fmt::Display) {
        if !holds {
            let (rule, message) = (format!("VUID-{}-{id}", self.subject), broken.to_string());
            self.checker.report(&message.clone(), Finding { rule, message, place: None, invocation: None, code: None });
        }
    }

    fn of_command<'a>(buffer: &'a CommandBuffer, subject: &'a str) -> Option<Rules<'a>> {
        let rules = Rules { checker: buffer.context.checker.as_deref()?, subject };
        rules.require(buffer.is_recording, "commandBuffer-recording", "the command buffer is not recording");
        rules.require(
            buffer.has_graphics,
            "commandBuffer-cmdpool",
            "the command buffer's queue family has no graphics",
        );
        Some(rules)
    }

    /// `missing` is the subject's rule that a user's range must be there.
    fn clamp_range(&self, mode: Mode, range: *const DepthClampRangeEXT, missing: &str) {
        let is_known = mode == Mode::VIEWPORT_RANGE || mode == Mode::USER_DEFINED_RANGE;
        self.require(is_known, "depthClampMode-parameter", format_args!("{mode:?} is not a depth clamp mode"));
        if mode != Mode::USER_DEFINED_RANGE {
            return;
        }
        self.require(!range.is_null(), missing, "the mode is USER_DEFINED_RANGE, but pDepthClampRange is null");
        let Some(&DepthClampRangeEXT { min_depth_clamp: min, max_depth_clamp: max }) = optional(range) else { return };
        let (rules, by) = (Rules { subject: "VkDepthClampRangeEXT", ..*self }, self.subject);
        rules.require(
            min <= max,
            "pDepthClampRange-00999",
            format_args!("{by}: minDepthClamp {min} is not at most maxDepthClamp {max}"),
        );
        if !self.checker.has("VK_EXT_depth_range_unrestricted") {
            let without = "without VK_EXT_depth_range_unrestricted";
            rules.require(
                min >= 0.0,
                "pDepthClampRange-09648",
                format_args!("{by}: minDepthClamp {min} is below 0 {without}"),
            );
            rules.require(
                max <= 1.0,
                "pDepthClampRange-09649",
                format_args!("{by}: maxDepthClamp {max} is above 1 {without}"),
            );
        }
    }
}

pub fn set_depth_bounds_test(buffer: &CommandBuffer) {
    if let Some(rules) = Rules::of_command(buffer, "vkCmdSetDepthBoundsTestEnable") {
        let is_core = buffer.context.requested_version >= ash::vk::API_VERSION_1_3;
        let holds = is_core || rules.checker.has("extended_dynamic_state") || rules.checker.has("shader_object");
        rules.require(holds, "None-08971", "it needs Vulkan 1.3, or the extendedDynamicState or shaderObject feature");
    }
}

pub fn set_depth_clamp(buffer: &CommandBuffer, enable: bool) {
    if let Some(rules) = Rules::of_command(buffer, "vkCmdSetDepthClampEnableEXT") {
        let holds =
            rules.checker.has("extended_dynamic_state3_depth_clamp_enable") || rules.checker.has("shader_object");
        rules.require(
            holds,
            "None-09423",
            "it needs the extendedDynamicState3DepthClampEnable or shaderObject feature",
        );
        rules.require(
            !enable || rules.checker.has("depth_clamp"),
            "depthClamp-07449",
            "clamping needs the depthClamp feature",
        );
    }
}

pub fn set_depth_clamp_range(buffer: &CommandBuffer, mode: Mode, range: *const DepthClampRangeEXT) {
    if let Some(rules) = Rules::of_command(buffer, "vkCmdSetDepthClampRangeEXT") {
        rules.clamp_range(mode, range, "pDepthClampRange-09647");
    }
}

/// For a pipeline whose range is not dynamic.
pub fn pipeline_clamp_range(checker: &Checker, mode: Mode, range: *const DepthClampRangeEXT) {
    Rules { checker, subject: "VkPipelineViewportDepthClampControlCreateInfoEXT" }.clamp_range(
        mode,
        range,
        "pDepthClampRange-09646",
    );
}
