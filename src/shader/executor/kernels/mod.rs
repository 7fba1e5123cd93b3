//! The kernels of the operations that are neither links nor scalar steps, and the choice among them.
//!
//! A kernel carries out one call for the lanes in `Batch::lanes`. It may write anything to the other lanes of its
//! results. It is only ever given the kind of call that it was chosen for, and does nothing with any other.

mod atomic;
mod copy;
mod image;
mod memory;
mod observe;
mod subgroup;
mod wide;
mod window;

use crate::batch::Batch;
use scoria_shader_ir::Op;
use scoria_shader_program::Call;
use scoria_simd::{LaneMask, Level};
use std::sync::atomic::{self as sync, Ordering};

pub type Kernel = fn(&Call, &mut Batch);

pub fn kernel_for(call: &Call, level: Level) -> Kernel {
    match call.op {
        Op::Wide(wide) => wide::kernel_for(wide.op),
        Op::CopyVariable { .. } => copy::copy_variable,
        Op::Load { access } => memory::load_kernel(access, level),
        Op::Store { access, .. } => memory::store_kernel(access, level),
        Op::BufferSize { .. } => memory::buffer_size,
        Op::Atomic { access, update } => atomic::memory_kernel(access, update.op),
        Op::ImageAtomic { .. } => atomic::in_image,
        Op::ImageRead { .. } => image::read,
        Op::ImageWrite { .. } => image::write,
        Op::ImageQuery { .. } => image::query,
        Op::Ballot { .. } => subgroup::ballot_kernel(level),
        Op::Shuffle { .. } => subgroup::shuffle_kernel(level),
        Op::Scan(scan) if scan.wide => subgroup::wide_scan,
        Op::Scan(_) => subgroup::scan_kernel(level),
        Op::IsHelper => subgroup::is_helper_kernel(level),
        Op::Demote => demote,
        Op::Clock => clock,
        Op::Observe { .. } => observe::observe,
        Op::Fence => |_, _| sync::fence(Ordering::AcqRel),
        Op::Alu(_)
        | Op::LoadVariable { .. }
        | Op::StoreVariable { .. }
        | Op::Barrier
        | Op::Yield
        | Op::Output { .. } => {
            panic!("{:?} cannot be a call", call.op)
        }
    }
}

fn demote(_: &Call, batch: &mut Batch) {
    batch.covered = LaneMask::from_bits(batch.covered.bits() & !batch.lanes.bits());
}

fn clock(call: &Call, batch: &mut Batch) {
    let now = scoria_runtime::timestamp();
    let result = batch.pair(call.result_pair());
    batch.lanes.lanes().for_each(|lane| result.set(lane, now));
}
