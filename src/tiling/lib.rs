//! What the geometry stages hand to the fragment stage: primitives binned by tile, and the
//! framebuffer that they are drawn into.
//!
//! Rendering is sort-middle. Each geometry job fills one [`Chunk`] with vertices and primitives, and
//! sorts the primitives into [`Bins`], one for each 64x64 tile. [`TileLists`] then gives every tile its
//! primitives in the order of submission. The geometry and fragment crates both depend on this one, and
//! neither depends on the other.

mod bins;
mod chunk;
mod depth_format;
mod edge;
mod framebuffer;
mod grid;
mod primitive;
mod raster_mode;
mod samples;

pub use bins::{Binner, Bins, Group, TileLists};
pub use chunk::{BinnedDraw, Chunk, WatchedPrimitive};
pub use depth_format::DepthFormat;
pub use edge::{Edge, samples_covered};
pub use framebuffer::{DEPTH_TARGET, Framebuffer, STENCIL_TARGET, Targets};
pub use grid::{Grid, TILE_SIZE};
pub use primitive::{Primitive, SUBPIXEL_BITS, Shape, Source};
pub use raster_mode::RasterMode;
pub use samples::SamplePattern;
