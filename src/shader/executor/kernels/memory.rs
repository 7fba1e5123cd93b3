//! Loads and stores. Every one is checked against its bounds, whether or not robust access is enabled: a load that
//! is out of bounds gives zero, and such a store is dropped (see the specification's "Shader Out-of-Bounds Memory
//! Access").
//!
//! Each vector of addresses is tested for the patterns that need no gather, which are all equal and all consecutive.
//! Testing at run time costs one comparison, and finds more than an analysis could.

use super::Kernel;
use super::window::{Window, next_window, size_of_buffer};
use crate::batch::Batch;
use scoria_shader_ir::{MemoryAccess, Op};
use scoria_shader_program::{Call, Register};
use scoria_simd::{Baseline, Column, I32, LaneMask, Level, Mask, Simd, kernel};

type Access = MemoryAccess<Register>;

macro_rules! with_count {
    ($level:ident, $function:ident, $count:literal) => {
        kernel!($level, fn<S>(call: &Call, batch: &mut Batch) { $function::<S, $count>(call, batch) })
    };
}

pub fn load_kernel(access: Access, varies: bool, level: Level) -> Kernel {
    match (access.bytes, access.count) {
        (4, _) if !varies => kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { load_uniform::<S>(call, batch) }),
        (4, 1) => with_count!(level, load_words, 1),
        (4, 2) => with_count!(level, load_words, 2),
        (4, 3) => with_count!(level, load_words, 3),
        (4, 4) => with_count!(level, load_words, 4),
        _ => load_any,
    }
}

pub fn store_kernel(access: Access, level: Level) -> Kernel {
    match (access.bytes, access.count) {
        (4, 1) => with_count!(level, store_words, 1),
        (4, 4) => with_count!(level, store_words, 4),
        _ => store_any,
    }
}

/// The general kernel for loads, which takes any size and goes lane by lane.
fn load_any(call: &Call, batch: &mut Batch) {
    let Op::Load { access } = &call.op else { return };
    let mut lanes = batch.lanes;
    while let Some(window) = next_window::<Baseline>(batch, access, false, &mut lanes) {
        load_lanes(batch, access, &call.results, &window, window.lanes);
    }
}

/// The general kernel for stores, which takes any size and goes lane by lane.
fn store_any(call: &Call, batch: &mut Batch) {
    let Op::Store { access, values } = &call.op else { return };
    let mut lanes = batch.writing_lanes();
    while let Some(window) = next_window::<Baseline>(batch, access, true, &mut lanes) {
        store_lanes(batch, access, values, &window, window.lanes);
    }
}

fn load_lanes(batch: &Batch, access: &Access, results: &[Register], window: &Window, lanes: LaneMask) {
    let offsets = batch.column(access.offset);
    let span = window.span;
    for (index, &result) in results.iter().enumerate() {
        let result = batch.result(result);
        for lane in lanes.lanes() {
            let offset = offsets.lane(lane).wrapping_add(window.bias) as usize + index * access.bytes as usize;
            let value = match access.bytes {
                1 => span.read::<1>(offset)[0] as u32,
                2 => u16::from_le_bytes(span.read(offset)) as u32,
                _ => span.read_u32(offset),
            };
            result.set(lane, value);
        }
    }
}

fn store_lanes(batch: &Batch, access: &Access, values: &[Register; 4], window: &Window, lanes: LaneMask) {
    let offsets = batch.column(access.offset);
    let span = window.span;
    for (index, &values) in values.iter().take(access.count.into()).enumerate() {
        let values = batch.column(values);
        for lane in lanes.lanes() {
            let offset = offsets.lane(lane).wrapping_add(window.bias) as usize + index * access.bytes as usize;
            let bytes = values.lane(lane).to_le_bytes();
            match access.bytes {
                1 => span.write(offset, &bytes[..1]),
                2 => span.write(offset, &bytes[..2]),
                _ => span.write(offset, &bytes),
            }
        }
    }
}

