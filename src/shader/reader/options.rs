//! What a module is compiled for.

use scoria_shader_inspect::Inspection;
use scoria_shader_ir::interface::Stage;

/// Everything beside the module that a compiled shader depends on. Neither a pipeline layout nor any graphics state
/// is part of it, so pipelines, pipeline libraries and shader objects can share one compiled form.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub stage: Stage,
    pub entry_point: &'a str,
    /// The ids of specialization constants, each with its value zero-extended.
    pub specialization: &'a [(u32, u64)],
    pub subgroup_size: u32,
    pub view_index_from_device_index: bool,
    /// What messages call the shader.
    pub name: &'a str,
    pub inspection: Inspection,
}
