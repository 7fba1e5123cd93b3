//! Stores, and the loads whose buffer is not known beforehand. Every store is checked against its bounds, whether or
//! not robust access is enabled, and is dropped outside them (see the specification's "Shader Out-of-Bounds Memory
//! Access").

use super::Kernel;
use super::window::{Window, Windows};
use crate::batch::Batch;
use crate::buffer::Buffer;
use crate::reading::{FEW_LANES, Load, for_size};
use scoria_shader_ir::{MemoryAccess, Op};
use scoria_shader_program::{Call, Register};
use scoria_simd::{Block, Column, I32, LANES, LaneMask, Level, Simd, kernel};

type Access = MemoryAccess<Register>;

pub fn load_kernel(access: Access, level: Level) -> Kernel {
    macro_rules! sized {
        ($bytes:literal, $count:literal) => {
            kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { load::<S, $bytes, $count>(call, batch) })
        };
    }
    for_size!(access, sized)
}

pub fn store_kernel(access: Access, level: Level) -> Kernel {
    macro_rules! one_of {
        ($(($bytes:literal, $count:literal))*) => {
            match (access.bytes, access.count) {
                $(($bytes, $count) => {
                    kernel!(level, fn<S>(call: &Call, batch: &mut Batch) { store::<S, $bytes, $count>(call, batch) })
                })*
                _ => store_any,
            }
        };
    }
    one_of!((1, 1)(2, 1)(2, 2)(2, 4)(4, 1)(4, 2)(4, 3)(4, 4))
}

#[inline(always)]
fn load<S: Simd, const BYTES: usize, const COUNT: usize>(call: &Call, batch: &Batch) {
    let Op::Load { access } = &call.op else { return };
    let offsets = batch.column(access.offset);
    let mut results = [batch.column_mut(call.results[0]); COUNT];
    for index in 1..COUNT {
        results[index] = batch.column_mut(call.results[index]);
    }
    let mut windows = Windows::new(batch, access, call.buffer, batch.lanes);
    while let Some(Window { buffer, lanes, bias }) = windows.next::<S>() {
        let load = Load { buffer, bias, grain: access.grain };
        if !call.varies {
            let offset = offsets.lane(0).wrapping_add(bias);
            for index in 0..COUNT {
                results[index].set(
                    0,
                    I32::<S>::splat(
                        buffer.read(0, offset.wrapping_add(4 * index as u32), BYTES, access.grain.into()) as i32
                    ),
                );
            }
            return;
        }
        // Lanes that each pick their own buffer leave just a few to a block.
        if lanes != batch.lanes && lanes.bits().count_ones() <= FEW_LANES * lanes.block_span().len() as u32 {
            for lane in lanes.lanes() {
                let offset = offsets.lane(lane).wrapping_add(bias);
                for index in 0..COUNT {
                    let value = buffer.read(lane, offset.wrapping_add(4 * index as u32), BYTES, access.grain.into());
                    results[index].set_lane(lane, value);
                }
            }
            continue;
        }
        for block in lanes.block_span() {
            let values = load.block::<S, BYTES, COUNT>(offsets.block(block), block, lanes.0[block]);
            for index in 0..COUNT {
                match lanes == batch.lanes {
                    true => results[index].set(block, values[index]),
                    false => results[index].merge(block, lanes.0[block], values[index]),
                }
            }
        }
    }
}

/// The general kernel for stores, which takes any size and goes lane by lane.
fn store_any(call: &Call, batch: &mut Batch) {
    let Op::Store { access, values } = &call.op else { return };
    let mut windows = Windows::new(batch, access, call.buffer, batch.writing_lanes());
    while let Some(window) = windows.next::<scoria_simd::Baseline>() {
        store_lanes(batch, access, values, &window, window.lanes);
    }
}

#[inline(never)]
fn store_lanes(batch: &Batch, access: &Access, values: &[Register; 4], window: &Window, lanes: LaneMask) {
    let offsets = batch.column(access.offset);
    let size = usize::from(access.bytes).min(4);
    for lane in lanes.lanes() {
        let offset = offsets.lane(lane).wrapping_add(window.bias) as usize;
        for (index, &values) in values.iter().take(access.count.into()).enumerate() {
            let bytes = batch.column(values).lane(lane).to_le_bytes();
            window.buffer.writable(lane).write(offset + index * size, &bytes[..size]);
        }
    }
}

