//! The values that were bound at each draw and dispatch of a command buffer.
//!
//! A command records only which version of each value it uses, so recording a draw allocates nothing.

use super::fallible_vec::FallibleVec;
use super::versions::{Version, Versions};
use crate::abi::Ref;
use crate::objects::descriptor::layout::SetLayout;
use crate::objects::descriptor::set::DescriptorSet;
use crate::objects::pipeline::Pipeline as PipelineObject;
use ash::vk::PipelineBindPoint;
use scoria_runtime::Span;
use scoria_shader::{Bindings, BoundSet};
use scoria_state::PartialState;
use scoria_state::{DrawInputs, GraphicsShaders, Pipeline};
use std::sync::{Arc, LazyLock};

/// How many recent combinations of shader objects are searched before a combination is linked again.
const RECENT_COMBINATIONS: usize = 16;

#[derive(Default)]
pub struct BoundValues {
    /// Each version holds one state, or none if no dynamic state had been set yet.
    pub dynamic_state: Versions<PartialState>,
    pub vertex_buffers: Versions<Span>,
    /// The resources of the graphics bind point, and then those of the compute one.
    resources: [Resources; 2],
    /// The ranges of the dynamic buffers of all bound sets, with their offsets applied.
    pub dynamic_buffers: FallibleVec<Span>,
    /// The push descriptors that bound sets point into.
    pub pushed_sets: FallibleVec<DescriptorSet>,
    /// The layouts that bound sets in descriptor buffers point into.
    pub layouts: FallibleVec<Arc<SetLayout>>,
    /// Each combination of shader objects that was drawn with, as a pipeline that has no static state.
    combinations: FallibleVec<Pipeline>,
}

#[derive(Default)]
pub struct Resources {
    pub sets: Versions<BoundSet>,
    pub push_constants: Versions<u8>,
    /// The index in `pushed_sets` of the set that was pushed last.
    pub pushed_set: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Shaders {
    /// Vulkan keeps a pipeline alive while a command buffer that uses it may run.
    Pipeline(Ref<PipelineObject>),
    Combination(u32),
}

#[derive(Clone, Copy)]
pub struct RecordedBindings {
    sets: Version,
    push_constants: Version,
}

#[derive(Clone, Copy)]
pub struct RecordedInputs {
    shaders: Shaders,
    dynamic_state: Version,
    vertex_buffers: Version,
    bindings: RecordedBindings,
}

impl BoundValues {
    pub fn resources(&mut self, point: PipelineBindPoint) -> &mut Resources {
        &mut self.resources[usize::from(point == PipelineBindPoint::COMPUTE)]
    }

    /// Returns the pipeline that stands for a combination of shader objects, and makes it if necessary.
    pub fn combine(&mut self, objects: &GraphicsShaders) -> Shaders {
        let all = &mut self.combinations;
        let recent = all.len().saturating_sub(RECENT_COMBINATIONS)..all.len();
        let index = recent.rev().find(|&index| all[index].shaders.is(objects)).unwrap_or_else(|| {
            all.push(Pipeline::new(objects.clone(), PartialState::default()));
            all.len().saturating_sub(1)
        });
        Shaders::Combination(index as u32)
    }

    pub fn take_bindings(&mut self, point: PipelineBindPoint) -> RecordedBindings {
        let resources = self.resources(point);
        RecordedBindings { sets: resources.sets.take(), push_constants: resources.push_constants.take() }
    }

    /// Freezes the current values for a draw.
    pub fn take_inputs(&mut self, shaders: Shaders) -> RecordedInputs {
        RecordedInputs {
            shaders,
            dynamic_state: self.dynamic_state.take(),
            vertex_buffers: self.vertex_buffers.take(),
            bindings: self.take_bindings(PipelineBindPoint::GRAPHICS),
        }
    }

    pub fn bindings(&self, point: PipelineBindPoint, recorded: RecordedBindings) -> Bindings<'_> {
        let resources = &self.resources[usize::from(point == PipelineBindPoint::COMPUTE)];
        Bindings {
            sets: resources.sets.get(recorded.sets),
            dynamic_buffers: &self.dynamic_buffers,
            push_constants: resources.push_constants.get(recorded.push_constants),
        }
    }

    /// Returns the values that a recorded draw uses.
    pub fn inputs<'a>(&'a self, recorded: &'a RecordedInputs) -> DrawInputs<'a> {
        static NOTHING_SET: LazyLock<PartialState> = LazyLock::new(PartialState::default);
        DrawInputs {
            pipeline: match &recorded.shaders {
                Shaders::Pipeline(pipeline) => match &**pipeline {
                    PipelineObject::Graphics(pipeline) => pipeline,
                    PipelineObject::Compute(_) => unreachable!("a compute pipeline is bound as its shader"),
                },
                &Shaders::Combination(index) => &self.combinations[index as usize],
            },
            dynamic: self.dynamic_state.get(recorded.dynamic_state).first().unwrap_or(&NOTHING_SET),
            bindings: self.bindings(PipelineBindPoint::GRAPHICS, recorded.bindings),
            vertex_buffers: self.vertex_buffers.get(recorded.vertex_buffers),
        }
    }

    pub fn is_incomplete(&self) -> bool {
        self.dynamic_state.is_incomplete
            || self.vertex_buffers.is_incomplete
            || self.dynamic_buffers.is_incomplete
            || self.pushed_sets.is_incomplete
            || self.layouts.is_incomplete
            || self.combinations.is_incomplete
            || self.resources.iter().any(|own| own.sets.is_incomplete || own.push_constants.is_incomplete)
    }

    /// Removes all the values, but keeps their memory.
    pub fn clear(&mut self) {
        self.dynamic_state.clear();
        self.vertex_buffers.clear();
        for resources in &mut self.resources {
            resources.sets.clear();
            resources.push_constants.clear();
            resources.pushed_set = None;
        }
        self.dynamic_buffers.clear();
        self.pushed_sets.clear();
        self.layouts.clear();
        self.combinations.clear();
    }
}
