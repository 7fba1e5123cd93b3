//! `VkShaderModule`.

use crate::abi::{Allocator, Object, bytes, object};
use crate::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_render::shader::Module;
use std::sync::Arc;

pub struct ShaderModule(pub Arc<Module>);
object!(ShaderModule, vk::ShaderModule);

/// Fails with `error` when `code` is not SPIR-V.
pub fn parse(code: &[u8], error: vk::Result) -> Result<Arc<Module>> {
    let (words, []) = code.as_chunks() else {
        let cause = format_args!("malformed SPIR-V: {} bytes are not whole words", code.len());
        return Err(refuse(error, cause));
    };
    let words: Vec<u32> = words.iter().copied().map(u32::from_ne_bytes).collect();
    Module::parse(&words).map(Arc::new).map_err(|cause| refuse(error, cause))
}

pub fn parse_info(info: &vk::ShaderModuleCreateInfo) -> Result<Arc<Module>> {
    parse(bytes(info.p_code.cast(), info.code_size), vk::Result::ERROR_INVALID_SHADER_NV)
}

pub fn create(
    _: &Device,
    info: &vk::ShaderModuleCreateInfo,
    allocator: Allocator,
    out: &mut vk::ShaderModule,
) -> Result {
    ShaderModule(parse_info(info)?).publish(allocator, out)
}
