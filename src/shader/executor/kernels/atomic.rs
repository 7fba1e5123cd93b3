//! Atomics on buffers, shared memory and images. The lanes take their turns in rising order. An atomic that is out
//! of bounds does nothing, and gives zero.
//!
//! A locked instruction is slow, so neighbouring lanes that hit the same address make all their updates with one.

use super::Kernel;
use super::image::each_image;
use super::window::Windows;
use crate::batch::Batch;
use scoria_shader_ir::alu::{self, OpAt};
use scoria_shader_ir::{AluOp, AtomicOp, AtomicUpdate, MemoryAccess, Op, Pair, WideOp};
use scoria_shader_program::{Call, Register};
use scoria_simd::{Baseline, Column, ColumnMut, LaneMask, prefetch_for_writing};
use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering::SeqCst};

/// The commonest atomics have a kernel in which their operation and size are constants.
pub fn memory_kernel(access: MemoryAccess<Register>, op: AtomicOp) -> Kernel {
    macro_rules! on_words {
        ($op:expr) => {
            |call, batch| in_memory(call, batch, Some($op))
        };
    }
    match op {
        _ if access.size() != 4 => any_in_memory,
        AtomicOp::Load => on_words!(AtomicOp::Load),
        AtomicOp::Exchange => on_words!(AtomicOp::Exchange),
        AtomicOp::CompareExchange => on_words!(AtomicOp::CompareExchange),
        AtomicOp::Combine(AluOp::IAdd) => on_words!(AtomicOp::Combine(AluOp::IAdd)),
        AtomicOp::Combine(AluOp::FAdd) => on_words!(AtomicOp::Combine(AluOp::FAdd)),
        AtomicOp::Combine(AluOp::UMin) => on_words!(AtomicOp::Combine(AluOp::UMin)),
        AtomicOp::Combine(AluOp::UMax) => on_words!(AtomicOp::Combine(AluOp::UMax)),
        AtomicOp::Combine(AluOp::SMin) => on_words!(AtomicOp::Combine(AluOp::SMin)),
        AtomicOp::Combine(AluOp::SMax) => on_words!(AtomicOp::Combine(AluOp::SMax)),
        AtomicOp::Combine(AluOp::Or) => on_words!(AtomicOp::Combine(AluOp::Or)),
        AtomicOp::Combine(_) => any_in_memory,
    }
}

fn any_in_memory(call: &Call, batch: &mut Batch) {
    in_memory(call, batch, None);
}

#[inline(always)]
fn in_memory(call: &Call, batch: &Batch, op_on_words: Option<AtomicOp>) {
    let Op::Atomic { access, update } = &call.op else { return };
    let mut updates = Updates::new(batch, call, update, access.size());
    if let Some(op) = op_on_words {
        updates = Updates { op, bytes: 4, ..updates };
    }
    let offsets = batch.column(access.offset);
    let mut windows = Windows::new(batch, access, call.buffer, updates.lanes);
    while let Some(window) = windows.next::<Baseline>() {
        let len = window.buffer.writable_len() as usize;
        let address = |lane: usize| {
            let offset = offsets.lane(lane).wrapping_add(window.bias) as usize;
            (offset + updates.bytes <= len).then(|| window.buffer.start(lane).wrapping_add(offset))
        };
        // SAFETY: each address has been checked to have its bytes within a buffer that may be written.
        unsafe { updates.apply(window.lanes, window.buffer.is_private, address) };
    }
}

pub fn in_image(call: &Call, batch: &mut Batch) {
    let Op::ImageAtomic { access, update, bytes } = &call.op else { return };
    let updates = Updates::new(batch, call, update, usize::from(*bytes));
    each_image(access, batch, updates.lanes, |view, _, args, lanes| {
        let address = |lane: usize| scoria_texture::texel_address(view?, &access.op, args, lane, updates.bytes);
        // SAFETY: `texel_address` checks that the texel is within the image, and has that many bytes.
        unsafe { updates.apply(lanes, false, address) };
    });
}

/// Some lanes of one half of a batch.
#[derive(Clone, Copy)]
struct Lanes {
    first: usize,
    bits: u64,
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.bits != 0).then_some(self.first + self.bits.trailing_zeros() as usize)?;
        self.bits &= self.bits - 1;
        Some(lane)
    }
}

/// The updates that all the lanes make.
#[derive(Clone, Copy)]
struct Updates<'a> {
    op: AtomicOp,
    bytes: usize,
    operand: Pair<Column<'a>>,
    comparator: Pair<Column<'a>>,
    result: Pair<Column<'a>>,
    /// Helper invocations may load, but not write.
    lanes: LaneMask,
}

impl<'a> Updates<'a> {
    #[inline(always)]
    fn new(batch: &Batch<'a>, call: &Call, update: &AtomicUpdate<Register>, bytes: usize) -> Self {
        let columns = |pair: Pair<Register>| pair.map(|register| batch.column(register));
        Updates {
            op: update.op,
            bytes,
            operand: columns(update.operand),
            comparator: columns(update.comparator),
            result: columns(call.result_pair()),
            lanes: if update.op == AtomicOp::Load { batch.lanes } else { batch.writing_lanes() },
        }
    }

    /// Most attempts on a minimum or a maximum change nothing, and so need not write.
    #[inline(always)]
    fn is_extreme(self) -> bool {
        matches!(self.op, AtomicOp::Combine(AluOp::UMin | AluOp::UMax | AluOp::SMin | AluOp::SMax))
    }

