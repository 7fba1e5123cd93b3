//! `VkShaderModule`: parsed SPIR-V, which is compiled only when a pipeline names one of its entry points.
//!
//! See "Shader Modules" in the specification.

use crate::abi::{Allocator, Object, bytes, object};
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_shader::Module;
use std::sync::Arc;

pub struct ShaderModule(pub Arc<Module>);
object!(ShaderModule, vk::ShaderModule);

/// Parses a module, and fails with `error` when `code` is not SPIR-V.
pub fn parse(code: &[u8], error: vk::Result) -> Result<Arc<Module>> {
    let (words, []) = code.as_chunks() else {
        let cause = format_args!("malformed SPIR-V: {} bytes are not whole words", code.len());
        return Err(refuse(error, cause));
    };
    let words: Vec<u32> = words.iter().copied().map(u32::from_ne_bytes).collect();
    Module::parse(&words).map(Arc::new).map_err(|cause| refuse(error, cause))
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn parse_info(info: &vk::ShaderModuleCreateInfo) -> Result<Arc<Module>> {
    // SAFETY: by valid usage, `p_code` has `code_size` bytes.
    parse(unsafe { bytes(info.p_code.cast(), info.code_size) }, vk::Result::ERROR_INVALID_SHADER_NV)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::ShaderModuleCreateInfo,
    allocator: Allocator,
    out: &mut vk::ShaderModule,
) -> Result {
    // SAFETY: the caller keeps the same contract.
    ShaderModule(unsafe { parse_info(info) }?).publish(allocator, out)
}
