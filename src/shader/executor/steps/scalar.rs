//! The steps on uniform values, which are single words of the frame.

use super::machine::{Body, Cursor, Machine, Next, portable_handler};
use crate::buffer::Buffer;
use crate::layout::GRAIN_SHIFT;
use scoria_shader_ir::WideOp;
use scoria_shader_ir::alu::{self, AluOp, OpAt};
use scoria_simd::{Block, I32, Simd};

/// Where a scalar step finds an operand. These are numbers, so that they can be constant parameters.
pub mod source {
    /// The datum is the offset of a word.
    pub const WORD: u8 = 0;
    /// The operand is the last step's result.
    pub const HELD: u8 = 1;
    /// The datum is the operand.
    pub const IMMEDIATE: u8 = 2;
}

/// # Safety
/// The cursor must be valid, and the datum with this index must suit the source.
#[inline(always)]
unsafe fn operand<const SOURCE: u8>(cursor: Cursor, index: usize, held: u32) -> u32 {
    // SAFETY: the caller promises this.
    unsafe {
        match SOURCE {
            source::HELD => held,
            source::IMMEDIATE => cursor.datum(index),
            _ => *cursor.word(index),
        }
    }
}

/// Applies the operation with this index to operands from the sources `A`, `B` and `C`. Its data are those three,
/// and the offset of its result.
pub struct Compute<const OP: usize, const A: u8, const B: u8, const C: u8>;

impl<const OP: usize, const A: u8, const B: u8, const C: u8> Body for Compute<OP, A, B, C> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine, held: &mut u32) -> Next {
        use AluOp::*;
        // SAFETY: each datum was encoded for its source, and the offset of the result was checked.
        unsafe {
            let a = operand::<A>(cursor, 0, *held);
            let b = operand::<B>(cursor, 1, *held);
            let c = operand::<C>(cursor, 2, *held);
            // The scalar definitions of these are portable code, and far slower than a whole vector.
            *held = if const {
                matches!(AluOp::ALL[OP], InverseSqrt | ToHalf | FromHalf | RoundToHalf | Exp2 | Log2 | Sin | Cos | Atan)
            } {
                let a = I32::<S>::splat(a as i32);
                alu::vector::<S, OpAt<OP>>(a, a, a).to_array()[0]
            } else {
                alu::scalar::<OpAt<OP>>(a, b, c)
            };
            *cursor.word(3) = *held;
        }
        Next::Onward
    }
}

/// Applies the 64-bit operation with this index. Its data are the offsets of the low and high words of its three
/// operands, and of its result.
pub struct ComputeWide<const OP: usize>;

impl<const OP: usize> Body for ComputeWide<OP> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine, _: &mut u32) -> Next {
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
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine, _: &mut u32) -> Next {
        // SAFETY: the offset was checked for a register, so a whole block is there.
        unsafe { (*cursor.word(0).cast::<Block>()).set(I32::<S>::splat(*cursor.word(0) as i32)) };
        Next::Onward
    }
}

/// The buffer and the offset of an access. Its first four data are the index of the buffer, the `offset` operand, the
/// offset of the `common` operand, and the displacement. The others are the offsets of its values.
///
/// # Safety
/// The cursor must be valid, and at such an access whose `offset` operand has this source.
#[inline(always)]
unsafe fn address<'a, const OFFSET: u8>(cursor: Cursor, machine: &Machine<'a>, held: u32) -> (&'a Buffer, usize) {
    // SAFETY: the index and both offsets were checked.
    unsafe {
        let buffer = &*machine.chains.buffers.add(cursor.datum(0) as usize % (1 << GRAIN_SHIFT));
        let offset = operand::<OFFSET>(cursor, 1, held);
        (buffer, offset.wrapping_add(*cursor.word(2)).wrapping_add(cursor.datum(3)) as usize)
    }
}

/// Loads `COUNT` values of `BYTES` bytes, and holds the last.
pub struct Load<const BYTES: usize, const COUNT: usize, const OFFSET: u8>;

impl<const BYTES: usize, const COUNT: usize, const OFFSET: u8> Body for Load<BYTES, COUNT, OFFSET> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine, held: &mut u32) -> Next {
        // SAFETY: the step is an access, and the offsets of its results were checked.
        unsafe {
            let (buffer, offset) = address::<OFFSET>(cursor, machine, *held);
            if offset + BYTES * COUNT > buffer.len() as usize {
                return Next::General(portable_handler::<LoadAtEdge<BYTES, COUNT, OFFSET>>());
            }
            for index in 0..COUNT {
                let at = buffer.start(0).add(offset + BYTES * index);
                *held = match BYTES {
                    1 => at.read().into(),
                    2 => at.cast::<u16>().read_unaligned().into(),
                    _ => at.cast::<u32>().read_unaligned(),
                };
                *cursor.word(4 + index) = *held;
            }
        }
        Next::Onward
    }
}

/// Does what [`Load`] does, when not all of the values are in bounds.
struct LoadAtEdge<const BYTES: usize, const COUNT: usize, const OFFSET: u8>;

impl<const BYTES: usize, const COUNT: usize, const OFFSET: u8> Body for LoadAtEdge<BYTES, COUNT, OFFSET> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine, held: &mut u32) -> Next {
        // SAFETY: the step is an access, and the offsets of its results were checked.
        unsafe {
            let (buffer, offset) = address::<OFFSET>(cursor, machine, *held);
            let grain = (cursor.datum(0) >> GRAIN_SHIFT) as usize;
            for index in 0..COUNT {
                *held = buffer.read(0, (offset + BYTES * index) as u32, BYTES, grain);
                *cursor.word(4 + index) = *held;
            }
        }
        Next::Onward
    }
}

/// Stores `COUNT` words, unless all the active lanes are helper invocations.
pub struct Store<const COUNT: usize>;

impl<const COUNT: usize> Body for Store<COUNT> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine, _: &mut u32) -> Next {
        let covered = machine.batch.covered.bits();
        if machine.lanes[0] & covered as u64 == 0 && machine.lanes[1] & (covered >> 64) as u64 == 0 {
            return Next::Onward;
        }
        // SAFETY: the step is an access, and the offsets of its values were checked.
        unsafe {
            let (buffer, offset) = address::<{ source::WORD }>(cursor, machine, 0);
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
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine, _: &mut u32) -> Next {
        // SAFETY: the offsets and the whole of the variable were checked.
        unsafe {
            let index = (*cursor.word(2)).wrapping_add(cursor.datum(3));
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
