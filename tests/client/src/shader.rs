//! Shader modules and shader objects.

use crate::{Bindings, Gpu, compile, create};
use anyhow::Result;
use ash::vk::{self, ShaderStageFlags as Stage};
use std::rc::Rc;

/// One stage, whose entry point is `main`.
#[derive(Clone)]
pub struct Shader {
    pub stage: Stage,
    pub module: vk::ShaderModule,
    pub code: Rc<[u32]>,
    constants: Vec<u32>,
    entries: Vec<vk::SpecializationMapEntry>,
}

impl Shader {
    /// Gives the specialisation constant with ID `i` the bits `constants[i]`.
    pub fn specialized(&self, constants: &[u32]) -> Self {
        let entry = |id| vk::SpecializationMapEntry { constant_id: id, offset: id * 4, size: 4 };
        let entries = (0..constants.len() as u32).map(entry).collect();
        Self { constants: constants.into(), entries, ..self.clone() }
    }

    pub fn specialization(&self) -> vk::SpecializationInfo<'_> {
        vk::SpecializationInfo::default().map_entries(&self.entries).data(bytemuck::cast_slice(&self.constants))
    }

    pub fn stage_info<'a>(&self, specialization: &'a vk::SpecializationInfo) -> vk::PipelineShaderStageCreateInfo<'a> {
        vk::PipelineShaderStageCreateInfo::default()
            .stage(self.stage)
            .module(self.module)
            .name(c"main")
            .specialization_info(specialization)
    }

    /// Describes a shader object that comes before `next_stage`.
    pub fn object_info<'a>(&'a self, bindings: &'a Bindings, next_stage: Stage) -> vk::ShaderCreateInfoEXT<'a> {
        vk::ShaderCreateInfoEXT::default()
            .stage(self.stage)
            .next_stage(next_stage)
            .code_type(vk::ShaderCodeTypeEXT::SPIRV)
            .code(bytemuck::cast_slice(&self.code))
            .name(c"main")
            .set_layouts(std::slice::from_ref(&bindings.set_layout))
            .push_constant_ranges(&[Bindings::PUSH_CONSTANTS])
    }
}

impl Gpu {
    pub fn shader(&self, stage: Stage, code: &[u32]) -> Result<Shader> {
        let info = vk::ShaderModuleCreateInfo::default().code(code);
        let module = create!(self, create_shader_module, destroy_shader_module, &info)?;
        Ok(Shader { stage, module, code: code.into(), constants: Vec::new(), entries: Vec::new() })
    }

    pub fn glsl(&self, stage: Stage, source: &str) -> Result<Shader> {
        self.shader(stage, &compile::glsl(stage, source)?)
    }

    pub fn wgsl(&self, stage: Stage, source: &str) -> Result<Shader> {
        self.shader(stage, &compile::wgsl(stage, source)?)
    }

    /// Calls `vkCreateShadersEXT`. Unlike ash's wrapper, it keeps what a failing call has created.
    pub fn shader_objects(&self, infos: &[vk::ShaderCreateInfoEXT]) -> Result<Vec<vk::ShaderEXT>> {
        let mut objects = vec![vk::ShaderEXT::null(); infos.len()];
        let create = self.shader_object.fp().create_shaders_ext;
        // SAFETY: `objects` has room for one handle for each of `infos`.
        let result = unsafe {
            create(self.device.handle(), infos.len() as u32, infos.as_ptr(), std::ptr::null(), objects.as_mut_ptr())
        };
        for &object in &objects {
            // SAFETY: the device is idle by then, and a null handle is ignored.
            self.own(move |gpu| unsafe { gpu.shader_object.destroy_shader(object, None) });
        }
        Ok(result.result_with_success(objects)?)
    }
}
