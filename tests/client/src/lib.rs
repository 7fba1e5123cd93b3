//! A small Vulkan client for the demo, the benchmark and the tests. It works on any Vulkan 1.3 driver.
//!
//! It gives up generality to keep its users short:
//!
//! - A [`Gpu`] owns every object made through it, until it is dropped or a [`Gpu::scope`] ends.
//!   The values that name those objects are plain handles.
//! - Images stay in the `GENERAL` layout, and buffers stay mapped.
//! - A [`Recorder`] puts a full barrier after each pass, dispatch and copy.
//! - One graphics [`State`] can be applied in each [`Way`] that Vulkan offers.
//!
//! Arguments reach the driver unchecked, so callers answer for Vulkan's valid usage rules. The tests
//! run under the validation layer, which holds them and this crate to those rules.

mod bindings;
mod buffer;
pub mod compile;
mod features;
mod feedback;
mod frame;
mod gpu;
mod image;
mod instance;
mod library;
mod pipeline;
mod recorder;
mod set_state;
mod shader;
mod state;
mod target;

pub use bindings::{Binding, Bindings, Resource};
pub use buffer::Buffer;
pub use features::Features;
pub use frame::Frame;
pub use gpu::{Gpu, Options};
pub use image::{Image, ImageDesc};
pub use instance::Instance;
pub use library::{Library, driver_path, is_scoria, project_root};
pub use pipeline::{Compute, Graphics, PipelineDesc, Way};
pub use recorder::Recorder;
pub use shader::Shader;
pub use state::{Blend, DepthBias, DiscardRectangles, State, Stipple, VertexLayout, rect, viewport};
pub use target::{Attachment, Target};

/// Records a `Device::cmd_*` call that [`Recorder`] has no method for:
/// `record!(recorder.cmd_draw(3, 1, 0, 0))`.
#[macro_export]
macro_rules! record {
    ($recorder:ident . $command:ident ( $($argument:expr),* $(,)? )) => {{
        // SAFETY: a recorder's command buffer is in the recording state and used by one thread.
        #[allow(clippy::macro_metavars_in_unsafe)]
        unsafe { $recorder.gpu.device.$command($recorder.handle, $($argument),*) }
    }};
}

/// Makes an object with a `Device::create_*` call and hands it to the [`Gpu`] to destroy:
/// `create!(gpu, create_fence, destroy_fence, &info)`. Gives a `VkResult` of the handle.
#[macro_export]
macro_rules! create {
    ($gpu:expr, $create:ident, $destroy:ident, $info:expr) => {{
        let gpu: &$crate::Gpu = $gpu;
        let info = &*$info;
        // SAFETY: the device is alive, and it is idle when it destroys what it owns.
        #[allow(clippy::macro_metavars_in_unsafe)]
        unsafe {
            gpu.device.$create(info, None).inspect(|&handle| gpu.own(move |gpu| gpu.device.$destroy(handle, None)))
        }
    }};
}
