//! Everything that a shader is compiled from: its module, its entry point, its specialization and its options.
//!
//! A source is also the key of a pipeline cache and the content of a shader binary.

mod binary;

use super::shader_module::{ShaderModule, parse_info};
use crate::abi::{Ref, array, bytes, chained, optional, string};
use crate::capabilities::advertised::ADVERTISED;
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk;
use scoria_observe::session;
use scoria_shader::{Module, Options, Robustness, Shader, Stage};
use std::ffi::{c_char, c_void};
use std::sync::Arc;

pub struct ShaderSource {
    module: Arc<Module>,
    /// The name that the application gave the module. It is not part of the encoded form.
    module_name: Option<String>,
    pub stage: vk::ShaderStageFlags,
    entry_point: String,
    specialization: Vec<(u32, u64)>,
    subgroup_size: u32,
    view_index_from_device_index: bool,
}

impl ShaderSource {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn new(
        module: Arc<Module>,
        stage: vk::ShaderStageFlags,
        entry_point: *const c_char,
        specialization: *const vk::SpecializationInfo,
        next: *const c_void,
    ) -> ShaderSource {
        // SAFETY: by valid usage, the chain is valid.
        let required = unsafe { chained::<vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo>(next) };
        ShaderSource {
            module,
            module_name: None,
            stage,
            // SAFETY: by valid usage, `entry_point` is null or a C string.
            entry_point: unsafe { string(entry_point) }.into_owned(),
            // SAFETY: the caller keeps the same contract, so `specialization` is null or valid.
            specialization: unsafe { optional(specialization) }
                .map(|info| unsafe { read_constants(info) })
                .unwrap_or_default(),
            subgroup_size: required.map_or(ADVERTISED.subgroup_size, |required| required.required_subgroup_size),
            view_index_from_device_index: false,
        }
    }

    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn from_stage(
        info: &vk::PipelineShaderStageCreateInfo,
        view_index_from_device_index: bool,
    ) -> Result<ShaderSource> {
        // SAFETY: by valid usage, `module` is null, or live whenever it is used.
        let object = unsafe { Ref::<ShaderModule>::optional(info.module) };
        // SAFETY: by valid usage, the chain of `info` is valid.
        let module = match (object, unsafe { chained(info.p_next) }) {
            (Some(module), _) => module.0.clone(),
            // SAFETY: the caller keeps the same contract.
            (None, Some(inline)) => unsafe { parse_info(inline) }?,
            (None, None) => {
                return Err(refuse(vk::Result::ERROR_INVALID_SHADER_NV, "a stage has no shader module"));
            }
        };
        // SAFETY: the caller keeps the same contract.
        let source =
            unsafe { ShaderSource::new(module, info.stage, info.p_name, info.p_specialization_info, info.p_next) };
        let module_name = object.and_then(Ref::name);
        Ok(ShaderSource { view_index_from_device_index, module_name, ..source })
    }

    /// Returns the shader's name for messages. A module that has no name is identified by a hash of its words.
    fn name(&self) -> String {
        let hash = || {
            self.module.words().iter().fold(0u32, |hash, &word| (hash.rotate_left(5) ^ word).wrapping_mul(0x9E37_79B9))
        };
        let module = self.module_name.as_ref().map_or_else(|| format!("{:08x}", hash()), |name| format!("{name:?}"));
        let stage = format!("{:?}", self.stage).to_lowercase().replace('_', " ");
        format!("{stage} shader {:?} of module {module}", self.entry_point)
    }

    /// Compiles the shader, and fails with `error` when it is malformed.
    pub fn compile(&self, device: &Device, robustness: Robustness, error: vk::Result) -> Result<Arc<Shader>> {
        let stage = match self.stage {
            vk::ShaderStageFlags::VERTEX => Stage::Vertex,
            vk::ShaderStageFlags::TESSELLATION_CONTROL => Stage::TessControl,
            vk::ShaderStageFlags::TESSELLATION_EVALUATION => Stage::TessEvaluation,
            vk::ShaderStageFlags::GEOMETRY => Stage::Geometry,
            vk::ShaderStageFlags::FRAGMENT => Stage::Fragment,
            vk::ShaderStageFlags::COMPUTE => Stage::Compute,
            other => {
                return Err(refuse(error, format_args!("{other:?} shaders are not supported")));
            }
        };
        let options = Options {
            stage,
            name: &self.name(),
            inspection: session().map(|session| session.inspection(stage, robustness)).unwrap_or_default(),
            entry_point: &self.entry_point,
            specialization: &self.specialization,
            subgroup_size: self.subgroup_size,
            view_index_from_device_index: self.view_index_from_device_index,
        };
        let level = device.runtime.level;
        crate::with_ample_stack(|| Shader::compile(&self.module, &options, level))?
            .map(Arc::new)
            .map_err(|cause| refuse(error, format_args!("{}: {cause}", options.name)))
    }
}

/// Returns each constant's ID and value. See "Specialization Constants" in the specification.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn read_constants(info: &vk::SpecializationInfo) -> Vec<(u32, u64)> {
    // SAFETY: by valid usage, `p_data` has `data_size` bytes.
    let data = unsafe { bytes(info.p_data, info.data_size) };
    let constant = |entry: &vk::SpecializationMapEntry| {
        let value = data.get(entry.offset as usize..)?.get(..entry.size.min(8))?;
        Some((entry.constant_id, value.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))))
    };
    // SAFETY: by valid usage, `p_map_entries` has `map_entry_count` elements.
    unsafe { array(info.p_map_entries, info.map_entry_count) }.iter().filter_map(constant).collect()
}
