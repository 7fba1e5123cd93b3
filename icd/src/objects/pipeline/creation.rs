//! Compiles the stages of a pipeline, through its cache if it has one, and reports how that went.

use super::cache::PipelineCache;
use super::source::ShaderSource;
use crate::Result;
use crate::abi::chained;
use crate::objects::device::Device;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags, PipelineCreationFeedbackFlags as Feedback};
use scoria_shader::Shader;
use std::sync::Arc;
use std::time::Instant;

/// The state of the creation of one pipeline.
pub struct PipelineCreation<'a> {
    pub device: &'a Device,
    pub cache: Option<&'a PipelineCache>,
    pub flags: Flags,
    /// What the pipeline's create info asks for, for the stages that do not ask themselves.
    pub robustness: Option<&'a vk::PipelineRobustnessCreateInfoEXT<'a>>,
    pub stage_feedback: &'a mut [vk::PipelineCreationFeedback],
    pub compiled_any: bool,
    pub found_any: bool,
}

impl PipelineCreation<'_> {
    /// Compiles one stage or finds it in the cache, and writes its creation feedback. `index` is the stage's position
    /// in the create info.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn compile(&mut self, index: usize, stage: &vk::PipelineShaderStageCreateInfo) -> Result<Arc<Shader>> {
        let start = Instant::now();
        // SAFETY: the caller keeps the same contract.
        let source =
            unsafe { ShaderSource::from_stage(stage, self.flags.contains(Flags::VIEW_INDEX_FROM_DEVICE_INDEX)) }?;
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

/// Returns the feedback for work that began at `start`. See "Pipeline Creation Feedback" in the specification.
pub fn feedback(start: Instant, was_cached: bool) -> vk::PipelineCreationFeedback {
    let hit = if was_cached { Feedback::APPLICATION_PIPELINE_CACHE_HIT } else { Feedback::empty() };
    vk::PipelineCreationFeedback { flags: Feedback::VALID | hit, duration: start.elapsed().as_nanos() as u64 }
}
