//! Running the geometry shader.
//!
//! Each lane is one invocation, and emits vertices into records of its own. Reading those back in lane order gives
//! the order of the specification's "Geometry Shader Primitive Ordering".

use crate::context::Context;
use crate::records::{EMPTY_RECORD, Primitives, Record, fill_inputs, primitive_offset, span_of};
use crate::setup::Setup;
use scoria_observe::ShaderInvocation;
use scoria_shader::{Frame, Input, MAX_STREAMS, Shader, slot};
use scoria_simd::MAX_LANES;
use scoria_state::{Counters, Statistic};

/// Batches are made narrower when their output could take more records than this.
const MAX_OUTPUT_RECORDS: usize = 4096;

#[derive(Default)]
pub struct Scratch {
    frame: Frame,
    inputs: Vec<Record>,
    outputs: Vec<Record>,
    emitted: Primitives,
}

impl Scratch {
    pub(crate) fn run(
        &mut self,
        context: Context,
        shader: &Shader,
        primitives: &Primitives,
        setup: &mut Setup,
        counters: &mut Counters,
    ) {
        let each = shader.modes.geometry_invocations as usize;
        let room = shader.modes.output_vertices as usize;
        let total = primitives.ids.len() * each;
        let width = MAX_LANES.min(MAX_OUTPUT_RECORDS / (room + 1));
        counters.count(Statistic::GeometryInvocations, total);
        let mut environment = context.environment();
        shader.prepare(&mut self.frame, &environment);
        for first in (0..total).step_by(width) {
            let lanes = width.min(total - first);
            let first_primitive = first / each;
            primitives.gather(first_primitive..(first + lanes).div_ceil(each), &mut self.inputs);
            self.outputs.resize(self.outputs.len().max(lanes * (room + 1)), EMPTY_RECORD);
            fill_inputs(shader, &self.frame, lanes, |input, lane| match input {
                Input::InputRecords => {
                    primitive_offset((first + lane) / each - first_primitive, primitives.corners_each)
                }
                Input::OutputRecords => primitive_offset(lane, room),
                Input::InvocationId => ((first + lane) % each) as u32,
                Input::PrimitiveId => primitives.ids[(first + lane) / each],
                Input::ViewIndex => context.draw.view.unwrap_or(0),
                _ => 0,
            });
            // SAFETY: the input records are left alone until the batch has run.
            environment.input_records = unsafe { span_of(&mut self.inputs) };
            // SAFETY: the output records are left alone until the batch has run.
            environment.output_records = unsafe { span_of(&mut self.outputs) };
            context.run(shader, &mut self.frame, &environment, lanes, |lane| ShaderInvocation::Primitive {
                primitive: primitives.ids[(first + lane) / each],
                invocation: (first + lane) % each,
            });

            let Some(counts) = shader.output(slot::EMITTED).map(|register| self.frame.column(register)) else {
                continue;
            };
            for stream in 0..MAX_STREAMS {
                self.emitted.reset(shader.modes.output_primitive_vertices as usize);
                for (lane, records) in self.outputs.chunks(room + 1).take(lanes).enumerate() {
                    let vertices = records[1..=room.min(counts.lane(lane) as usize)].iter();
                    let vertices = vertices.filter(|vertex| vertex[slot::STRIP as usize] as usize / 2 == stream);
                    let provokes_last = context.plan.rasterization.provokes_last;
                    add_strips(&mut self.emitted, vertices, primitives.ids[(first + lane) / each], provokes_last);
                }
                counters.count(Statistic::GeometryPrimitives, self.emitted.ids.len());
                setup.add_records(&self.emitted, stream, counters);
            }
        }
    }
}

/// Breaks one invocation's strips into separate primitives.
fn add_strips<'a>(
    primitives: &mut Primitives,
    vertices: impl Iterator<Item = &'a Record>,
    id: u32,
    provokes_last: bool,
) {
    let corners_each = primitives.corners_each as u32;
    let mut length = 0;
    for vertex in vertices {
        primitives.records.push(*vertex);
        length = if vertex[slot::STRIP as usize] % 2 == 0 { 1 } else { length + 1 };
        if length >= corners_each {
            let first = primitives.records.len() as u32 - corners_each;
            let odd = (corners_each == 3 && length % 2 == 0) as u32;
            let corners = match provokes_last {
                true => [first + odd, first + 1 - odd, first + 2],
                false => [first, first + 1 + odd, first + 2 - odd],
            };
            primitives.corners.extend(&corners[..corners_each as usize]);
            primitives.ids.push(id);
        }
    }
}
