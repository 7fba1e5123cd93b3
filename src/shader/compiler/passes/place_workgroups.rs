//! Works out a compute shader's ids from the number of each lane, for the way in which workgroups lie in its batches.

use crate::rebuild::{Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{AluOp, Builder, Definition, Result, Structure, Value};
use scoria_shader_program::Placement;

pub fn run(unit: &mut Unit) -> Result<bool> {
    if unit.workgroup_invocations == 0 {
        return Ok(false);
    }
    let structure = Structure::of(&unit.function);
    let mut placer =
        Placer { placement: unit.placement, fits_one_batch: unit.workgroup_invocations <= unit.batch_lanes };
    rebuild(unit, &structure, &mut placer)?;
    Ok(true)
}

struct Placer {
    placement: Placement,
    fits_one_batch: bool,
}

impl Transform for Placer {
    fn begin(&mut self, rebuilder: &mut Rebuilder) {
        for (definition, value) in rebuilder.old.values.iter().zip((0..).map(Value)) {
            if let Definition::Input(input) = *definition {
                let placed = self.value_of(input, &mut rebuilder.builder);
                rebuilder.define(value, placed);
            }
        }
    }
}

impl Placer {
    fn value_of(&self, input: Input, builder: &mut Builder) -> Value {
        let lane = builder.input(Input::Lane);
        match (input, self.placement) {
            (Input::FirstInvocation, _) if self.fits_one_batch => builder.constant(0),
            (Input::Lane | Input::WorkgroupLane, Placement::OneInvocation) => builder.constant(0),
            (Input::WorkgroupLane, Placement::OneWorkgroup) => lane,
            (Input::WorkgroupLane, Placement::AlongX(packing) | Placement::Anywhere(packing)) => {
                let workgroup = builder.binary_constant(AluOp::UDiv, lane, packing.stride as u32);
                let first_lane = builder.binary_constant(AluOp::IMul, workgroup, packing.stride as u32);
                builder.binary(AluOp::ISub, lane, first_lane)
            }
            (Input::WorkgroupId(0), Placement::AlongX(packing)) => {
                let workgroup = builder.binary_constant(AluOp::UDiv, lane, packing.stride as u32);
                let first = builder.input(input);
                builder.binary(AluOp::IAdd, workgroup, first)
            }
            (Input::WorkgroupId(axis), Placement::Anywhere(_)) => builder.input(Input::LaneWorkgroupId(axis)),
            _ => builder.input(input),
        }
    }
}
