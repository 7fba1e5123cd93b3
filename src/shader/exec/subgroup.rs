//! Operations that look across lanes. The reader builds every subgroup instruction from these.

use super::{Batch, Kernel};
use crate::ir::alu::{Named, vector};
use crate::ir::{AluOp, Op, ScanMode, WideOp};
use crate::program::Call;
use scoria_simd::{I32, LANES, LaneMask, Level, Mask, Simd, kernel};

pub fn kernel(op: Op, level: Level) -> Kernel {
    match op {
        Op::Ballot(_) => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
            let Op::Ballot(size) = call.op else { return };
            for block in batch.lanes.block_span() {
                let bits = batch.column(call.args[0]).get::<S>(block).is_negative().bits() & batch.lanes.0[block];
                let own = (I32::<S>::splat(bits as i32) >> (I32::iota() & -(size as i32))) & ((1 << size) - 1);
                batch.column_mut(call.results[0]).set(block, own);
            }
        }),
        Op::Scan { .. } => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { scan::<S>(call, batch) }),
        Op::Shuffle => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
            let (values, sources) = (batch.column(call.args[0]), batch.column(call.args[1]));
            for block in batch.lanes.block_span() {
                batch.column_mut(call.results[0]).set(block, values.get::<S>(block).permute(sources.get(block)));
            }
        }),
        _ => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) {
            for block in batch.lanes.block_span() {
                batch.column_mut(call.results[0]).set(block, Mask::<S>::from_bits(!batch.covered.0[block]).to_int());
            }
        }),
    }
}

#[inline(always)]
fn combine<S: Simd>(op: AluOp, a: I32<S>, b: I32<S>) -> I32<S> {
    macro_rules! one_of {
        ($($name:ident)*) => {
            match op {
                $(AluOp::$name => vector::<S, Named<{ AluOp::$name as usize }>>(a, b, a),)*
                _ => a,
            }
        };
    }
    one_of!(IAdd FAdd IMul FMul SMin UMin FMin SMax UMax FMax And Or Xor)
}

/// Each step doubles how far back a lane's total reaches.
#[inline(always)]
fn scan<S: Simd>(call: &Call, batch: &Batch) {
    let Op::Scan { op, mode, cluster, .. } = call.op else { return };
    let (identity, lane, last) = (batch.column(call.args[2]).get::<S>(0), I32::<S>::iota(), cluster as i32 - 1);
    for block in batch.lanes.block_span() {
        let mut totals =
            Mask::from_bits(batch.lanes.0[block]).select(batch.column(call.args[0]).get::<S>(block), identity);
        for step in 0..cluster.ilog2() {
            totals =
                (lane & last).lt(1 << step).select(totals, combine(op, totals.permute(lane - (1 << step)), totals));
        }
        let results = match mode {
            ScanMode::Reduce => totals.permute(lane | last),
            ScanMode::Inclusive => totals,
            ScanMode::Exclusive => (lane & last).eq(0).select(identity, totals.permute(lane - 1)),
        };
        batch.column_mut(call.results[0]).set(block, results);
    }
}

pub fn wide_scan(call: &Call, batch: &mut Batch) {
    let Op::Scan { op, mode, cluster, .. } = call.op else { return };
    let combine = |a: u64, b: u64| WideOp::Alu(op).scalar(a, b, 0);
    let span = batch.lanes.block_span();
    for first in (span.start * LANES..span.end * LANES).step_by(cluster as usize) {
        let members = LaneMask::from_bits(batch.lanes.bits() & LaneMask::first(cluster as usize).bits() << first);
        let identity = batch.pair(&call.args[2..], first);
        let mut total = None;
        for lane in members.lanes() {
            let (before, value) = (total, batch.pair(&call.args, lane));
            total = Some(before.map_or(value, |before| combine(before, value)));
            let result = if mode == ScanMode::Exclusive { before } else { total };
            batch.set_pair(&call.results, lane, result.unwrap_or(identity));
        }
        if let Some(total) = total.filter(|_| mode == ScanMode::Reduce) {
            members.lanes().for_each(|lane| batch.set_pair(&call.results, lane, total));
        }
    }
}
