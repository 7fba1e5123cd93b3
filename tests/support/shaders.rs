//! Short ways to write shaders and run them.

use super::*;
use bytemuck::Pod;
use scoria_os::Mutex;
use std::collections::HashMap;
use std::sync::LazyLock;

/// An extension adds nothing to a module that does not use it.
const EXTENSIONS: &str = "
    ARB_shader_viewport_layer_array EXT_buffer_reference EXT_demote_to_helper_invocation
    EXT_multiview EXT_nonuniform_qualifier EXT_scalar_block_layout EXT_shader_atomic_int64
    EXT_null_initializer EXT_spirv_intrinsics EXT_shader_subgroup_extended_types_int64
    EXT_shader_explicit_arithmetic_types KHR_memory_scope_semantics KHR_shader_subgroup_arithmetic
    KHR_shader_subgroup_ballot KHR_shader_subgroup_clustered KHR_shader_subgroup_quad
    KHR_shader_subgroup_shuffle KHR_shader_subgroup_shuffle_relative KHR_shader_subgroup_vote
    ARB_fragment_shader_interlock ARB_post_depth_coverage ARB_shader_stencil_export EXT_fragment_shader_barycentric
    EXT_shader_atomic_float EXT_shader_atomic_float2 EXT_shader_image_int64 EXT_shader_realtime_clock
    EXT_debug_printf EXT_shared_memory_block NV_compute_shader_derivatives";

/// Compiles GLSL that has no `#version` or `#extension` lines.
pub fn spirv(stage: Stage, source: &str) -> Result<Vec<u32>> {
    type Cache = HashMap<(Stage, String), Vec<u32>>;
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    let key = (stage, source.to_owned());
    if let Some(code) = CACHE.lock().get(&key) {
        return Ok(code.clone());
    }
    let extensions: String =
        EXTENSIONS.split_whitespace().map(|name| format!("#extension GL_{name} : enable\n")).collect();
    let code = compile::glsl_with(&["-g"], stage, &format!("#version 460\n{extensions}#line 1\n{source}"))?;
    CACHE.lock().insert(key, code.clone());
    Ok(code)
}

pub fn shader(gpu: &Gpu, stage: Stage, source: &str) -> Result<Shader> {
    gpu.shader(stage, &spirv(stage, source)?)
}

pub fn dispatch(gpu: &Gpu, source: &str, bindings: &[Binding], groups: [u32; 3]) -> Result<()> {
    let compute = gpu.compute(&shader(gpu, Stage::COMPUTE, source)?, &gpu.bindings(bindings)?)?;
    gpu.run(|cmd| cmd.dispatch(&compute, groups))
}

/// Calls the GLSL function `f(uint i)` of `source` in `count` invocations of one workgroup.
/// `f` returns `glsl_type`, which has the layout of `T`. `inputs` take the bindings from 1.
pub fn evaluate<T: Pod>(gpu: &Gpu, glsl_type: &str, count: u32, source: &str, inputs: &[Binding]) -> Result<Vec<T>> {
    let results = gpu.zeroed_buffer(count as usize * size_of::<T>())?;
    let source = format!(
        "layout(local_size_x = {count}) in;
        layout(binding = 0, scalar) buffer Results {{ {glsl_type} results[]; }};
        {source}
        void main() {{ results[gl_LocalInvocationIndex] = f(gl_LocalInvocationIndex); }}"
    );
    dispatch(gpu, &source, &[&[Binding::storage(&results)], inputs].concat(), [1, 1, 1])?;
    Ok(results.read())
}

/// Holds the `uint f(uint i)` of `source` to the same function in Rust. The count is odd, so that
/// the last batch of invocations is partly filled.
#[track_caller]
pub fn assert_computes(source: &str, expected: impl FnMut(u32) -> u32) -> Result<()> {
    const COUNT: u32 = 301;
    assert_eq!(evaluate::<u32>(&gpu(), "uint", COUNT, source, &[])?, table(COUNT, expected), "{source}");
    Ok(())
}

pub fn dispatch_without_barrier(cmd: &Recorder, compute: &Compute, groups: u32) {
    record!(cmd.cmd_bind_pipeline(vk::PipelineBindPoint::COMPUTE, compute.pipeline));
    cmd.bind_set(vk::PipelineBindPoint::COMPUTE, &compute.bindings);
    record!(cmd.cmd_dispatch(groups, 1, 1));
}
