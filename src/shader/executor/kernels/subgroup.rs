//! The operations that look across lanes. The reader builds every subgroup instruction from these. A subgroup never
//! spans two vectors.

use super::Kernel;
use crate::batch::Batch;
use scoria_shader_ir::alu::{OpAt, vector};
use scoria_shader_ir::{AluOp, Op, Scan, ScanMode, WideOp};
use scoria_shader_program::Call;
use scoria_simd::{I32, LANES, LaneMask, Level, Mask, Simd, kernel};

pub fn ballot_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
        let Op::Ballot { subgroup_size, condition } = call.op else { return };
        let condition = batch.column(condition);
        let result = batch.column_mut(call.result());
        let subgroup_start = I32::<S>::iota() & -(subgroup_size as i32);
        for block in batch.lanes.block_span() {
            let bits = condition.get::<S>(block).is_negative().bits() & batch.lanes.0[block];
            result.set(block, (I32::<S>::splat(bits as i32) >> subgroup_start) & ((1 << subgroup_size) - 1));
        }
    })
}

pub fn shuffle_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
        let Op::Shuffle { value, lane } = call.op else { return };
        let values = batch.column(value);
        let sources = batch.column(lane);
        let result = batch.column_mut(call.result());
        for block in batch.lanes.block_span() {
            result.set(block, values.get::<S>(block).permute(sources.get(block)));
        }
    })
}

pub fn is_helper_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
        let result = batch.column_mut(call.result());
        for block in batch.lanes.block_span() {
            result.set(block, Mask::<S>::from_bits(!batch.covered.0[block]).to_int());
        }
    })
}

pub fn scan_kernel(level: Level) -> Kernel {
    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { scan::<S>(call, batch) })
}

#[inline(always)]
fn combine<S: Simd>(op: AluOp, a: I32<S>, b: I32<S>) -> I32<S> {
    macro_rules! one_of {
        ($($name:ident)*) => {
            match op {
                $(AluOp::$name => vector::<S, OpAt<{ AluOp::$name as usize }>>(a, b, a),)*
                _ => a,
            }
        };
    }
    one_of!(IAdd FAdd IMul FMul SMin UMin FMin SMax UMax FMax And Or Xor)
}

/// Scans a vector in as many steps as a cluster's size has bits. Each step doubles how far back a lane's total
/// reaches.
#[inline(always)]
fn scan<S: Simd>(call: &Call, batch: &Batch) {
    let Op::Scan(Scan { op, mode, cluster, value, identity, .. }) = call.op else { return };
    let values = batch.column(value.low);
    let identity = batch.column(identity.low).get::<S>(0);
    let result = batch.column_mut(call.result_pair().low);
    let lane = I32::<S>::iota();
    let last = cluster as i32 - 1;
    for block in batch.lanes.block_span() {
        let mut totals = Mask::from_bits(batch.lanes.0[block]).select(values.get::<S>(block), identity);
        for step in 0..cluster.ilog2() {
            totals =
                (lane & last).lt(1 << step).select(totals, combine(op, totals.permute(lane - (1 << step)), totals));
        }
        let results = match mode {
            ScanMode::Reduce => totals.permute(lane | last),
            ScanMode::Inclusive => totals,
            ScanMode::Exclusive => (lane & last).eq(0).select(identity, totals.permute(lane - 1)),
        };
        result.set(block, results);
    }
}

pub fn wide_scan(call: &Call, batch: &mut Batch) {
    let Op::Scan(Scan { op, mode, cluster, value, identity, .. }) = call.op else { return };
    let combine = |a: u64, b: u64| WideOp::Alu(op).scalar(a, b, 0);
    let values = batch.pair(value);
    let identities = batch.pair(identity);
    let results = batch.pair(call.result_pair());
    let span = batch.lanes.block_span();
    for first in (span.start * LANES..span.end * LANES).step_by(cluster as usize) {
        let members = LaneMask::from_bits(batch.lanes.bits() & LaneMask::first(cluster as usize).bits() << first);
        let identity = identities.lane(first);
        let mut total = None;
        for lane in members.lanes() {
            let before = total;
            let value = values.lane(lane);
            total = Some(before.map_or(value, |before| combine(before, value)));
            let result = if mode == ScanMode::Exclusive { before } else { total };
            results.set(lane, result.unwrap_or(identity));
        }
        if let Some(total) = total.filter(|_| mode == ScanMode::Reduce) {
            members.lanes().for_each(|lane| results.set(lane, total));
        }
    }
}
