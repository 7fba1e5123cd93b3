//! Atomics on buffers, shared memory and images. The lanes take their turns in rising order. An atomic that is out
//! of bounds does nothing, and gives zero.

use super::image::each_image;
use super::window::next_window;
use crate::batch::{Batch, PairColumns};
use scoria_shader_ir::{AluOp, AtomicOp, AtomicUpdate, Op, WideOp};
use scoria_shader_program::{Call, Register};
use scoria_simd::{Baseline, LaneMask};
use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering::SeqCst};

pub fn in_memory(call: &Call, batch: &mut Batch) {
    let Op::Atomic { access, update } = &call.op else { return };
    let updates = Updates::new(batch, update, access.size());
    let offsets = batch.column(access.offset);
    let result = batch.pair(call.result_pair());
    let mut lanes = updates.lanes;
    while let Some(window) = next_window::<Baseline>(batch, access, true, &mut lanes) {
        for lane in window.lanes.lanes() {
            let offset = offsets.lane(lane).wrapping_add(window.bias);
            let old = window.span.at(offset as usize, updates.bytes).map(|at| {
                // SAFETY: `at` has checked that the bytes are within a window for writing.
                unsafe { updates.of_lane(lane).apply(at, window.private) }
            });
            result.set(lane, old.unwrap_or(0));
        }
    }
}

pub fn in_image(call: &Call, batch: &mut Batch) {
    let Op::ImageAtomic { access, update, bytes } = &call.op else { return };
    let updates = Updates::new(batch, update, usize::from(*bytes));
    let result = batch.pair(call.result_pair());
    each_image(access, batch, updates.lanes, |view, _, args, lanes| {
        for lane in lanes.lanes() {
            let texel =
                view.and_then(|view| scoria_texture::texel_address(view, &access.op, args, lane, updates.bytes));
            // SAFETY: `texel_address` has checked that the texel is within the image, and has that many bytes.
            let old = texel.map(|at| unsafe { updates.of_lane(lane).apply(at, false) });
            result.set(lane, old.unwrap_or(0));
        }
    });
}

/// The updates that all the lanes make.
struct Updates<'a> {
    op: AtomicOp,
    bytes: usize,
    operand: PairColumns<'a>,
    comparator: PairColumns<'a>,
    /// Helper invocations may load, but not write.
    lanes: LaneMask,
}

impl<'a> Updates<'a> {
    fn new(batch: &Batch<'a>, update: &AtomicUpdate<Register>, bytes: usize) -> Self {
        Updates {
            op: update.op,
            bytes,
            operand: batch.pair(update.operand),
            comparator: batch.pair(update.comparator),
            lanes: if update.op == AtomicOp::Load { batch.lanes } else { batch.writing_lanes() },
        }
    }

    #[inline]
    fn of_lane(&self, lane: usize) -> Update {
        Update {
            op: self.op,
            bytes: self.bytes,
            operand: self.operand.lane(lane),
            comparator: self.comparator.lane(lane),
        }
    }
}

/// The update that one lane makes.
struct Update {
    op: AtomicOp,
    bytes: usize,
    operand: u64,
    comparator: u64,
}

impl Update {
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
            // The only atomics of 16 bits are those on half floats.
            _ => {
                let [a, b] = [old, self.operand].map(|half| AluOp::FromHalf.scalar(half as u32, 0, 0));
                AluOp::ToHalf.scalar(op.scalar(a, b, 0), 0, 0).into()
            }
        }
    }

    /// Returns the old value. `private` says that only this thread uses the memory, so it needs no locked instruction.
    ///
    /// # Safety
    /// `self.bytes` bytes at `at` must be valid for reading and writing.
    unsafe fn apply(&self, at: *mut u8, private: bool) -> u64 {
        macro_rules! apply {
            ($atomic:ty, $word:ty) => {{
                let at = at.cast::<$word>();
                let next = |old: $word| self.next(old.into()).map(|new| new as $word);
                // A misaligned atomic is invalid; it gets the plain update rather than a fault.
                if private || !at.is_aligned() {
                    // SAFETY: the caller promises that the bytes can be read.
                    let old = unsafe { at.read_unaligned() };
                    // SAFETY: the caller promises that the bytes can be written.
                    unsafe { at.write_unaligned(next(old).unwrap_or(old)) };
                    old
                } else {
                    // SAFETY: the caller promises that the bytes are valid, and the address is aligned.
                    let atomic = unsafe { <$atomic>::from_ptr(at) };
                    atomic.fetch_update(SeqCst, SeqCst, next).unwrap_or_else(|old| old)
                }
            }};
        }
        match self.bytes {
            8 => apply!(AtomicU64, u64),
            4 => apply!(AtomicU32, u32).into(),
            2 => apply!(AtomicU16, u16).into(),
            _ => 0,
        }
    }
}
