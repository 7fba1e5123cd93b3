//! What stays the same for every fragment of a batch.
//!
//! # Blocks and batches that belong to a context
//!
//! The kernels check no bounds for each quad, so those that touch vertices or attachments are `unsafe`. They share
//! one contract. A covered block or a batch *belongs to* a context when all of these hold:
//!
//! - The context was made by `Fragments`, so its chunk, plan and targets are those of one tile of one flush.
//! - The rasterizer produced the pixels in that tile, from primitives that have the context's draw and layer.
//! - The interpolants that it names are the ones that were added for those primitives.
//! - A batch has the sample count of the context's plan.

use crate::depth_stencil::DepthStencilUnit;
use crate::plan::FragmentPlan;
use scoria_observe::Watch;
use scoria_state::Draw;
use scoria_state::linkage::Linkage;
use scoria_tiling::{Chunk, Source};

/// One draw, layer and viewport, in one chunk and one tile.
pub struct Context<'a> {
    /// The source of the first primitive. The others have the same draw, layer and viewport.
    pub source: Source,
    pub chunk: &'a Chunk,
    pub draw: &'a Draw<'a>,
    pub linkage: &'a Linkage,
    pub plan: &'a FragmentPlan,
    pub tests: Option<DepthStencilUnit<'a>>,
    /// Its list of pixels is empty unless this tile holds one of them.
    pub watch: Option<Watch<'a>>,
}