    #[inline(always)]
    fn read(self, pair: Pair<Column>, lane: usize) -> u64 {
        u64::from(pair.low.lane(lane)) | if self.bytes == 8 { u64::from(pair.high.lane(lane)) << 32 } else { 0 }
    }

    #[inline(always)]
    fn set_result(self, lane: usize, value: u64) {
        ColumnMut(self.result.low).set_lane(lane, value as u32);
        if self.bytes == 8 {
            ColumnMut(self.result.high).set_lane(lane, (value >> 32) as u32);
        }
    }

    /// `is_private` says that only this thread uses the memory, so that it needs no locked instruction.
    ///
    /// # Safety
    /// At each address that `address_of` gives, `self.bytes` bytes must be valid for reading and writing.
    #[inline(always)]
    unsafe fn apply(self, lanes: LaneMask, is_private: bool, address_of: impl Fn(usize) -> Option<*mut u8>) {
        for first in [0, 64] {
            let mut rest = Lanes { first, bits: (lanes.bits() >> first) as u64 };
            // An update that loads first would wait twice for a cache line that another core has, and could not
            // overlap its waits with those of the other lanes.
            if !is_private && !matches!(self.op, AtomicOp::Load | AtomicOp::Combine(AluOp::IAdd)) && !self.is_extreme()
            {
                rest.filter_map(&address_of).for_each(|address| prefetch_for_writing(address));
            }
            loop {
                let before = rest.bits;
                let Some(lane) = rest.next() else { break };
                let Some(address) = address_of(lane) else {
                    self.set_result(lane, 0);
                    continue;
                };
                while !is_private && rest.clone().next().is_some_and(|next| address_of(next) == Some(address)) {
                    rest.next();
                }
                // SAFETY: the caller promises this.
                unsafe { self.apply_at(address, Lanes { first, bits: before ^ rest.bits }, is_private) };
            }
        }
    }

    /// Makes the updates of a `run` of lanes to one place, as a single step.
    ///
    /// # Safety
    /// `self.bytes` bytes at `at` must be valid for reading and writing.
    #[inline(always)]
    unsafe fn apply_at(self, at: *mut u8, run: Lanes, is_private: bool) {
        macro_rules! apply {
            ($atomic:ty, $word:ty) => {{
                let at = at.cast::<$word>();
                // A misaligned atomic is invalid; it gets the plain update rather than a fault.
                if is_private || !at.is_aligned() {
                    // SAFETY: the caller promises that the bytes can be read.
                    if let Some(new) = self.after(run, unsafe { at.read_unaligned() }.into()) {
                        // SAFETY: the caller promises that the bytes can be written.
                        unsafe { at.write_unaligned(new as $word) };
                    }
                    return;
                }
                // SAFETY: the caller promises that the bytes are valid, and the address is aligned.
                let atomic = unsafe { <$atomic>::from_ptr(at) };
                if self.op == AtomicOp::Combine(AluOp::IAdd) {
                    // An addition never has to be tried again, however busy the place is.
                    let sum = run.fold(0u64, |sum, lane| sum.wrapping_add(self.read(self.operand, lane)));
                    self.after(run, atomic.fetch_add(sum as $word, SeqCst).into());
                    return;
                }
                let mut old = atomic.load(SeqCst);
                while let Some(new) = self.after(run, old.into())
                    && let Err(found) = atomic.compare_exchange_weak(old, new as $word, SeqCst, SeqCst)
                {
                    old = found;
                }
            }};
        }
        match self.bytes {
            8 => apply!(AtomicU64, u64),
            4 => apply!(AtomicU32, u32),
            2 => apply!(AtomicU16, u16),
            _ => {}
        }
    }

    /// Gives each lane of a `run` its result, for a place that holds `value`. Returns what the run leaves there, if
    /// it writes at all.
    #[inline(always)]
    fn after(self, run: Lanes, mut value: u64) -> Option<u64> {
        let mut writes = false;
        for lane in run {
            self.set_result(lane, value);
            let operand = self.read(self.operand, lane);
            let next = match (self.op, self.bytes) {
                (AtomicOp::Load, _) => None,
                (AtomicOp::Exchange, _) => Some(operand),
                (AtomicOp::CompareExchange, _) => (value == self.read(self.comparator, lane)).then_some(operand),
                (AtomicOp::Combine(op), bytes) => Some(combine(op, bytes, value, operand)),
            };
            writes |= next.is_some_and(|next| next != value || !self.is_extreme());
            value = next.unwrap_or(value);
        }
        writes.then_some(value)
    }
}

#[inline(always)]
fn combine(op: AluOp, bytes: usize, old: u64, operand: u64) -> u64 {
    macro_rules! inlined {
        ($($name:ident)*) => {
            match op {
                $(AluOp::$name if bytes == 4 => alu::scalar::<OpAt<{ AluOp::$name as usize }>>(old as u32, operand as u32, 0).into(),)*
                _ => combine_any(op, bytes, old, operand),
            }
        };
    }
    inlined!(IAdd FAdd UMin UMax SMin SMax Or)
}

#[inline(never)]
fn combine_any(op: AluOp, bytes: usize, old: u64, operand: u64) -> u64 {
    match bytes {
        8 => WideOp::Alu(op).scalar(old, operand, 0),
        4 => op.scalar(old as u32, operand as u32, 0).into(),
        // The only atomics of 16 bits are those on half floats.
        _ => {
            let [a, b] = [old, operand].map(|half| AluOp::FromHalf.scalar(half as u32, 0, 0));
            AluOp::ToHalf.scalar(op.scalar(a, b, 0), 0, 0).into()
        }
    }
}
