//! `VkPipeline`, and the other ways to make shaders.

pub mod cache;
mod dynamic_state;
mod graphics;
pub mod layout;
pub mod shader_module;
pub mod shader_object;
mod source;
pub mod state;

use crate::Result;
use crate::abi::{Allocator, Object, array, array_mut, chained, object, optional_mut};
use crate::device::Device;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags, PipelineCreationFeedbackFlags as Feedback};
use cache::PipelineCache;
use scoria_render::GraphicsShaders;
use scoria_render::shader::Shader;
use source::Source;
use std::ffi::c_void;
use std::sync::Arc;
use std::time::Instant;

pub enum Pipeline {
    Graphics(Box<scoria_render::Pipeline>),
    Compute(Arc<Shader>),
}
object!(Pipeline, vk::Pipeline);

/// `None` for a stage that is not one of the graphics pipeline's.
pub fn stage_slot(shaders: &mut GraphicsShaders, stage: vk::ShaderStageFlags) -> Option<&mut Option<Arc<Shader>>> {
    match stage {
        vk::ShaderStageFlags::VERTEX => Some(&mut shaders.vertex),
        vk::ShaderStageFlags::TESSELLATION_CONTROL => Some(&mut shaders.tess_control),
        vk::ShaderStageFlags::TESSELLATION_EVALUATION => Some(&mut shaders.tess_evaluation),
        vk::ShaderStageFlags::GEOMETRY => Some(&mut shaders.geometry),
        vk::ShaderStageFlags::FRAGMENT => Some(&mut shaders.fragment),
        _ => None,
    }
}

/// The making of one pipeline.
struct Creation<'a> {
    device: &'a Device,
    cache: Option<&'a PipelineCache>,
    flags: Flags,
    next: *const c_void,
    stage_feedback: &'a mut [vk::PipelineCreationFeedback],
    compiled_any: bool,
    found_any: bool,
}

impl Creation<'_> {
    /// `index` is the stage's position in the create info.
    fn compile(&mut self, index: usize, stage: &vk::PipelineShaderStageCreateInfo) -> Result<Arc<Shader>> {
        let start = Instant::now();
        let source = Source::from_stage(stage, self.flags.contains(Flags::VIEW_INDEX_FROM_DEVICE_INDEX))?;
        let chains = [stage.p_next, self.next];
        let compile = || match self.flags.contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) {
            true => Err(vk::Result::PIPELINE_COMPILE_REQUIRED),
            false => source.compile(self.device, &chains, vk::Result::ERROR_INVALID_SHADER_NV),
        };
        let (shader, was_cached) = match self.cache {
            Some(cache) => cache.get_or_compile(
                &source,
                crate::debugging::robustness(self.device.context.checker.as_deref(), &chains),
                compile,
            )?,
            None => (compile()?, false),
        };
        if let Some(out) = self.stage_feedback.get_mut(index) {
            *out = feedback(start, was_cached);
        }
        self.compiled_any |= !was_cached;
        self.found_any |= was_cached;
        Ok(shader)
    }
}

fn feedback(start: Instant, was_cached: bool) -> vk::PipelineCreationFeedback {
    let hit = if was_cached { Feedback::APPLICATION_PIPELINE_CACHE_HIT } else { Feedback::empty() };
    vk::PipelineCreationFeedback { flags: Feedback::VALID | hit, duration: start.elapsed().as_nanos() as u64 }
}

/// What the two kinds of create info have in common.
trait CreateInfo {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags);
    fn build(&self, creation: &mut Creation) -> Result<Pipeline>;
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        let parts = graphics::GraphicsParts::new(self, creation)?;
        Ok(Pipeline::Graphics(Box::new(scoria_render::Pipeline::new(parts.shaders, parts.state))))
    }
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        creation.compile(0, &self.stage).map(Pipeline::Compute)
    }
}

/// `vkCreateGraphicsPipelines` and `vkCreateComputePipelines`.
#[expect(private_bounds)]
pub fn create<Info: CreateInfo>(
    device: &Device,
    cache: Option<&PipelineCache>,
    count: u32,
    infos: *const Info,
    allocator: Allocator,
    out: *mut vk::Pipeline,
) -> Result {
    let out = array_mut(out, count);
    out.fill(vk::Pipeline::null());
    let mut outcome = Ok(());
    for (info, out) in array(infos, count).iter().zip(out) {
        let start = Instant::now();
        let (next, flags) = info.next_and_flags();
        let flags = chained::<vk::PipelineCreateFlags2CreateInfoKHR>(next)
            .map_or(Flags::from_raw(flags.as_raw().into()), |wide| wide.flags);
        let wanted = chained::<vk::PipelineCreationFeedbackCreateInfo>(next).copied().unwrap_or_default();
        let stage_feedback =
            array_mut(wanted.p_pipeline_stage_creation_feedbacks, wanted.pipeline_stage_creation_feedback_count);
        stage_feedback.fill(Default::default());
        let mut creation =
            Creation { device, cache, flags, next, stage_feedback, compiled_any: false, found_any: false };
        let result = info.build(&mut creation).and_then(|pipeline| pipeline.publish(allocator, out));
        if let Some(out) = optional_mut(wanted.p_pipeline_creation_feedback) {
            *out = feedback(start, creation.found_any && !creation.compiled_any);
        }
        if result.is_err() {
            // An error outranks VK_PIPELINE_COMPILE_REQUIRED.
            if matches!(outcome, Ok(()) | Err(vk::Result::PIPELINE_COMPILE_REQUIRED)) {
                outcome = result;
            }
            if flags.contains(Flags::EARLY_RETURN_ON_FAILURE) {
                break;
            }
        }
    }
    outcome
}
