//! The geometry shader. Each lane is one invocation, and emits into records of its own.

use super::Context;
use super::records::{EMPTY_RECORD, Primitives, Record, fill_inputs, primitive_offset, span_of};
use super::setup::Setup;
use crate::{Counters, Statistic};
use scoria_shader::{Frame, Input, Shader, slot};
use scoria_simd::{LaneMask, MAX_LANES};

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
    pub(super) fn run(
        &mut self,
        context: Context,
        shader: &Shader,
        primitives: &Primitives,
        setup: &mut Setup,
        counters: &mut Counters,
    ) {
        let (each, room) = (shader.modes.geometry_invocations as usize, shader.modes.output_vertices as usize);
        let (total, width) = (primitives.ids.len() * each, MAX_LANES.min(MAX_OUTPUT_RECORDS / (room + 1)));
        counters.count(Statistic::GeometryInvocations, total);
        let mut environment = context.environment();
        shader.prepare(&mut self.frame, &environment);
        for first in (0..total).step_by(width) {
            let (lanes, first_primitive) = (width.min(total - first), first / each);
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
            // SAFETY: neither vector is touched until the batch has run.
            (environment.input_records, environment.output_records) =
                unsafe { (span_of(&mut self.inputs), span_of(&mut self.outputs)) };
            shader.run(&mut self.frame, &environment, LaneMask::first(lanes), LaneMask::first(lanes));

            self.emitted.reset(shader.modes.output_primitive_vertices as usize);
            let Some(counts) = shader.output(slot::EMITTED).map(|register| self.frame.column(register)) else {
                continue;
            };
            for (lane, records) in self.outputs.chunks(room + 1).take(lanes).enumerate() {
                let count = room.min(counts.lane(lane) as usize);
                add_strips(&mut self.emitted, &records[1..=count], primitives.ids[(first + lane) / each]);
            }
            counters.count(Statistic::GeometryPrimitives, self.emitted.ids.len());
            setup.add_records(&self.emitted, counters);
        }
    }
}

/// Breaks one invocation's strips into separate primitives.
fn add_strips(primitives: &mut Primitives, vertices: &[Record], id: u32) {
    let corners_each = primitives.corners_each;
    for strip in vertices.chunk_by(|_, next| next[slot::STARTS_STRIP as usize] == 0) {
        let first = primitives.records.len() as u32;
        primitives.records.extend_from_slice(strip);
        for i in 0..(strip.len() + 1).saturating_sub(corners_each) as u32 {
            let odd = if corners_each == 3 { i % 2 } else { 0 };
            primitives
                .corners
                .extend([i, i + 1 + odd, i + 2 - odd][..corners_each].iter().map(|corner| first + corner));
            primitives.ids.push(id);
        }
    }
}
