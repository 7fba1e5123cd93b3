//! The draws that wait for a flush, and the memory that they may access.

use scoria_runtime::Footprint;
use scoria_runtime::timeline::DrawLabel;
use scoria_state::{Draw, DrawCall, DrawInputs};

/// The memory that draws may access, apart from their attachments.
#[derive(Default)]
pub struct Footprints {
    pub geometry: Footprint,
    pub fragment: Footprint,
}

impl Footprints {
    fn add_shaders(&mut self, inputs: &DrawInputs) {
        let shaders = &inputs.pipeline.shaders;
        for shader in shaders.geometry_stages() {
            inputs.bindings.add_footprint(&shader.modes.reach, &mut self.geometry);
        }
        if let Some(shader) = &shaders.fragment {
            inputs.bindings.add_footprint(&shader.modes.reach, &mut self.fragment);
        }
    }

    /// Adds a draw's memory, but for what it has in common with the draw before.
    fn add(&mut self, inputs: &DrawInputs, call: &DrawCall, previous: Option<&Draw>) {
        let has_same_shaders = |other: &Draw| {
            std::ptr::eq(other.inputs.pipeline, inputs.pipeline)
                && std::ptr::eq(other.inputs.bindings.sets, inputs.bindings.sets)
        };
        if !previous.is_some_and(has_same_shaders) {
            self.add_shaders(inputs);
        }
        if !previous.is_some_and(|other| std::ptr::eq(other.inputs.vertex_buffers, inputs.vertex_buffers)) {
            inputs.vertex_buffers.iter().for_each(|&buffer| self.geometry.add(buffer, false));
        }
        let indices = |call: &DrawCall| call.indices.map(|indices| indices.data);
        if let Some(own) = indices(call).filter(|&own| previous.is_none_or(|other| indices(&other.call) != Some(own))) {
            self.geometry.add(own, false);
        }
    }

    pub fn conflict_with(&self, other: &Footprint) -> bool {
        self.geometry.conflicts_with(other) || self.fragment.conflicts_with(other)
    }

    pub fn have_writes(&self) -> bool {
        self.geometry.has_writes() || self.fragment.has_writes()
    }
}

#[derive(Default)]
pub struct Waiting<'a> {
    pub draws: Vec<Draw<'a>>,
    /// There is one for each draw while a timeline is being recorded.
    pub labels: Vec<DrawLabel>,
    pub footprints: Footprints,
    /// Not all the draws have the same shaders.
    are_mixed: bool,
}

impl<'a> Waiting<'a> {
    pub fn push(&mut self, draw: Draw<'a>, label: Option<DrawLabel>) {
        self.footprints.add(&draw.inputs, &draw.call, self.draws.last());
        self.are_mixed = self.are_mixed || self.differs_from_first(&draw.inputs);
        self.draws.push(draw);
        self.labels.extend(label);
    }

    fn differs_from_first(&self, inputs: &DrawInputs) -> bool {
        self.draws.first().is_some_and(|first| !first.inputs.pipeline.shaders.is(&inputs.pipeline.shaders))
    }

    /// Whether these draws must be done before another starts, because of what the shaders of either write.
    ///
    /// Draws with the same shaders never wait for each other. They overlap just as the primitives of one draw do, which
    /// keeps the many draws that add to one list or counter fast.
    pub fn must_precede(&self, inputs: &DrawInputs, call: &DrawCall) -> bool {
        let shaders = &inputs.pipeline.shaders;
        let writes = || shaders.geometry_stages().chain(shaders.fragment.as_deref()).any(|s| s.modes.has_side_effects);
        if !(self.footprints.have_writes() || writes()) || !(self.are_mixed || self.differs_from_first(inputs)) {
            return false;
        }
        let mut own = Footprints::default();
        own.add(inputs, call, None);
        self.footprints.conflict_with(&own.geometry) || self.footprints.conflict_with(&own.fragment)
    }
}
