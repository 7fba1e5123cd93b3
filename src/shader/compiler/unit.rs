//! The shader that the passes work on.

use scoria_shader_ir::{Function, Loops};
use scoria_simd::MAX_LANES;

/// A function, with the few facts about its shader that passes read or decide.
pub struct Unit {
    pub function: Function,
    /// The reader leaves loops open. Rebuilding closes them, and every pass must keep them closed from then on.
    pub loops: Loops,
    /// The size of a workgroup, or zero outside compute shaders.
    pub workgroup_invocations: usize,
    /// The size of a subgroup, in a stage whose subgroups may wait for each other.
    pub subgroup_size: Option<usize>,
    /// The most lanes that one batch may hold.
    pub batch_lanes: usize,
}

impl Unit {
    pub fn new(function: Function, workgroup_invocations: usize, subgroup_size: Option<usize>) -> Self {
        Unit { function, loops: Loops::Open, workgroup_invocations, subgroup_size, batch_lanes: MAX_LANES }
    }
}
