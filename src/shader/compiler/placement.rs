//! Decides how a compute shader's workgroups can lie in its batches, and which way suits a dispatch.
//!
//! A batch costs nearly as much with a few lanes as with 64, so small workgroups share one.

use crate::analysis::{Waits, loops};
use crate::unit::Unit;
use scoria_shader_ir::interface::Modes;
use scoria_shader_ir::{Alu, AluOp, Op, Resource, Structure};
use scoria_shader_program::{GROUP_BLOCKS, Packing, Placement};
use scoria_simd::{LANES, MAX_LANES};

/// The most shared memory that the workgroups of one batch may have together, so that it stays in the CPU's cache.
const MAX_PACKED_SHARED_BYTES: usize = 128 << 10;

/// Up to this many lone invocations run quicker one by one as scalar code than together in one block.
const MAX_SCALAR_WORKGROUPS: u64 = 2;

/// The placement that serves for any dispatch.
pub fn usual(unit: &Unit, modes: &Modes, is_inspected: bool) -> Placement {
    // The log of an inspected shader follows one workgroup at a time, by the numbers of its lanes.
    if unit.workgroup_invocations == 0 || is_inspected {
        return Placement::OneWorkgroup;
    }
    match packing(unit, modes) {
        Some(packing) => Placement::AlongX(packing),
        None if unit.workgroup_invocations == 1 => Placement::OneInvocation,
        None => Placement::OneWorkgroup,
    }
}

/// The best placement for a dispatch with this `count` of workgroups, each of which has so many `invocations`.
pub fn for_dispatch(usual: Placement, invocations: usize, count: [u32; 3]) -> Placement {
    let Placement::AlongX(packing) = usual else { return usual };
    let [columns, rows, layers] = count.map(u64::from);
    let row_lanes = columns * packing.stride as u64;
    let fills_groups = 4 * row_lanes >= 3 * row_lanes.next_multiple_of((GROUP_BLOCKS * LANES) as u64);
    match rows * layers {
        others if invocations == 1 && columns.saturating_mul(others) <= MAX_SCALAR_WORKGROUPS => {
            Placement::OneInvocation
        }
        others if others <= 1 || fills_groups => usual,
        _ => Placement::Anywhere(packing),
    }
}

fn packing(unit: &Unit, modes: &Modes) -> Option<Packing> {
    // Each octet has its own shared memory, and subgroups and quads must start where they would in a batch.
    let mut alignment = if unit.resources.contains(&Resource::Shared) { 8 } else { 1 };
    for instruction in unit.function.instructions() {
        alignment = alignment.max(match instruction.op {
            Op::Ballot { .. } | Op::Shuffle { .. } | Op::Scan(_) => unit.subgroup_size.unwrap_or(LANES),
            Op::Alu(Alu { op: AluOp::Ddx | AluOp::Ddy, .. }) => 4,
            _ => 1,
        });
    }
    let stride = unit.workgroup_invocations.next_multiple_of(alignment);
    let workgroups = (MAX_LANES / stride).min(MAX_PACKED_SHARED_BYTES / (modes.shared_bytes as usize).max(1));
    (workgroups > 1 && !may_wait(unit, modes)).then_some(Packing { stride, workgroups })
}

/// Whether a workgroup may wait for another, which it could never do in lockstep with it.
fn may_wait(unit: &Unit, modes: &Modes) -> bool {
    let polls = |op: &Op| match *op {
        Op::Load { access } => !op.is_pure() && unit.resource(access.base) != Some(Resource::Shared),
        _ => matches!(op, Op::ImageRead { .. }),
    };
    modes.suspends
        || (modes.has_coherent_loads && {
            let structure = Structure::of(&unit.function);
            let waits = Waits::new(&unit.function, &structure);
            loops(&structure).any(|the_loop| waits.may_wait(the_loop, polls))
        })
}
