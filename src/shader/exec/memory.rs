//! Loads and stores. Every one is bounds-checked: a stray load gives zero, and a stray store is dropped.
//!
//! Each vector of addresses is tested for the patterns that need no gather: all equal, or
//! consecutive. Testing at run time costs a compare and finds more than analysis could.

use super::{Batch, Kernel, take_alike};
use crate::ir::{Access, Op, Resource};
use crate::program::Call;
use scoria_runtime::Span;
use scoria_simd::{Baseline, Column, I32, LaneMask, Level, Mask, Simd, kernel};

/// Gathers take signed 32-bit offsets.
const MAX_WINDOW: u64 = i32::MAX as u64;

/// Memory that some of a batch's lanes address.
pub struct Window {
    pub span: Span,
    pub lanes: LaneMask,
    /// Added to a lane's offset argument, it gives the offset within `span`.
    pub bias: u32,
    /// No other thread can see it.
    pub private: bool,
}

impl Batch<'_> {
    #[inline(always)]
    fn memory(&self, handle: u32, writing: bool) -> Span {
        match self.resource(handle) {
            Resource::Descriptor { .. } => self.descriptor(handle).buffer.slice(0, MAX_WINDOW),
            Resource::PushConstants if !writing => {
                let bytes = self.environment.bindings.push_constants;
                // SAFETY: the bindings outlive the batch, and the span is only read, within bounds.
                unsafe { Span::new(bytes.as_ptr().cast_mut(), bytes.len()) }
            }
            Resource::Shared => self.environment.shared,
            Resource::InputRecords => self.environment.input_records,
            Resource::OutputRecords => self.environment.output_records,
            _ => Span::EMPTY,
        }
    }

    /// Takes from `lanes` those that address the same memory as the first.
    #[inline(always)]
    pub(super) fn next_window<S: Simd>(&self, call: &Call, access: Access, lanes: &mut LaneMask) -> Option<Window> {
        let bases = self.column(call.args[0]);
        let (first, alike) = take_alike::<S>(lanes, &[bases])?;
        if access.physical {
            return Some(self.physical_window(call, access, first, alike, lanes));
        }
        let handle = bases.lane(first);
        let span = self.memory(handle, !matches!(call.op, Op::Load(_)));
        Some(Window {
            span,
            lanes: alike,
            bias: access.displacement,
            private: self.resource(handle) == Resource::Shared,
        })
    }

    /// Hands back to `rest` the lanes of `alike` that lie outside the allocation of lane `first`.
    fn physical_window(
        &self,
        call: &Call,
        access: Access,
        first: usize,
        alike: LaneMask,
        rest: &mut LaneMask,
    ) -> Window {
        let halves = [call.args[1], call.args[0]];
        let address = |lane: usize| self.pair(&halves, lane).wrapping_add(access.displacement as u64);
        let offset_in = |span: Span, lane: usize| address(lane).wrapping_sub(span.start() as u64);
        if offset_in(self.last_allocation.get(), first) >= self.last_allocation.get().len() as u64 {
            self.last_allocation.set(self.environment.runtime.addresses.find(address(first)));
        }
        let allocation = self.last_allocation.get();
        let span = allocation.slice(offset_in(allocation, first).saturating_sub(MAX_WINDOW / 2), MAX_WINDOW);
        let reach = if span.len() as u64 == MAX_WINDOW { MAX_WINDOW - 16 } else { span.len() as u64 };
        let outside = alike.lanes().filter(|&lane| lane != first && offset_in(span, lane) >= reach);
        let outside = outside.fold(0, |bits, lane| bits | 1 << lane);
        *rest = LaneMask::from_bits(rest.bits() | outside);
        let bias = access.displacement.wrapping_sub(span.start() as u32);
        Window { span, lanes: LaneMask::from_bits(alike.bits() & !outside), bias, private: false }
    }
}

pub fn kernel(call: &Call, level: Level) -> Kernel {
    macro_rules! with_count {
        ($function:ident, $count:literal) => {
            kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { $function::<S, $count>(call, batch) })
        };
    }
    match call.op {
        Op::Load(Access { bytes: 4, .. }) if !call.varies => {
            kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { load_uniform::<S>(call, batch) })
        }
        Op::Load(Access { bytes: 4, count: 1, .. }) => with_count!(load_words, 1),
        Op::Load(Access { bytes: 4, count: 2, .. }) => with_count!(load_words, 2),
        Op::Load(Access { bytes: 4, count: 3, .. }) => with_count!(load_words, 3),
        Op::Load(Access { bytes: 4, count: 4, .. }) => with_count!(load_words, 4),
        Op::Store(Access { bytes: 4, count: 1, .. }) => with_count!(store_words, 1),
        Op::Store(Access { bytes: 4, count: 4, .. }) => with_count!(store_words, 4),
        _ => lane_by_lane,
    }
}

/// The general path, for loads and stores of any size.
fn lane_by_lane(call: &Call, batch: &mut Batch) {
    let (Op::Load(access) | Op::Store(access)) = call.op else { return };
    let mut lanes = if call.results.is_empty() { batch.writing_lanes() } else { batch.lanes };
    while let Some(window) = batch.next_window::<Baseline>(call, access, &mut lanes) {
        access_lanes(call, batch, access, &window, window.lanes);
    }
}

