//! Sets up check mode for a device and for its shaders.

use super::messengers::Messengers;
use crate::capabilities::extensions::EnabledExtensions;
use crate::capabilities::features::{EnabledFeatures, Feature};
use ash::ext;
use ash::vk::{self, PipelineRobustnessBufferBehaviorEXT as Buffers, PipelineRobustnessImageBehaviorEXT as Images};
use scoria_observe::{Capability, Checker, session};
use scoria_records::Finding;
use scoria_shader::Robustness;
use std::sync::Arc;

/// Returns a new device's checker, which sends its findings to `messengers`. It is `None` outside check mode.
pub fn checker(
    features: &EnabledFeatures,
    extensions: &EnabledExtensions,
    messengers: Arc<Messengers>,
) -> Option<Arc<Checker>> {
    session().filter(|session| session.checks)?;
    let capabilities = [
        (Capability::AlphaToOne, features.has(Feature::alpha_to_one)),
        (Capability::ColorWriteEnable, features.has(Feature::color_write_enable)),
        (Capability::DepthBounds, features.has(Feature::depth_bounds)),
        (Capability::DepthClamp, features.has(Feature::depth_clamp)),
        (Capability::DepthClampControl, features.has(Feature::depth_clamp_control)),
        (Capability::DepthClampZeroOne, features.has(Feature::depth_clamp_zero_one)),
        (Capability::DepthClipControl, features.has(Feature::depth_clip_control)),
        (Capability::DepthClipEnable, features.has(Feature::depth_clip_enable)),
        (Capability::DiscardRectangles, extensions.has(ext::discard_rectangles::NAME)),
        (Capability::GeometryStreams, features.has(Feature::geometry_streams)),
        (Capability::LogicOp, features.has(Feature::logic_op)),
        (Capability::ProvokingVertex, extensions.has(ext::provoking_vertex::NAME)),
        (Capability::SampleLocations, extensions.has(ext::sample_locations::NAME)),
        (Capability::StippledRectangularLines, features.has(Feature::stippled_rectangular_lines)),
    ];
    let enabled = capabilities.into_iter().filter_map(|(capability, is_on)| is_on.then_some(capability)).collect();
    let send = move |finding: &Finding| {
        messengers.send_error(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION, &finding.rule, &finding.to_string())
    };
    Some(Arc::new(Checker { enabled, listener: Box::new(send) }))
}

/// Returns which of a shader's accesses the application has asked to be robust, so that check mode does not report
/// them when they are out of bounds. See "Shader Out-of-Bounds Memory Access" in the specification.
///
/// `requested` comes from the shader's stage or pipeline. Whatever it leaves open, the device's features decide.
pub fn robustness(features: &EnabledFeatures, requested: Option<&vk::PipelineRobustnessCreateInfoEXT>) -> Robustness {
    let requested = requested.copied().unwrap_or_default();
    let is_robust = |behavior| match behavior {
        Buffers::DEVICE_DEFAULT => features.has(Feature::robust_buffer_access),
        _ => behavior != Buffers::DISABLED,
    };
    Robustness {
        buffers: [requested.storage_buffers, requested.uniform_buffers, requested.vertex_inputs]
            .into_iter()
            .any(is_robust),
        images: match requested.images {
            Images::DEVICE_DEFAULT => {
                features.has(Feature::robust_image_access) || features.has(Feature::robust_image_access2)
            }
            behavior => behavior != Images::DISABLED,
        },
    }
}
