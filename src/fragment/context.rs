//! What stays the same for every fragment of a batch.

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
