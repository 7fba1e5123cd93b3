//! Passes, draws and dispatches. This is the only crate that knows all the stages.
//!
//! A [`Renderer`] collects a pass's draws. At a flush, `binning` runs the geometry stages in parallel
//! jobs, each of which fills a chunk with primitives binned by tile. Then `tiles` gives each tile to one
//! thread, which runs the fragment stage over its primitives in order. `docs/architecture.md` follows a
//! draw through all of this.

mod binning;
mod compute;
mod renderer;
mod tiles;

pub use renderer::{Renderer, Workspace};
pub use scoria_format as format;
pub use scoria_geometry::Feedback;
pub use scoria_observe as observe;
pub use scoria_records as trace;
pub use scoria_runtime as runtime;
pub use scoria_shader as shader;
pub use scoria_simd as simd;
pub use scoria_state as state;
pub use scoria_state::{
    Attachment, ClearTarget, Counters, DrawCall, DrawInputs, GraphicsShaders, IndexBuffer, Pass, Pipeline,
};
pub use scoria_texture as texture;
pub use scoria_transfer as transfer;
