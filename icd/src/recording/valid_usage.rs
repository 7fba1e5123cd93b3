//! The valid-usage rules that check mode tests while commands are recorded.

use super::CommandBuffer;
use crate::capabilities::features::Feature;
use crate::debugging::valid_usage::Rules;
use scoria_definitions::depth_clamp_control::{DepthClampModeEXT as Mode, DepthClampRangeEXT};

/// Tests the rules that all of these commands share, and returns `None` outside check mode.
fn rules_of<'a>(buffer: &'a CommandBuffer, subject: &'a str) -> Option<Rules<'a>> {
    let rules = buffer.device().rules(subject)?;
    rules.require(buffer.is_recording, "commandBuffer-recording", "the command buffer is not recording");
    rules.require(buffer.has_graphics, "commandBuffer-cmdpool", "the command buffer's queue family has no graphics");
    Some(rules)
}

pub fn set_depth_bounds_test(buffer: &CommandBuffer) {
    if let Some(rules) = rules_of(buffer, "vkCmdSetDepthBoundsTestEnable") {
        let features = &buffer.device().features;
        let is_core = buffer.device().requested_version >= ash::vk::API_VERSION_1_3;
        let holds = is_core || features.has(Feature::extended_dynamic_state) || features.has(Feature::shader_object);
        rules.require(holds, "None-08971", "it needs Vulkan 1.3, or the extendedDynamicState or shaderObject feature");
    }
}

pub fn set_depth_clamp(buffer: &CommandBuffer, enable: bool) {
    if let Some(rules) = rules_of(buffer, "vkCmdSetDepthClampEnableEXT") {
        let features = &buffer.device().features;
        let holds =
            features.has(Feature::extended_dynamic_state3_depth_clamp_enable) || features.has(Feature::shader_object);
        rules.require(
            holds,
            "None-09423",
            "it needs the extendedDynamicState3DepthClampEnable or shaderObject feature",
        );
        rules.require(
            !enable || features.has(Feature::depth_clamp),
            "depthClamp-07449",
            "clamping needs the depthClamp feature",
        );
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn set_depth_clamp_range(buffer: &CommandBuffer, mode: Mode, range: *const DepthClampRangeEXT) {
    if let Some(rules) = rules_of(buffer, "vkCmdSetDepthClampRangeEXT") {
        // SAFETY: the caller keeps the same contract.
        unsafe { rules.clamp_range(mode, range, "pDepthClampRange-09647") };
    }
}
