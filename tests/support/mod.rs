//! What all the tests share. They start with `use crate::support::*`.

/// Calls a method of `ash::Device`: `call!(gpu.device_wait_idle())`.
macro_rules! call {
    ($gpu:ident . $function:ident ( $($argument:expr),* $(,)? )) => {
        // SAFETY: the validation layer fails any test that breaks a rule of the call.
        unsafe { $gpu.device.$function($($argument),*) }
    };
}

/// Scoria must meet the condition. Another driver that does not is excused from the test.
macro_rules! require {
    ($condition:expr) => {
        if !has(stringify!($condition), $condition) {
            return Ok(());
        }
    };
}

/// A validated device with extensions, each with the type of its feature structure if it has one:
/// `gpu_using!(ext::multi_draw: vk::PhysicalDeviceMultiDrawFeaturesEXT)`.
macro_rules! gpu_using {
    ($($author:ident::$name:ident $(: $features:ty)?),*) => {
        gpu_with(Options {
            extensions: &[$(ash::$author::$name::NAME),*],
            features: &[$($(<$features as vk::TaggedStructure>::STRUCTURE_TYPE,)?)*],
            robust: true,
            ..Options::default()
        })
    };
}

/// Calls an extension's command by its field in ash: `extension!(gpu, ext::multi_draw, cmd_draw_multi_ext(..))`.
macro_rules! extension {
    ($gpu:expr, $author:ident::$name:ident, $function:ident($($argument:expr),* $(,)?)) => {{
        let commands = ash::$author::$name::Device::new(&$gpu.instance.raw, &$gpu.device);
        // SAFETY: as in `call`.
        unsafe { (commands.fp().$function)($($argument),*) }
    }};
}

mod canvas;
mod device;
mod observed;
mod queries;
mod shaders;
mod sync;

pub use anyhow::Result;
pub use ash::vk::{self, Format, ImageAspectFlags as Aspect, ShaderStageFlags as Stage};
pub use canvas::*;
pub use device::*;
pub use observed::*;
pub use queries::*;
pub use scoria_client::*;
pub use shaders::*;
pub use sync::*;

pub const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// `f(0), f(1), ..`, to compare with what a driver has written.
pub fn table<T>(count: u32, f: impl FnMut(u32) -> T) -> Vec<T> {
    (0..count).map(f).collect()
}

#[track_caller]
pub fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32, what: impl std::fmt::Debug) {
    let close = actual.len() == expected.len() && actual.iter().zip(expected).all(|(a, e)| (a - e).abs() <= tolerance);
    assert!(close, "{what:?}: got {actual:?}, expected {expected:?} within {tolerance}");
}

/// The Vulkan error that a call of the client library failed with.
#[track_caller]
pub fn vulkan_error<T>(result: Result<T>) -> vk::Result {
    *result.err().expect("the call succeeded").downcast_ref().expect("a Vulkan error")
}
