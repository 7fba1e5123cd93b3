//! The CPU back end: no handles, no pNext chains, no C ABI.
//!
//! A [`Renderer`] collects a pass's draws. At a flush, `geometry` turns them into primitives binned
//! by tile, in parallel chunks; then `raster` walks each tile's primitives in order, and `fragment`
//! tests, shades and blends what they cover. `docs/architecture.md` follows a draw through all this.

mod command;
mod compute;
mod draw;
mod fragment;
mod geometry;
mod linkage;
pub mod observe;
mod raster;
mod rect;
mod renderer;
pub mod state;

pub use command::*;
pub use geometry::Feedback;
pub use renderer::{Renderer, Workspace};
pub use scoria_format as format;
pub use scoria_records as trace;
pub use scoria_runtime as runtime;
pub use scoria_shader as shader;
pub use scoria_simd as simd;
pub use scoria_texture as texture;
pub use scoria_transfer as transfer;
