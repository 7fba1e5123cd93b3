//! `VkPipeline`, and the other objects that hold shaders: modules, caches and shader objects.
//!
//! A shader is compiled with neither a layout nor any state, so all of them share one compiled form. See "Pipelines" in
//! the specification.

pub mod cache;
mod creation;
mod dynamic_state;
mod field_groups;
mod graphics;
pub mod layout;
pub mod shader_module;
pub mod shader_object;
mod source;
pub mod state;

use crate::Result;
use crate::abi::{Allocator, Object, array, array_mut, chained, object, optional_mut};
use crate::objects::device::Device;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags};
use cache::PipelineCache;
use creation::{PipelineCreation, feedback};
use scoria_shader::Shader;
use scoria_state::GraphicsShaders;
use std::ffi::c_void;
use std::sync::Arc;
use std::time::Instant;

pub enum Pipeline {
    Graphics(Box<scoria_state::Pipeline>),
    Compute(Arc<Shader>),
}
object!(Pipeline, vk::Pipeline);

/// Returns the place of one stage's shader, or `None` for a stage that graphics pipelines do not have.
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

/// What the two kinds of create info have in common.
trait CreateInfo {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags);

    /// # Safety
    /// `self` must keep [the entry-point contract](crate::abi).
    unsafe fn build(&self, creation: &mut PipelineCreation) -> Result<Pipeline>;
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    unsafe fn build(&self, creation: &mut PipelineCreation) -> Result<Pipeline> {
        // SAFETY: the caller keeps the same contract.
        let parts = unsafe { graphics::GraphicsParts::new(self, creation) }?;
        Ok(Pipeline::Graphics(Box::new(scoria_state::Pipeline::new(parts.shaders, parts.state))))
    }
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn next_and_flags(&self) -> (*const c_void, vk::PipelineCreateFlags) {
        (self.p_next, self.flags)
    }

    unsafe fn build(&self, creation: &mut PipelineCreation) -> Result<Pipeline> {
        // SAFETY: the caller keeps the same contract.
        unsafe { creation.compile(0, &self.stage) }.map(Pipeline::Compute)
    }
}

/// Implements `vkCreateGraphicsPipelines` and `vkCreateComputePipelines`. See "Multiple Pipeline Creation" in the
/// specification.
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
        let mut creation = PipelineCreation {
            device,
            cache,
            flags,
            robustness,
            stage_feedback,
            compiled_any: false,
            found_any: false,
        };
        // SAFETY: the caller keeps the same contract.
        let result = unsafe { info.build(&mut creation) }.and_then(|pipeline| pipeline.publish(allocator, out));
        // SAFETY: by valid usage, `p_pipeline_creation_feedback` is null or valid.
        if let Some(out) = unsafe { optional_mut(wanted.p_pipeline_creation_feedback) } {
            *out = feedback(start, creation.found_any && !creation.compiled_any);
        }
        if result.is_err() {
            // The first error is returned in preference to `VK_PIPELINE_COMPILE_REQUIRED`.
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
