//! Atomics on buffers, shared memory and images. Lanes take their turns in rising order.

use super::Batch;
use super::image::each_image;
use crate::ir::texture_args::TEXTURE_ARGS;
use crate::ir::{AluOp, AtomicOp, Op, WideOp};
use crate::program::{Call, Register};
use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering::SeqCst};

pub fn in_memory(call: &Call, batch: &mut Batch) {
    let Op::Atomic(op, access) = call.op else { return };
    let bytes = (access.count * access.bytes) as usize;
    let mut lanes = if op == AtomicOp::Load { batch.lanes } else { batch.writing_lanes() };
    while let Some(window) = batch.next_window::<scoria_simd::Baseline>(call, access, &mut lanes) {
        for lane in window.lanes.lanes() {
            let offset = batch.column(call.args[1]).lane(lane).wrapping_add(window.bias);
            let update = Update::new(op, bytes, batch, &call.args[2..], lane);
            // SAFETY: `at` checked the bounds.
            let old = window.span.at(offset as usize, bytes).map(|at| unsafe { update.apply(at, window.private) });
            batch.set_pair(&call.results, lane, old.unwrap_or(0));
        }
    }
}

pub fn in_image(call: &Call, batch: &mut Batch) {
    let Op::ImageAtomic(op, texture, bytes) = call.op else { return };
    let lanes = if op == AtomicOp::Load { batch.lanes } else { batch.writing_lanes() };
    each_image(call, batch, lanes, |view, _, args, lanes| {
        for lane in lanes.lanes() {
            let update = Update::new(op, bytes.into(), batch, &call.args[TEXTURE_ARGS..], lane);
            let texel = view.and_then(|view| scoria_texture::texel_address(view, &texture, args, lane, bytes.into()));
            // SAFETY: `texel_address` checked the bounds and the size.
            batch.set_pair(&call.results, lane, texel.map_or(0, |at| unsafe { update.apply(at, false) }));
        }
    });
}

struct Update {
    op: AtomicOp,
    bytes: usize,
    operand: u64,
    comparator: u64,
}

impl Update {
    fn new(op: AtomicOp, bytes: usize, batch: &Batch, operands: &[Register], lane: usize) -> Self {
        Update { op, bytes, operand: batch.pair(operands, lane), comparator: batch.pair(&operands[2..], lane) }
    }

    /// What replaces `old`, if anything does.
    fn next(&self, old: u64) -> Option<u64> {
        match self.op {
            AtomicOp::Load => None,
            AtomicOp::Exchange => Some(self.operand),
            AtomicOp::CompareExchange => (old == self.comparator).then_some(self.operand),
            AtomicOp::Combine(op) => Some(self.combine(op, old)),
        }
    }

    fn combine(&self, op: AluOp, old: u64) -> u64 {
        match self.bytes {
            8 => WideOp::Alu(op).scalar(old, self.operand, 0),
            4 => op.scalar(old as u32, self.operand as u32, 0).into(),
            // Only floats come in halves.
            _ => {
                let [a, b] = [old, self.operand].map(|half| AluOp::FromHalf.scalar(half as u32, 0, 0));
                AluOp::ToHalf.scalar(op.scalar(a, b, 0), 0, 0).into()
            }
        }
    }

    /// Returns the old value. `private` memory belongs to this thread, and needs no bus lock.
    ///
    /// # Safety
    /// `at` must be valid for a value of the update's width.
    unsafe fn apply(&self, at: *mut u8, private: bool) -> u64 {
        macro_rules! apply {
            ($atomic:ty, $word:ty) => {{
                let at = at.cast::<$word>();
                let next = |old: $word| self.next(old.into()).map(|new| new as $word);
                // A misaligned atomic is invalid; it gets the plain update rather than a fault.
                if private || !at.is_aligned() {
                    let old = unsafe { at.read_unaligned() };
                    unsafe { at.write_unaligned(next(old).unwrap_or(old)) };
                    old
                } else {
                    unsafe { <$atomic>::from_ptr(at) }.fetch_update(SeqCst, SeqCst, next).unwrap_or_else(|old| old)
                }
            }};
        }
        match self.bytes {
            8 => apply!(AtomicU64, u64),
            4 => apply!(AtomicU32, u32).into(),
            _ => apply!(AtomicU16, u16).into(),
        }
    }
}
