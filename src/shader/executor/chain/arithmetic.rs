//! The links that compute, and those that store the accumulator or end a chain.

use super::forms::{FORM_COUNT, FORMS, Source};
use super::handlers::AllHandlers;
use super::link::{Body, Cursor, Next, each_block, store};
use scoria_shader_ir::alu::{self, AluOp, ConstOp};
use scoria_shader_ir::paired;
use scoria_simd::{F32, I32, Simd, math};
use seq_macro::seq;

/// Applies the operation of the form with this index. Its data are the offsets of its three operands, and of the
/// register that it `STORES` its result in.
pub struct Compute<const FORM: usize, const STORES: bool>;

/// Names the operation of the form with this index.
struct OpOfForm<const FORM: usize>;

impl<const FORM: usize> ConstOp for OpOfForm<FORM> {
    const OP: AluOp = FORMS[FORM].op;
}

impl<const FORM: usize, const STORES: bool> Body for Compute<FORM, STORES> {
    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        // SAFETY: each offset was checked for the source that the form gives it.
        unsafe {
            let data = cursor.data(0);
            macro_rules! operand {
                ($operand:literal, $block:ident) => {
                    if const { matches!(FORMS[FORM].sources[$operand], Source::Varying) } {
                        cursor.blocks::<N>(data[$operand])[$block].get()
                    } else if const { matches!(FORMS[FORM].sources[$operand], Source::Uniform) } {
                        I32::splat(cursor.word(data[$operand]) as i32)
                    } else {
                        accumulator[$block]
                    }
                };
            }
            if const { matches!(FORMS[FORM].op, AluOp::Log2 | AluOp::InverseSqrt) } {
                let mut floats = [F32::<S>::splat(0.0); N];
                each_block!(N, i, floats[i] = operand!(0, i).as_f32());
                floats = match const { FORMS[FORM].op } {
                    AluOp::Log2 => math::log2_of_all(floats),
                    _ => math::inverse_sqrt_of_all(floats),
                };
                each_block!(N, i, accumulator[i] = floats[i].bits());
            } else {
                each_block!(N, i, {
                    let [a, b, c] = [operand!(0, i), operand!(1, i), operand!(2, i)];
                    accumulator[i] = if const { FORMS[FORM].op.is_paired() } {
                        paired::vector::<S, OpOfForm<FORM>>(a, b, c)
                    } else {
                        alu::vector::<S, OpOfForm<FORM>>(a, b, c)
                    };
                });
            }
            if STORES {
                store(cursor.blocks(data[3]), accumulator);
            }
        }
        Next::Onward
    }
}

/// For each form, its handlers without a store and with one. A narrow handler always stores, since that costs less
/// than a second set of handlers would.
pub static COMPUTE: [[AllHandlers; 2]; FORM_COUNT] = seq!(FORM in 0..369 {
    [#([
        AllHandlers::of::<Compute<FORM, false>, Compute<FORM, true>>(),
        AllHandlers::of::<Compute<FORM, true>, Compute<FORM, true>>(),
    ],)*]
});

/// Stores the accumulator in the active lanes of the register whose offset is its last datum.
pub struct StoreActive;

impl Body for StoreActive {
    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        // SAFETY: the offset was checked for a varying register.
        cursor.merge(unsafe { cursor.blocks(cursor.data(0)[3]) }, accumulator);
        Next::Onward
    }
}

/// Ends a chain. If it `TESTS`, the accumulator holds a condition.
pub struct End<const TESTS: bool>;

impl<const TESTS: bool> Body for End<TESTS> {
    #[inline(always)]
    unsafe fn run<S: Simd, const N: usize>(_: Cursor, accumulator: &mut [I32<S>; N]) -> Next {
        let mut condition = 0;
        if TESTS {
            each_block!(N, i, condition |= u64::from(accumulator[i].sign_bits()) << (16 * i));
        }
        Next::End(condition)
    }
}
