//! `VkShaderEXT`. See "Shader Objects" in the specification.
//!
//! Stages are always compiled separately, so linked and unlinked shaders are the same.

use super::shader_module;
use super::source::ShaderSource;
use crate::abi::{Allocator, Object, array, array_mut, bytes, object, write_blob};
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_shader::Shader;
use std::ffi::c_void;
use std::sync::Arc;

pub struct ShaderObject {
    pub shader: Arc<Shader>,
    source: ShaderSource,
}
object!(ShaderObject, vk::ShaderEXT);

impl ShaderObject {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn new(device: &Device, info: &vk::ShaderCreateInfoEXT) -> Result<ShaderObject> {
        // SAFETY: by valid usage, `p_code` has `code_size` bytes.
        let code = unsafe { bytes(info.p_code, info.code_size) };
        let (source, error) = if info.code_type == vk::ShaderCodeTypeEXT::BINARY {
            let error = vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT;
            let source = ShaderSource::from_binary(code).map_err(|cause| refuse(error, cause))?;
            if source.stage != info.stage {
                return Err(refuse(error, "the shader binary is for another stage"));
            }
            (source, error)
        } else {
            let error = vk::Result::ERROR_INITIALIZATION_FAILED;
            let module = shader_module::parse(code, error)?;
            // SAFETY: the caller keeps the same contract.
            (
                unsafe { ShaderSource::new(module, info.stage, info.p_name, info.p_specialization_info, info.p_next) },
                error,
            )
        };
        Ok(ShaderObject { shader: source.compile(device, device.robustness(None), error)?, source })
    }
}

/// Creates shaders in order and stops at the first failure. The first null handle shows the application where that was.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    device: &Device,
    count: u32,
    infos: *const vk::ShaderCreateInfoEXT,
    allocator: Allocator,
    out: *mut vk::ShaderEXT,
) -> Result {
    // SAFETY: by valid usage, `out` has `count` elements.
    let out = unsafe { array_mut(out, count) };
    out.fill(vk::ShaderEXT::null());
    // SAFETY: by valid usage, `infos` has `count` elements.
    let mut requests = unsafe { array(infos, count) }.iter().zip(out);
    // SAFETY: the caller keeps the same contract.
    requests.try_for_each(|(info, out)| unsafe { ShaderObject::new(device, info) }?.publish(allocator, out))
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_binary(_: &Device, shader: &ShaderObject, size: &mut usize, out: *mut c_void) -> Result {
    // SAFETY: by valid usage, `out` is null or has room for `size` bytes.
    unsafe { write_blob(size, out, &shader.source.to_binary()) }
}
