//! The interpreter of chains. One call runs a whole chain for one group of a batch's blocks.

use super::encoding::{Chain, EncodedLink, LoadMode, StoreMode};
use super::forms::{FORM_COUNT, OpOfForm, TABLE};
use scoria_shader_ir::alu::vector;
use scoria_simd::{BLOCKS, Block, I32, LaneMask, Mask, Simd};
use seq_macro::seq;
use std::marker::PhantomData;

/// The blocks of a batch that one run of a chain works on.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    /// A group of eight blocks has them all, and ignores this. A smaller group has these, and repeats the last if it
    /// has room to spare.
    pub blocks: [u8; 4],
    /// The active lanes. It is `None` when the inactive ones hold nothing that must be kept.
    pub active: Option<LaneMask>,
}

/// A frame, and the `N` blocks of each varying register that the accumulator stands for. All are below `BLOCKS`.
#[derive(Clone, Copy)]
struct Group<'a, const N: usize> {
    frame: *const Block,
    blocks: [usize; N],
    lifetime: PhantomData<&'a [Block]>,
}

impl<'a, const N: usize> Group<'a, N> {
    /// # Safety
    /// `offset` must be that of a result or a varying operand, in a chain whose reach the frame covers.
    #[inline(always)]
    unsafe fn block(&self, offset: u32, index: usize) -> &'a Block {
        // SAFETY: by the rules of `Chain`, the offset is that of a block, and the frame has `BLOCKS` from there on.
        unsafe { &*self.frame.byte_add(offset as usize).add(self.blocks[index]) }
    }

    /// # Safety
    /// `offset` must be that of an operand in a chain whose reach the frame covers, and `varies` may be true only
    /// for a varying operand.
    #[inline(always)]
    unsafe fn read<S: Simd>(&self, offset: u32, varies: bool, index: usize) -> I32<S> {
        if varies {
            // SAFETY: the caller promises what `block` asks for.
            unsafe { self.block(offset, index) }.get()
        } else {
            // SAFETY: by the rules of `Chain`, the offset is that of a word within the frame.
            I32::splat(unsafe { *self.frame.byte_add(offset as usize).cast() })
        }
    }
}

/// Repeats a statement for each vector of the accumulator. A real loop would push the accumulator into memory.
macro_rules! each_vector {
    ($count:ident, $index:ident, $body:expr) => {{
        seq!(VECTOR in 0..8 { if const { VECTOR < $count } { let $index = VECTOR % $count; $body } });
    }};
}

/// Applies a link's operation to the accumulator.
///
/// # Safety
/// `link` must have the form `FORM`, and be from a chain whose reach the group's frame covers.
#[inline(always)]
#[allow(clippy::modulo_one)]
unsafe fn apply<S: Simd, const N: usize, const FORM: usize>(
    values: &mut [I32<S>; N],
    link: &EncodedLink,
    group: Group<N>,
) {
    let form = const { TABLE.forms[FORM] };
    let arity = const { TABLE.forms[FORM].op.arity() };
    // SAFETY: the offsets are the link's own, and its form says which of them are of varying operands.
    unsafe {
        each_vector!(N, i, {
            let held = values[i];
            let second = if arity > 1 { group.read(link.others[0], form.others_vary[0], i) } else { held };
            let third = if arity > 2 { group.read(link.others[1], form.others_vary[1], i) } else { held };
            let [a, b, c] = match const { TABLE.forms[FORM].accumulated } {
                0 => [held, second, third],
                1 => [second, held, third],
                _ => [second, third, held],
            };
            values[i] = vector::<S, OpOfForm<FORM>>(a, b, c);
        });
    }
}

/// Runs a chain with an accumulator of `N` vectors.
///
/// # Panics
/// If the chain reaches beyond the frame.
#[inline(always)]
#[allow(clippy::modulo_one)]
pub fn run_group<S: Simd, const N: usize>(chain: &Chain, frame: &[Block], selection: &Selection) {
    assert!(chain.reach() <= frame.len(), "a register is outside the frame");
    let mut group = Group { frame: frame.as_ptr(), blocks: [0; N], lifetime: PhantomData };
    each_vector!(N, i, group.blocks[i] = if N == BLOCKS { i } else { selection.blocks[i % 4] as usize % BLOCKS });
    let mut values = [I32::<S>::splat(0); N];
    for link in chain.links() {
        // SAFETY: the frame covers the chain's reach, and the load mode says whether the operand is varying.
        unsafe {
            match link.load {
                LoadMode::Nothing => {}
                LoadMode::Varying => each_vector!(N, i, values[i] = group.read(link.loaded, true, i)),
                LoadMode::Uniform => values = [group.read(link.loaded, false, 0); N],
            }
        }
        const { assert!(FORM_COUNT == 168, "`seq!` takes only a literal") };
        // SAFETY: the frame covers the chain's reach, each arm is for its own form, and a `FormIndex` is always
        // below `FORM_COUNT`.
        unsafe {
            seq!(FORM in 0..168 {
                match link.form.get() {
                    #(FORM => apply::<S, N, FORM>(&mut values, link, group),)*
                    _ => std::hint::unreachable_unchecked(),
                }
            });
        }
        let result = link.result;
        // SAFETY: the frame covers the chain's reach, and the offset is that of the link's result.
        unsafe {
            match (link.store, &selection.active) {
                (StoreMode::Nothing, _) => {}
                (StoreMode::ActiveLanes, Some(active)) => each_vector!(N, i, {
                    let block = group.block(result, i);
                    block.set(Mask::from_bits(active.0[group.blocks[i]]).select(values[i], block.get()));
                }),
                (StoreMode::AllLanes | StoreMode::ActiveLanes, _) => {
                    each_vector!(N, i, group.block(result, i).set(values[i]))
                }
            }
        }
    }
}
