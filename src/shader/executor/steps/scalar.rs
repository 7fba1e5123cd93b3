//! The steps on uniform values, which are single words of the frame.

use super::machine::{Body, Cursor, Machine, Next};
use crate::buffer::Buffer;
use crate::layout::GRAIN_SHIFT;
use scoria_shader_ir::WideOp;
use scoria_shader_ir::alu::{self, AluOp, OpAt};
use scoria_simd::{Block, I32, Simd};

/// Applies the operation with this index. Its data are the offsets of its three operands and of its result.
pub struct Compute<const OP: usize>;

impl<const OP: usize> Body for Compute<OP> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine) -> Next {
        use AluOp::*;
        // SAFETY: all four offsets were checked.
        unsafe {
            let [a, b, c] = [*cursor.word(0), *cursor.word(1), *cursor.word(2)];
            // The scalar definitions of these are portable code, and far slower than a whole vector.
            *cursor.word(3) = if const {
                matches!(AluOp::ALL[OP], InverseSqrt | ToHalf | FromHalf | RoundToHalf | Exp2 | Log2 | Sin | Cos | Atan)
            } {
                let a = I32::<S>::splat(a as i32);
                alu::vector::<S, OpAt<OP>>(a, a, a).to_array()[0]
            } else {
                alu::scalar::<OpAt<OP>>(a, b, c)
            };
        }
        Next::Onward
    }
}

/// Applies the 64-bit operation with this index. Its data are the offsets of the low and high words of its three
/// operands, and of its result.
pub struct ComputeWide<const OP: usize>;

impl<const OP: usize> Body for ComputeWide<OP> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine) -> Next {
        // SAFETY: all eight offsets were checked.
        unsafe {
            let pair = |index: usize| u64::from(*cursor.word(index)) | u64::from(*cursor.word(index + 1)) << 32;
            let result = const { WideOp::ALL[OP] }.scalar(pair(0), pair(2), pair(4));
            *cursor.word(6) = result as u32;
            *cursor.word(7) = (result >> 32) as u32;
        }
        Next::Onward
    }
}

/// Copies the first word of a uniform register to all its lanes, for a kernel or the stage to read. Its first datum
/// is the register's offset.
pub struct Spread;

impl Body for Spread {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine) -> Next {
        // SAFETY: the offset was checked for a register, so a whole block is there.
        unsafe { (*cursor.word(0).cast::<Block>()).set(I32::<S>::splat(*cursor.word(0) as i32)) };
        Next::Onward
    }
}

/// The buffer and the offset of an access. Its first four data are the index of the buffer, the offsets of the
/// `offset` and `common` operands, and the displacement. The others are the offsets of its values.
///
/// # Safety
/// The cursor must be valid, and at such an access.
#[inline(always)]
unsafe fn address<'a>(cursor: Cursor, machine: &Machine<'a>) -> (&'a Buffer, usize) {
    // SAFETY: the index and both offsets were checked.
    unsafe {
        let buffer = &*machine.chains.buffers.add(cursor.datum(0) as usize % (1 << GRAIN_SHIFT));
        (buffer, (*cursor.word(1)).wrapping_add(*cursor.word(2)).wrapping_add(cursor.datum(3)) as usize)
    }
}

/// Loads `COUNT` values of `BYTES` bytes.
pub struct Load<const BYTES: usize, const COUNT: usize>;

impl<const BYTES: usize, const COUNT: usize> Body for Load<BYTES, COUNT> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine) -> Next {
        // SAFETY: the step is an access, and the offsets of its results were checked.
        unsafe {
            let (buffer, offset) = address(cursor, machine);
            if offset + BYTES * COUNT > buffer.len() as usize {
                load_at_edge(cursor, buffer, offset, BYTES, COUNT);
                return Next::Onward;
            }
            for index in 0..COUNT {
                let at = buffer.start(0).add(offset + BYTES * index);
                *cursor.word(4 + index) = match BYTES {
                    1 => at.read().into(),
                    2 => at.cast::<u16>().read_unaligned().into(),
                    _ => at.cast::<u32>().read_unaligned(),
                };
            }
        }
        Next::Onward
    }
}

/// # Safety
/// The cursor must be valid, and at a load of `count` values.
#[cold]
#[inline(never)]
unsafe fn load_at_edge(cursor: Cursor, buffer: &Buffer, offset: usize, bytes: usize, count: usize) {
    for index in 0..count {
        // SAFETY: the offsets of the results were checked.
        unsafe {
            let grain = (cursor.datum(0) >> GRAIN_SHIFT) as usize;
            *cursor.word(4 + index) = buffer.read(0, (offset + bytes * index) as u32, bytes, grain);
        }
    }
}

/// Stores `COUNT` words, unless all the active lanes are helper invocations.
pub struct Store<const COUNT: usize>;

impl<const COUNT: usize> Body for Store<COUNT> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine) -> Next {
        let covered = machine.batch.covered.bits();
        if machine.lanes[0] & covered as u64 == 0 && machine.lanes[1] & (covered >> 64) as u64 == 0 {
            return Next::Onward;
        }
        // SAFETY: the step is an access, and the offsets of its values were checked.
        unsafe {
            let (buffer, offset) = address(cursor, machine);
            for index in 0..COUNT {
                if offset + 4 * index + 4 <= buffer.writable_len() as usize {
                    buffer.start(0).add(offset + 4 * index).cast::<u32>().write_unaligned(*cursor.word(4 + index));
                }
            }
        }
        Next::Onward
    }
}

/// Loads a word of the only invocation's variable, or `STORES` one. Its data are the variable's offset, its number
/// of words, the offset of the `offset` operand, the displacement, and the offset of the value.
pub struct Variable<const STORES: bool>;

impl<const STORES: bool> Body for Variable<STORES> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine) -> Next {
        // SAFETY: the offsets and the whole of the variable were checked.
        unsafe {
            let index = (*cursor.word(2)).wrapping_add(cursor.datum(3)) / 4;
            let word = (index < cursor.datum(1)).then(|| cursor.word(0).add(index as usize));
            match word {
                Some(word) if STORES => *word = *cursor.word(4),
                None if STORES => {}
                _ => *cursor.word(4) = word.map_or(0, |word| *word),
            }
        }
        Next::Onward
    }
}
