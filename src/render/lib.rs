//! Passes, draws and dispatches. This is the only crate that knows all the stages.
//!
//! A [`Renderer`] collects a pass's draws. A `flush` is a task of the queue's graph, in which `binning` runs the
//! geometry stages in parallel jobs, each of which fills a chunk with primitives binned by tile. Then `tiles` gives
//! each tile to one thread, which runs the fragment stage over its primitives in order. `docs/architecture.md` follows
//! a draw through all of this.

mod binning;
mod compute;
mod flush;
mod names;
mod renderer;
mod sparseness;
mod tiles;
mod waiting;
mod workers;

pub use renderer::{Renderer, WorkgroupCount, Workspace};
pub use scoria_geometry::Feedback;