fn access_lanes(call: &Call, batch: &Batch, access: Access, window: &Window, lanes: LaneMask) {
    let (offsets, span) = (batch.column(call.args[1]), window.span);
    let offset = |lane: usize, index: usize| {
        offsets.lane(lane).wrapping_add(window.bias) as usize + index * access.bytes as usize
    };
    for (index, &result) in call.results.iter().enumerate() {
        for lane in lanes.lanes() {
            let value = match access.bytes {
                1 => span.read::<1>(offset(lane, index))[0] as u32,
                2 => u16::from_le_bytes(span.read(offset(lane, index))) as u32,
                _ => span.read_u32(offset(lane, index)),
            };
            batch.set_result(result, lane, value);
        }
    }
    for (index, &stored) in call.args[2..].iter().enumerate() {
        let stored = batch.column(stored);
        for lane in lanes.lanes() {
            let bytes = stored.lane(lane).to_le_bytes();
            match access.bytes {
                1 => span.write(offset(lane, index), &bytes[..1]),
                2 => span.write(offset(lane, index), &bytes[..2]),
                _ => span.write(offset(lane, index), &bytes),
            }
        }
    }
}

#[inline(always)]
fn load_uniform<S: Simd>(call: &Call, batch: &Batch) {
    let Op::Load(access) = call.op else { return };
    let Some(window) = batch.next_window::<S>(call, access, &mut LaneMask::first(1)) else { return };
    let offset = batch.column(call.args[1]).lane(0).wrapping_add(window.bias) as usize;
    for (index, &result) in call.results.iter().enumerate() {
        batch.column_mut(result).set(0, I32::<S>::splat(window.span.read_u32(offset + 4 * index) as i32));
    }
}

/// One vector's offsets.
struct Addresses<S: Simd> {
    offsets: I32<S>,
    /// The first lane's offset.
    first: usize,
    inactive: u16,
}

impl<S: Simd> Addresses<S> {
    #[inline(always)]
    fn new(column: Column, window: &Window, block: usize) -> Self {
        let first = column.block(block).lanes()[0].get().wrapping_add(window.bias) as usize;
        Addresses { offsets: column.get(block) + window.bias as i32, first, inactive: !window.lanes.0[block] }
    }

    /// Whether the active lanes lie `stride` bytes apart.
    #[inline(always)]
    fn step_by(&self, stride: usize) -> bool {
        self.offsets.eq(I32::iota() * stride as i32 + self.first as i32).bits() | self.inactive == u16::MAX
    }
}

fn one_block(block: usize, bits: u16) -> LaneMask {
    LaneMask::from_bits((bits as u128) << (16 * block))
}

#[inline(always)]
fn load_words<S: Simd, const N: usize>(call: &Call, batch: &Batch) {
    let Op::Load(access) = call.op else { return };
    let offsets = batch.column(call.args[1]);
    let mut results = [batch.column_mut(call.results[0]); N];
    for i in 1..N {
        results[i] = batch.column_mut(call.results[i]);
    }
    let mut lanes = batch.lanes;
    while let Some(window) = batch.next_window::<S>(call, access, &mut lanes) {
        let (span, whole) = (window.span, window.lanes.bits() == batch.lanes.bits());
        for block in window.lanes.block_span() {
            let addresses = Addresses::<S>::new(offsets, &window, block);
            let mut words = [I32::<S>::splat(0); N];
            if let Some(at) = span.at(addresses.first, 64).filter(|_| N == 1)
                && addresses.step_by(4)
            {
                // SAFETY: `at` checked the bounds.
                words[0] = unsafe { I32::load(at) };
            } else if addresses.step_by(0) {
                for i in 0..N {
                    words[i] = I32::splat(span.read_u32(addresses.first + 4 * i) as i32);
                }
            } else {
                let reach = 4 * N.next_power_of_two();
                let inside = addresses.offsets.ule(span.len().wrapping_sub(reach) as i32);
                if span.len() < reach || inside.bits() | addresses.inactive != u16::MAX {
                    access_lanes(call, batch, access, &window, one_block(block, !addresses.inactive));
                    continue;
                }
                let offsets = inside.select(addresses.offsets, 0);
                // SAFETY: every offset has `reach` bytes of the span behind it.
                unsafe {
                    match N {
                        1 => words[0] = I32::gather(span.start(), offsets),
                        2 => words.copy_from_slice(&I32::gather2(span.start(), offsets)),
                        _ => words.copy_from_slice(&I32::gather4(span.start(), offsets)[..N]),
                    }
                }
            }
            for i in 0..N {
                let kept = Mask::from_bits(addresses.inactive);
                results[i].set(block, if whole { words[i] } else { kept.select(results[i].0.get(block), words[i]) });
            }
        }
    }
}

#[inline(always)]
fn store_words<S: Simd, const N: usize>(call: &Call, batch: &Batch) {
    let Op::Store(access) = call.op else { return };
    let offsets = batch.column(call.args[1]);
    let mut lanes = batch.writing_lanes();
    while let Some(window) = batch.next_window::<S>(call, access, &mut lanes) {
        for block in window.lanes.block_span() {
            let addresses = Addresses::<S>::new(offsets, &window, block);
            match window.span.at(addresses.first, 64 * N) {
                Some(at) if addresses.inactive == 0 && addresses.step_by(4 * N) => {
                    let mut vectors = [I32::<S>::splat(0); 4];
                    for i in 0..N {
                        vectors[i] = batch.column(call.args[2 + i]).get(block);
                    }
                    if N == 4 {
                        vectors = I32::interleave4(vectors);
                    }
                    for i in 0..N {
                        // SAFETY: `at` checked the bounds.
                        unsafe { vectors[i].store(at.add(64 * i)) };
                    }
                }
                _ if addresses.inactive == u16::MAX => {}
                _ => access_lanes(call, batch, access, &window, one_block(block, !addresses.inactive)),
            }
        }
    }
}

pub fn buffer_size(call: &Call, batch: &mut Batch) {
    for lane in batch.lanes.lanes() {
        let size = batch.memory(batch.column(call.args[0]).lane(lane), false).len();
        batch.set_result(call.results[0], lane, size as u32);
    }
}
