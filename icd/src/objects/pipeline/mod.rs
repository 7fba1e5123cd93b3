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
use crate::objects::device::Device;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags, PipelineCreationFeedbackFlags as Feedback};
use cache::PipelineCache;
use scoria_shader::Shader;
use scoria_state::GraphicsShaders;
use source::Source;
use std::ffi::c_void;
use std::sync::Arc;
use std::time::Instant;

pub enum Pipeline {
    Graphics(Box<scoria_state::Pipeline>),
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
    /// What the pipeline's create info asks for, for the stages that do not ask themselves.
    robustness: Option<&'a vk::PipelineRobustnessCreateInfoEXT<'a>>,
    stage_feedback: &'a mut [vk::PipelineCreationFeedback],
    compiled_any: bool,
    found_any: bool,
}

impl Creation<'_> {
    /// `index` is the stage's position in the create info.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn compile(&mut self, index: usize, stage: &vk::PipelineShaderStageCreateInfo) -> Result<Arc<Shader>> {
        let start = Instant::now();
        // SAFETY: the caller keeps the same contract.
        let source = unsafe { Source::from_stage(stage, self.flags.contains(Flags::VIEW_INDEX_FROM_DEVICE_INDEX)) }?;
        // A stage's own robustness takes precedence over its pipeline's.
        // SAFETY: by valid usage, the chain of `stage` is valid.
        let requested = unsafe { chained(stage.p_next) }.or(self.robustness);
        let robustness = self.device.robustness(requested);
        let compile = || match self.flags.contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) {
            true => Err(vk::Result::PIPELINE_COMPILE_REQUIRED),
            false => source.compile(self.device, robustness, vk::Result::ERROR_INVALID_SHADER_NV),
        };
        let (shader, was_cached) = match self.cache {
            Some(cache) => cache.get_or_compile(&source, robustness, compile)?,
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

    /// # Safety
    /// `self` must keep [the entry-point contract](crate::abi).
    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline>;
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        // SAFETY: the caller keeps the same contract.
        let parts = unsafe { graphics::GraphicsParts::new(self, creation) }?;
        Ok(Pipeline::Graphics(Box::new(scoria_state::Pipeline::new(parts.shaders, parts.state))))
    }
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    unsafe fn build(&self, creation: &mut Creation) -> Result<Pipeline> {
        // SAFETY: the caller keeps the same contract.
        unsafe { creation.compile(0, &self.stage) }.map(Pipeline::Compute)
    }
}

/// `vkCreateGraphicsPipelines` and `vkCreateComputePipelines`.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
#[expect(private_bounds)]
pub unsafe fn create<Info: CreateInfo>(
    device: &Device,
    cache: Option<&PipelineCache>,
    count: u32,
    infos: *const Info,
    allocator: Allocator,
    out: *mut vk::Pipeline,
) -> Result {
    // SAFETY: by valid usage, `out` has `count` elements.
    let out = unsafe { array_mut(out, count) };
    out.fill(vk::Pipeline::null());
    let mut outcome = Ok(());
    // SAFETY: by valid usage, `infos` has `count` elements.
    for (info, out) in unsafe { array(infos, count) }.iter().zip(out) {
        let start = Instant::now();
        let (next, flags) = info.next_and_flags();
        // SAFETY: by valid usage, the chain is valid.
        let flags = unsafe { chained::<vk::PipelineCreateFlags2CreateInfoKHR>(next) }
            .map_or(Flags::from_raw(flags.as_raw().into()), |wide| wide.flags);
        // SAFETY: by valid usage, the chain is valid.
        let wanted = unsafe { chained::<vk::PipelineCreationFeedbackCreateInfo>(next) }.copied().unwrap_or_default();
        // SAFETY: by valid usage, each array is as long as its count says.
        let stage_feedback = unsafe {
            array_mut(wanted.p_pipeline_stage_creation_feedbacks, wanted.pipeline_stage_creation_feedback_count)
        };
        stage_feedback.fill(Default::default());
        // SAFETY: by valid usage, the chain is valid.
        let robustness = unsafe { chained(next) };
        let mut creation =
            Creation { device, cache, flags, robustness, stage_feedback, compiled_any: false, found_any: false };
        // SAFETY: the caller keeps the same contract.
        let result = unsafe { info.build(&mut creation) }.and_then(|pipeline| pipeline.publish(allocator, out));
        // SAFETY: by valid usage, `p_pipeline_creation_feedback` is null or valid.
        if let Some(out) = unsafe { optional_mut(wanted.p_pipeline_creation_feedback) } {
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
