//! The links that load from a buffer.
//!
//! A load takes three slots. The first has the index of the buffer, the offsets of the `offset` and `common` operands,
//! and the displacement. The second has the offsets of the results, and the third has the load's kernel in
//! place of handlers.

use super::link::{Body, Code, Cursor, Link, Next, fetch, store};
use crate::buffer::Buffer;
use crate::layout::{BLOCK_BYTES, GRAIN_SHIFT};
use crate::reading::{Load, for_size};
use scoria_shader_ir::MemoryAccess;
use scoria_shader_program::Operand;
use scoria_simd::{I32, LANES, Level, Simd, kernel};
use std::mem::transmute;

/// Loads all the blocks of a group that have active lanes, and stores the results. It takes the fields of a cursor.
type Kernel = fn(*const Link, *mut u8, *mut u8, *const Buffer, u64);

/// The kernel to store in a load's third slot.
pub fn kernel_for(access: MemoryAccess<Operand>, level: Level) -> Code {
    macro_rules! sized {
        ($bytes:literal, $count:literal) => {
            kernel!(level, fn<S>(link: *const Link, group: *mut u8, frame: *mut u8, buffers: *const Buffer, active: u64) {
                // SAFETY: the kernel is only ever called by `LoadAny`, with the fields of a valid cursor.
                unsafe { load_blocks::<S, $bytes, $count>(Cursor { link, group, frame, buffers, active }) }
            })
        };
    }
    // SAFETY: all function pointers are alike, and `LoadAny` gives this one its type back.
    unsafe { transmute::<Kernel, Code>(for_size!(access, sized)) }
}

/// # Safety
/// The cursor must be valid, and at a load.
#[inline(always)]
unsafe fn load_at<'a>(cursor: Cursor) -> Load<'a> {
    // SAFETY: the index of the buffer and the offset of the word were checked.
    unsafe {
        let [buffer, _, common, displacement] = cursor.data(0);
        Load {
            buffer: &*cursor.buffers.add(buffer as usize % (1 << GRAIN_SHIFT)),
            bias: cursor.word(common).wrapping_add(displacement),
            grain: (buffer >> GRAIN_SHIFT) as u8,
        }
    }
}

/// # Safety
/// The cursor must be valid, and at a load of `COUNT` values.
#[inline(always)]
unsafe fn load_blocks<S: Simd, const BYTES: usize, const COUNT: usize>(cursor: Cursor) {
    // SAFETY: the offsets were checked for varying registers, and a block with an active lane is within the group.
    unsafe {
        let load = load_at(cursor);
        let offsets = cursor.data(0)[1];
        let results = cursor.data(1);
        let mut block = cursor;
        while block.active != 0 {
            if block.active_in(0) != 0 {
                let values = load.block::<S, BYTES, COUNT>(
                    &block.blocks::<1>(offsets)[0],
                    block.first_block(),
                    block.active_in(0),
                );
                for index in 0..COUNT {
                    block.blocks::<1>(results[index])[0].set(values[index]);
                }
            }
            block.active >>= LANES;
            block.group = block.group.wrapping_add(BLOCK_BYTES);
        }
    }
}

/// Loads one value of `BYTES` bytes into the accumulator, if the offsets lie close together. Its result's register may
/// be written even if it does not store.
pub struct LoadOne<const BYTES: usize, const STORES: bool>;

impl<const BYTES: usize, const STORES: bool> Body for LoadOne<BYTES, STORES> {
    const SLOTS: usize = 3;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        // SAFETY: the link is a load, whose offsets were checked for varying registers.
        unsafe {
            let offsets = cursor.blocks::<N>(cursor.data(0)[1]);
            let Some(values) = load_at(cursor).near::<S, N, BYTES>(offsets, cursor.first_block()) else {
                *accumulator = [I32::splat(0); N];
                return Next::General;
            };
            *accumulator = values;
            if STORES {
                store(cursor.blocks(cursor.data(1)[0]), accumulator);
            }
        }
        Next::Onward
    }
}

/// Loads any values into their registers, and the first of them into the accumulator.
pub struct LoadAny;

impl Body for LoadAny {
    const SLOTS: usize = 3;

    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        let Cursor { link, group, frame, buffers, active } = cursor;
        // SAFETY: a load's third slot holds its kernel, and its results' offsets were checked for varying registers.
        unsafe {
            transmute::<Code, Kernel>((*link.add(2)).handlers.wide)(link, group, frame, buffers, active);
            fetch(cursor.blocks(cursor.data(1)[0]), accumulator);
        }
        Next::Onward
    }
}
