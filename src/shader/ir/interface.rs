//! What a shader and the pipeline stage that runs it agree on: limits, the numbering of inputs and outputs, and
//! execution modes.

/// The subgroup size of a shader that asks for no other.
pub const SUBGROUP_SIZE: u32 = 16;
pub const MIN_SUBGROUP_SIZE: u32 = 4;
/// A subgroup fits one vector, so that a shuffle is one instruction.
pub const MAX_SUBGROUP_SIZE: u32 = 16;
pub const MAX_LOCATIONS: u32 = 32;
pub const MAX_SHARED_BYTES: u32 = 65536;
pub const MAX_WORKGROUP_INVOCATIONS: u32 = 1024;
pub const MAX_PATCH_VERTICES: u32 = 32;
pub const MAX_GEOMETRY_VERTICES: u32 = 256;
pub const MAX_GEOMETRY_INVOCATIONS: u32 = 32;
pub const MAX_STREAMS: usize = 4;
pub const MAX_FEEDBACK_BUFFERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Vertex,
    TessControl,
    TessEvaluation,
    Geometry,
    Fragment,
    Compute,
}

/// The number of one 32-bit word of a stage's interface. Each location has four slots, and those of the built-in
/// variables follow.
pub type Slot = u8;

/// The first slot of each built-in variable.
pub mod slot {
    use super::Slot;

    pub const POSITION: Slot = 128;
    pub const POINT_SIZE: Slot = 132;
    pub const LAYER: Slot = 133;
    pub const VIEWPORT: Slot = 134;
    pub const PRIMITIVE_ID: Slot = 135;
    pub const CLIP_DISTANCE: Slot = 136;
    pub const CULL_DISTANCE: Slot = 144;
    pub const MAX_DISTANCES: Slot = 8;
    pub const TESS_OUTER: Slot = 152;
    pub const TESS_INNER: Slot = 156;
    /// A geometry shader writes this for each vertex. It is twice the vertex's stream, plus one if the vertex
    /// continues a strip.
    pub const STRIP: Slot = 158;
    /// How many vertices a geometry shader emitted.
    pub const EMITTED: Slot = 159;
    pub const COUNT: usize = 160;

    // A fragment shader has none of the outputs above, so its own outputs reuse their numbers.
    pub const SECOND_COLOR: Slot = 128;
    pub const DEPTH: Slot = 132;
    pub const SAMPLE_MASK: Slot = 133;
    pub const STENCIL: Slot = 134;

    /// No stage writes these slots. Primitive set-up gives each corner its barycentric coordinates in the first
    /// four, and again in the next four for interpolation without perspective.
    pub const BARYCENTRIC: Slot = COUNT as Slot;
}

/// The size of a vertex record, which has a word for every slot. Tessellation and geometry shaders see whole
/// primitives, so they exchange vertices through memory. There, a primitive is one record for its own values,
/// followed by one record for each vertex.
pub const RECORD_BYTES: usize = slot::COUNT * 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SlotSet([u64; 3]);

