//! The front end's part in debugging. All but `utils` is idle unless there is a session.

pub mod notes;
pub mod poison;
pub mod usage;
pub mod utils;

use crate::abi::chained;
use crate::capabilities::extensions::Enabled;
use crate::capabilities::features;
use ash::vk;
use scoria_os::LibraryHold;
use scoria_render::observe::{Checker, session};
use scoria_render::shader::Robustness;
use scoria_render::trace::Finding;
use std::ffi::c_void;
use std::sync::Arc;
use utils::Messengers;

/// A loader unloads the library with its last instance, which would start a session's numbers again.
pub fn stay_loaded() {
    if session().is_some() {
        std::mem::forget(LibraryHold::take());
    }
}

/// `None` outside check mode.
pub fn checker(info: &vk::DeviceCreateInfo, extensions: &Enabled, messengers: Arc<Messengers>) -> Option<Arc<Checker>> {
    session().filter(|session| session.checks)?;
    let enabled = features::enabled(info).map(String::from).chain(extensions.names()).collect();
    let send = move |finding: &Finding| {
        messengers.send_error(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION, &finding.rule, &finding.to_string())
    };
    Some(Arc::new(Checker { enabled, listener: Box::new(send) }))
}

/// That of a shader, from its stage's chain, else its pipeline's, else the device's features.
pub fn robustness(checker: Option<&Checker>, chains: &[*const c_void]) -> Robustness {
    use {vk::PipelineRobustnessBufferBehaviorEXT as Buffers, vk::PipelineRobustnessImageBehaviorEXT as Images};
    let Some(checker) = checker else { return Robustness::default() };
    let given: vk::PipelineRobustnessCreateInfoEXT =
        chains.iter().find_map(|&next| chained(next)).copied().unwrap_or_default();
    let is_robust = |behavior| match behavior {
        Buffers::DEVICE_DEFAULT => checker.has("robust_buffer_access"),
        _ => behavior != Buffers::DISABLED,
    };
    Robustness {
        buffers: [given.storage_buffers, given.uniform_buffers, given.vertex_inputs].into_iter().any(is_robust),
        images: match given.images {
            Images::DEVICE_DEFAULT => checker.has("robust_image_access") || checker.has("robust_image_access2"),
            behavior => behavior != Images::DISABLED,
        },
    }
}
