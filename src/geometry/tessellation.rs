//! Running the tessellation control and evaluation shaders, with the tessellator between them.
//!
//! Either shader may declare the tessellator's modes, as the specification's chapter "Tessellation" allows.

use crate::context::Context;
use crate::records::{EMPTY_RECORD, Primitives, Record, fill_inputs, primitive_offset, span_of};
use crate::tessellator::{Mesh, Rules};
use ash::vk;
use scoria_observe::ShaderInvocation;
use scoria_shader::{Domain, Frame, Input, Shader, Spacing, slot};
use scoria_simd::MAX_LANES;
use scoria_state::{Counters, Statistic};

#[derive(Default)]
pub struct Scratch {
    frame: Frame,
    inputs: Vec<Record>,
    patches: Vec<Record>,
    mesh: Mesh,
    evaluated: Primitives,
}

impl Scratch {
    /// Tessellates the patches of `input` in order, and hands each patch's primitives to `next_stage`.
    pub(crate) fn run(
        &mut self,
        context: Context,
        [control, evaluation]: [&Shader; 2],
        input: &Primitives,
        counters: &mut Counters,
        mut next_stage: impl FnMut(&Primitives, &mut Counters),
    ) {
        let first = &control.modes;
        let second = &evaluation.modes;
        let size =
            if first.output_vertices != 0 { first.output_vertices } else { second.output_vertices.max(1) } as usize;
        let lower_left = context.plan.tessellation.domain_origin == vk::TessellationDomainOrigin::LOWER_LEFT;
        let rules = Rules {
            domain: second.domain.or(first.domain).unwrap_or(Domain::Triangles),
            spacing: second.spacing.or(first.spacing).unwrap_or(Spacing::Equal),
            positive_area: second.clockwise.or(first.clockwise).unwrap_or(false) != lower_left,
            point_mode: first.point_mode || second.point_mode,
        };
        counters.count(Statistic::ControlPatches, input.ids.len());
        self.run_control(context, control, input, size);

        let mut environment = context.environment();
        evaluation.prepare(&mut self.frame, &environment);
        for (patch, &id) in self.patches.chunks_mut(size + 1).zip(&input.ids) {
            let level = |slot: u8, index: usize| f32::from_bits(patch[0][slot as usize + index]);
            self.mesh.generate(
                rules,
                std::array::from_fn(|i| level(slot::TESS_OUTER, i)),
                std::array::from_fn(|i| level(slot::TESS_INNER, i)),
            );
            // SAFETY: the patch is not touched again.
            environment.input_records = unsafe { span_of(patch) };
            self.evaluated.reset(rules.corners_each());
            for points in self.mesh.points.chunks(MAX_LANES) {
                fill_inputs(evaluation, &self.frame, points.len(), |input, lane| match input {
                    Input::TessCoord(axis) => points[lane][axis as usize].to_bits(),
                    Input::PrimitiveId => id,
                    Input::PatchVertices => size as u32,
                    Input::ViewIndex => context.draw.view.unwrap_or(0),
                    _ => 0,
                });
                let first = self.evaluated.vertex_count();
                context.run(evaluation, &mut self.frame, &environment, points.len(), |lane| {
                    ShaderInvocation::Primitive { primitive: id, invocation: first + lane }
                });
                self.evaluated.append_outputs(evaluation, &self.frame, points.len());
            }
            counters.count(Statistic::EvaluationInvocations, self.mesh.points.len());
            self.evaluated.corners.clone_from(&self.mesh.corners);
            self.evaluated.ids.resize(self.mesh.corners.len() / rules.corners_each(), id);
            next_stage(&self.evaluated, counters);
        }
    }

    /// Runs the control shader, which fills `patches`. A batch holds only whole patches and its lanes run in
    /// lockstep, so the shader's barriers need no work.
    fn run_control(&mut self, context: Context, shader: &Shader, input: &Primitives, size: usize) {
        let mut environment = context.environment();
        shader.prepare(&mut self.frame, &environment);
        self.patches.clear();
        self.patches.resize(input.ids.len() * (size + 1), EMPTY_RECORD);
        let per_batch = MAX_LANES / size;
        for (batch, patches) in self.patches.chunks_mut(per_batch * (size + 1)).enumerate() {
            let first = batch * per_batch;
            let count = patches.len() / (size + 1);
            input.gather(first..first + count, &mut self.inputs);
            fill_inputs(shader, &self.frame, count * size, |wanted, lane| match wanted {
                Input::InputRecords => primitive_offset(lane / size, input.corners_each),
                Input::OutputRecords => primitive_offset(lane / size, size),
                Input::InvocationId => (lane % size) as u32,
                Input::PrimitiveId => input.ids[first + lane / size],
                Input::PatchVertices => input.corners_each as u32,
                Input::ViewIndex => context.draw.view.unwrap_or(0),
                _ => 0,
            });
            // SAFETY: the input records are left alone until the batch has run.
            environment.input_records = unsafe { span_of(&mut self.inputs) };
            // SAFETY: the output records are left alone until the batch has run.
            environment.output_records = unsafe { span_of(patches) };
            context.run(shader, &mut self.frame, &environment, count * size, |lane| ShaderInvocation::Primitive {
                primitive: input.ids[first + lane / size],
                invocation: lane % size,
            });
        }
    }
}
