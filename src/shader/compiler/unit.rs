//! The shader that the passes work on.

use scoria_shader_ir::{Function, HANDLE_ELEMENT_BITS, Loops, MemoryAccess, Resource, Value};
use scoria_shader_program::Placement;
use scoria_simd::MAX_LANES;
use std::sync::Arc;

/// A function, with the few facts about its shader that passes read or decide.
#[derive(Clone)]
pub struct Unit {
    pub function: Function,
    /// The reader leaves loops open. Rebuilding closes them, and every pass must keep them closed from then on.
    pub loops: Loops,
    /// What the high bits of the function's handles select.
    pub resources: Vec<Resource>,
    /// The contents of each [`Resource::Table`].
    pub tables: Vec<Arc<[u32]>>,
    /// The size of a workgroup, or zero outside compute shaders.
    pub workgroup_invocations: usize,
    /// The size of a subgroup, in a stage whose subgroups may wait for each other.
    pub subgroup_size: Option<usize>,
    /// The most lanes that one batch may hold.
    pub batch_lanes: usize,
    pub placement: Placement,
    /// Whether the shader had control barriers that the lockstep of a batch now stands in for.
    pub relies_on_lockstep: bool,
    /// Whether lanes must be able to move between batches, so that no value that changes can be uniform.
    pub has_independent_lanes: bool,
}

impl Unit {
    pub fn new(
        function: Function,
        resources: Vec<Resource>,
        workgroup_invocations: usize,
        subgroup_size: Option<usize>,
    ) -> Self {
        Unit {
            function,
            loops: Loops::Open,
            resources,
            tables: Vec::new(),
            workgroup_invocations,
            subgroup_size,
            batch_lanes: MAX_LANES,
            placement: Placement::OneWorkgroup,
            relies_on_lockstep: false,
            has_independent_lanes: false,
        }
    }

    /// The resource that a handle names, if the handle is a constant.
    pub fn resource(&self, handle: Value) -> Option<Resource> {
        self.resources.get((self.function.constant(handle)? >> HANDLE_ELEMENT_BITS) as usize).copied()
    }

    /// Whether an access may be to shared memory. A handle that is not constant may be a variable pointer's.
    pub fn may_be_shared(&self, access: MemoryAccess) -> bool {
        match self.resource(access.base) {
            _ if access.physical => false,
            Some(resource) => resource == Resource::Shared,
            None => self.resources.contains(&Resource::Shared),
        }
    }

    /// Whether the lanes of an access may reach different memory with equal operands, because they belong to
    /// different workgroups.
    pub fn depends_on_workgroup(&self, access: MemoryAccess) -> bool {
        self.placement.packing().is_some() && self.may_be_shared(access)
    }
}