#[inline(always)]
fn load_uniform<S: Simd>(call: &Call, batch: &Batch) {
    let Op::Load { access } = &call.op else { return };
    let Some(window) = next_window::<S>(batch, access, false, &mut LaneMask::first(1)) else { return };
    let offset = batch.column(access.offset).lane(0).wrapping_add(window.bias) as usize;
    for (index, &result) in call.results.iter().enumerate() {
        batch.column_mut(result).set(0, I32::<S>::splat(window.span.read_u32(offset + 4 * index) as i32));
    }
}

/// The offsets of one vector's lanes within a window.
struct Addresses<S: Simd> {
    offsets: I32<S>,
    /// The first lane's offset.
    first: usize,
    /// A bit for each lane that does not address the window.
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

/// Loads `N` consecutive words for each lane.
#[inline(always)]
fn load_words<S: Simd, const N: usize>(call: &Call, batch: &Batch) {
    let Op::Load { access } = &call.op else { return };
    let offsets = batch.column(access.offset);
    let mut results = [batch.column_mut(call.results[0]); N];
    for i in 1..N {
        results[i] = batch.column_mut(call.results[i]);
    }
    let mut lanes = batch.lanes;
    while let Some(window) = next_window::<S>(batch, access, false, &mut lanes) {
        let span = window.span;
        let whole = window.lanes.bits() == batch.lanes.bits();
        for block in window.lanes.block_span() {
            let addresses = Addresses::<S>::new(offsets, &window, block);
            let mut words = [I32::<S>::splat(0); N];
            if let Some(at) = span.at(addresses.first, 64).filter(|_| N == 1)
                && addresses.step_by(4)
            {
                // SAFETY: `at` has checked that the 64 bytes are within the window.
                words[0] = unsafe { I32::load(at) };
            } else if addresses.step_by(0) {
                for i in 0..N {
                    words[i] = I32::splat(span.read_u32(addresses.first + 4 * i) as i32);
                }
            } else {
                let reach = 4 * N.next_power_of_two();
                let inside = addresses.offsets.ule(span.len().wrapping_sub(reach) as i32);
                if span.len() < reach || inside.bits() | addresses.inactive != u16::MAX {
                    load_lanes(batch, access, &call.results, &window, one_block(block, !addresses.inactive));
                    continue;
                }
                let offsets = inside.select(addresses.offsets, 0);
                // SAFETY: every offset has `reach` bytes of the window behind it, and no window is long enough for
                // an offset to be negative.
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

/// Stores `N` consecutive words for each lane. `N` is 1 or 4.
#[inline(always)]
fn store_words<S: Simd, const N: usize>(call: &Call, batch: &Batch) {
    let Op::Store { access, values } = &call.op else { return };
    let mut columns = [batch.column(values[0]); N];
    for i in 1..N {
        columns[i] = batch.column(values[i]);
    }
    let offsets = batch.column(access.offset);
    let mut lanes = batch.writing_lanes();
    while let Some(window) = next_window::<S>(batch, access, true, &mut lanes) {
        for block in window.lanes.block_span() {
            let addresses = Addresses::<S>::new(offsets, &window, block);
            match window.span.at(addresses.first, 64 * N) {
                Some(at) if addresses.inactive == 0 && addresses.step_by(4 * N) => {
                    let mut vectors = [I32::<S>::splat(0); 4];
                    for i in 0..N {
                        vectors[i] = columns[i].get(block);
                    }
                    if N == 4 {
                        vectors = I32::interleave4(vectors);
                    }
                    for i in 0..N {
                        // SAFETY: `at` has checked that all `N` vectors are within a window for writing.
                        unsafe { vectors[i].store(at.add(64 * i)) };
                    }
                }
                _ if addresses.inactive == u16::MAX => {}
                _ => store_lanes(batch, access, values, &window, one_block(block, !addresses.inactive)),
            }
        }
    }
}

pub fn buffer_size(call: &Call, batch: &mut Batch) {
    let Op::BufferSize { buffer } = call.op else { return };
    let handles = batch.column(buffer);
    let result = batch.result(call.result());
    for lane in batch.lanes.lanes() {
        result.set(lane, size_of_buffer(batch, handles.lane(lane)) as u32);
    }
}