impl SlotSet {
    pub fn insert(&mut self, slot: Slot) {
        self.0[slot as usize / 64] |= 1 << (slot % 64);
    }
    #[inline]
    pub fn contains(&self, slot: Slot) -> bool {
        self.0[slot as usize / 64] >> (slot % 64) & 1 != 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interpolation {
    Perspective,
    Linear,
    Flat,
}

/// A value that the stage puts in a register before a batch runs. A `u8` is an axis or a component, unless its
/// variant says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// The lane's number in the batch. The executor supplies this one itself.
    Lane,
    ViewIndex,

    Attribute(Slot),
    VertexIndex,
    InstanceIndex,
    BaseVertex,
    BaseInstance,
    DrawIndex,

    /// The byte offset of the invocation's primitive among the input records.
    InputRecords,
    /// The byte offset of the invocation's primitive among the output records.
    OutputRecords,
    InvocationId,
    PrimitiveId,
    PatchVertices,
    TessCoord(u8),

    /// A fragment input, interpolated at the shading position.
    Varying(Slot, Interpolation),
    /// A fragment input at the given one of the primitive's three corners, for interpolating at another position.
    Corner(Slot, Interpolation, u8),
    /// The reciprocal of the clip coordinate w at the given corner.
    CornerInverseW(u8),
    /// A fragment input at the given vertex of the primitive, as the primitive was before clipping.
    AtVertex(Slot, u8),
    /// The screen-space weight of corner 1 or 2 at the shading position.
    Weight(u8),
    /// How much that weight changes from one pixel to the next. The fields are the corner and the axis.
    WeightSlope(u8, u8),
    FragCoord(u8),
    PointCoord(u8),
    FrontFacing,
    Layer,
    ViewportIndex,
    SampleId,
    SampleMask,
    /// Where within its pixel the shader runs, which is the centre or the position of its sample.
    ShadingPosition(u8),
    CentroidPosition(u8),
    /// Each sample's position in sixteenths of a pixel, four bits per sample.
    SamplePattern(u8),

    /// The local invocation index of the batch's first lane.
    FirstInvocation,
    /// How far the lane is behind the first one that its workgroup has in the batch. The compiler replaces this.
    WorkgroupLane,
    /// Once the compiler has placed the workgroups, this is the id of the batch's first one.
    WorkgroupId(u8),
    /// The id of the lane's own workgroup, in a batch that may hold any workgroups.
    LaneWorkgroupId(u8),
    WorkgroupCount(u8),
}

impl Input {
    /// Whether all lanes of a batch always agree.
    #[inline]
    pub fn is_uniform(self) -> bool {
        use Input::*;
        matches!(
            self,
            ViewIndex
                | BaseVertex
                | BaseInstance
                | DrawIndex
                | PatchVertices
                | Layer
                | SamplePattern(_)
                | FirstInvocation
                | WorkgroupId(_)
                | WorkgroupCount(_)
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Triangles,
    Quads,
    Isolines,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// An output that transform feedback writes.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub slot: Slot,
    pub stream: u8,
    pub buffer: u8,
    pub offset: u32,
}

/// A binding whose memory a shader may access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BindingUse {
    pub set: u32,
    pub binding: u32,
    pub is_written: bool,
}

/// The memory outside its workgroup that a shader may access.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reach {
    pub bindings: Vec<BindingUse>,
    pub reads_by_address: bool,
    pub writes_by_address: bool,
}

/// A shader's execution modes, and what its code turned out to do.
#[derive(Clone, Debug, Default)]
pub struct Modes {
    /// The output slots that the shader writes.
    pub written: SlotSet,
    /// The output slots that hold integers.
    pub integer_outputs: SlotSet,
    /// Whether the shader writes memory or prints, so that it must run even if nothing uses its outputs.
    pub has_side_effects: bool,
    pub reach: Reach,

    // Either tessellation stage may declare these modes.
    pub domain: Option<Domain>,
    pub spacing: Option<Spacing>,
    pub clockwise: Option<bool>,
    pub point_mode: bool,
    /// The number of vertices in an output patch, or the most that a geometry shader emits.
    pub output_vertices: u32,

    pub geometry_invocations: u32,
    /// It is 1 if a geometry shader emits points, 2 for line strips, and 3 for triangle strips.
    pub output_primitive_vertices: u32,

    pub has_feedback: bool,
    pub captures: Vec<Capture>,
    pub feedback_strides: [u32; MAX_FEEDBACK_BUFFERS],

    pub early_fragment_tests: bool,
    pub post_depth_coverage: bool,
    pub interlocks: bool,
    pub reads_attachments: bool,
    pub per_sample: bool,
    pub discards: bool,

    pub workgroup_size: [u32; 3],
    /// Whether each four lanes are a 2x2 square of invocations, so that a compute shader can take derivatives.
    pub quad_groups: bool,
    pub shared_bytes: u32,
    /// Whether a batch can stop at a barrier or a yield. The batches of a workgroup then take turns, and each needs
    /// a frame of its own.
    pub suspends: bool,
    /// Whether the shader declares that some plain loads must see what other workgroups write while it runs.
    pub has_coherent_loads: bool,
}

impl Modes {
    #[inline]
    pub fn invocations_per_workgroup(&self) -> usize {
        self.workgroup_size.iter().map(|&n| n as usize).product()
    }

    /// The `LocalInvocationIndex` of one of a workgroup's lanes, as the reader's `local_index` computes it.
    #[inline]
    pub fn local_index(&self, lane: u32) -> u32 {
        if !self.quad_groups {
            return lane;
        }
        let width = self.workgroup_size[0];
        let within = lane % (2 * width);
        lane - within + (lane >> 1 & 1) * width + within / 4 * 2 + (lane & 1)
    }
}
