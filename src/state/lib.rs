//! Graphics state, and the plain values that describe passes and draws.
//!
//! This is the vocabulary that the front end and every stage of the draw path share. It holds no
//! Vulkan handles and no `pNext` chains, and nothing in it executes a draw.

#![forbid(unsafe_code)]

mod counters;
mod draw;
mod graphics;
pub mod linkage;
mod partial;
mod pass;
mod rect;
mod shaders;

pub use counters::{Counters, Statistic};
pub use draw::{Draw, DrawCall, DrawInputs, IndexBuffer, Pipeline};
pub use graphics::*;
pub use partial::{Field, Fields, PartialState};
pub use pass::{Attachment, ClearTarget, Pass};
pub use rect::{Rect, pack_pixel, unpack_pixel};
pub use shaders::{GraphicsShaders, RasterizedPrimitive};