/// Stores `COUNT` consecutive values of `BYTES` bytes for each lane. The lanes take their turns in rising order.
#[inline(always)]
fn store<S: Simd, const BYTES: usize, const COUNT: usize>(call: &Call, batch: &Batch) {
    let Op::Store { access, values } = &call.op else { return };
    let mut columns = [batch.column(values[0]); COUNT];
    for index in 1..COUNT {
        columns[index] = batch.column(values[index]);
    }
    let offsets = batch.column(access.offset);
    let size = (BYTES * COUNT) as u32;
    let mut windows = Windows::new(batch, access, call.buffer, batch.writing_lanes());
    while let Some(window) = windows.next::<S>() {
        // This is one more than the last offset at which a store fits.
        let limit = (window.buffer.writable_len() + 1).saturating_sub(size);
        for block in window.lanes.block_span() {
            let active = window.lanes.0[block];
            let biased = offsets.get::<S>(block) + window.bias as i32;
            if biased.ult(limit as i32).bits() | !active != u16::MAX {
                store_lanes(batch, access, values, &window, LaneMask::from_bits(u128::from(active) << (LANES * block)));
                continue;
            }
            let offsets = offsets.block(block);
            let first = offsets.lane_alone(0).wrapping_add(window.bias);
            let [start, other_start] = window.buffer.starts(block);
            let is_row = || start == other_start && biased.eq(I32::iota() * size as i32 + first as i32).all();
            // SAFETY: the bytes of every active lane are within the buffer, and may be written.
            unsafe {
                if const { BYTES == 4 && (COUNT == 1 || COUNT == 4) } && active == u16::MAX && is_row() {
                    store_row::<S, COUNT>(start.add(first as usize), &columns, block);
                } else {
                    scatter::<BYTES, COUNT>(window.buffer, offsets, window.bias, &columns, block, active);
                }
            }
        }
    }
}

/// # Safety
/// `COUNT` words for each of sixteen lanes must be writable at `at`, and `COUNT` must be 1 or 4.
#[inline(always)]
unsafe fn store_row<S: Simd, const COUNT: usize>(at: *mut u8, columns: &[Column; COUNT], block: usize) {
    let mut vectors = [I32::<S>::splat(0); 4];
    for index in 0..COUNT {
        vectors[index] = columns[index].get(block);
    }
    if COUNT == 4 {
        vectors = I32::interleave4(vectors);
    }
    for index in 0..COUNT {
        // SAFETY: the caller promises this.
        unsafe { vectors[index].store(at.add(64 * index)) };
    }
}

/// # Safety
/// The values of every `active` lane of the block must fit the buffer at that lane's offset.
#[inline(always)]
unsafe fn scatter<const BYTES: usize, const COUNT: usize>(
    buffer: &Buffer,
    offsets: &Block,
    bias: u32,
    columns: &[Column; COUNT],
    block: usize,
    mut active: u16,
) {
    let starts = buffer.starts(block);
    let mut values = [columns[0].block(block); COUNT];
    for index in 1..COUNT {
        values[index] = columns[index].block(block);
    }
    let store_lane = |lane: usize| {
        let at = starts[lane / 8].wrapping_add(offsets.lane_alone(lane).wrapping_add(bias) as usize);
        for index in 0..COUNT {
            let bytes = values[index].lane_alone(lane).to_le_bytes();
            // SAFETY: the caller promises this.
            unsafe { at.add(BYTES * index).copy_from_nonoverlapping(bytes.as_ptr(), BYTES) };
        }
    };
    if active == u16::MAX {
        return (0..LANES).for_each(store_lane);
    }
    while active != 0 {
        store_lane(active.trailing_zeros() as usize % LANES);
        active &= active - 1;
    }
}

pub fn buffer_size(call: &Call, batch: &mut Batch) {
    let Op::BufferSize { buffer } = call.op else { return };
    let handles = batch.column(buffer);
    let result = batch.result(call.result());
    for lane in batch.lanes.lanes() {
        result.set(lane, Buffer::of(handles.lane(lane), batch.info, batch.environment).len());
    }
}
