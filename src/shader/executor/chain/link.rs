//! An encoded link, and what its handler sees.

use crate::buffer::Buffer;
use crate::layout::BLOCK_BYTES;
use scoria_simd::{BLOCKS, Block, I32, Simd};

/// The address of a function, whose type only those who store it and call it know.
pub type Code = unsafe fn();

/// The two handlers of a link.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Handlers {
    pub wide: Code,
    pub narrow: Code,
}

/// One slot of an encoded chain. A link that needs more data than a slot has takes the next slots too.
///
/// A link's first slot holds the handlers of the link that follows it. Those of a chain's first link are in a slot
/// of their own, the chain's *head*.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Link {
    pub handlers: Handlers,
    /// Mostly these are offsets in the frame. Each kind of link says what it keeps here.
    pub data: [u32; 4],
}

/// The arguments that each handler passes to the next. They stay in general registers of the CPU.
///
/// A cursor is valid if `link` is in a chain that was encoded for the frame's program, `buffers` are that
/// program's, and the group lies within a batch.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub link: *const Link,
    /// This lies as far behind `frame` as the group's first block does behind the start of a varying register.
    pub group: *mut u8,
    pub frame: *mut u8,
    pub buffers: *const Buffer,
    /// A bit for each active lane of the group.
    pub active: u64,
}

impl Cursor {
    /// # Safety
    /// The cursor must be valid, and its link must have a slot with this index.
    #[inline(always)]
    pub unsafe fn data(self, slot: usize) -> [u32; 4] {
        // SAFETY: the caller promises this.
        unsafe { (*self.link.add(slot)).data }
    }

    /// The index of the group's first block within the batch.
    #[inline(always)]
    pub fn first_block(self) -> usize {
        (self.group.addr() - self.frame.addr()) / BLOCK_BYTES % BLOCKS
    }

    /// The group's blocks of a varying register.
    ///
    /// # Safety
    /// The cursor must be valid for a group of `N` blocks, and `offset` must be that of a varying register.
    #[inline(always)]
    pub unsafe fn blocks<'a, const N: usize>(self, offset: u32) -> &'a [Block; N] {
        // SAFETY: the register has `BLOCKS` blocks, and the group is among them.
        unsafe { &*self.group.add(offset as usize).cast() }
    }

    /// # Safety
    /// The cursor must be valid, and `offset` must be that of a word or a register.
    #[inline(always)]
    pub unsafe fn word(self, offset: u32) -> u32 {
        // SAFETY: the caller promises this.
        unsafe { *self.frame.add(offset as usize).cast() }
    }

    /// The active lanes of one of the group's blocks.
    #[inline(always)]
    pub fn active_in(self, block: usize) -> u16 {
        (self.active >> (16 * block)) as u16
    }

    /// Stores the accumulator in the active lanes of `blocks`.
    #[inline(always)]
    pub fn merge<S: Simd, const N: usize>(self, blocks: &[Block; N], values: &[I32<S>; N]) {
        if self.active == u64::MAX >> (64 - 16 * N) {
            return store(blocks, values);
        }
        each_block!(N, i, blocks[i].merge(self.active_in(i), values[i]));
    }
}

#[inline(always)]
pub fn store<S: Simd, const N: usize>(blocks: &[Block; N], values: &[I32<S>; N]) {
    each_block!(N, i, blocks[i].set(values[i]));
}

#[inline(always)]
pub fn fetch<S: Simd, const N: usize>(blocks: &[Block; N], values: &mut [I32<S>; N]) {
    each_block!(N, i, values[i] = blocks[i].get());
}

/// How a chain goes on after a link.
pub enum Next {
    Onward,
    /// The link has met a case that it leaves to the handlers in its second slot. Keeping the general case apart
    /// spares the usual one from saving registers.
    General,
    /// This has a bit for each of the group's lanes whose condition is true, if the chain has one.
    End(u64),
}

/// What one kind of link does. A handler is this, inlined between the accumulator's arrival and the next jump.
pub trait Body {
    /// How many slots the link takes.
    const SLOTS: usize = 1;

    /// Runs the link on an accumulator of `N` blocks.
    ///
    /// It must not panic, and it must not let the address of a local escape, or the call of the next handler cannot
    /// become a jump.
    ///
    /// # Safety
    /// The cursor must be valid for a group of `N` blocks, and its link must have been encoded for this body.
    unsafe fn run<S: Simd, const N: usize>(cursor: Cursor, accumulator: &mut [I32<S>; N]) -> Next;
}

/// Repeats a statement for each block of the accumulator. A real loop could push the accumulator into memory.
macro_rules! each_block {
    ($count:ident, $index:ident, $body:expr) => {{
        seq_macro::seq!(BLOCK in 0..4 {
            if const { BLOCK < $count } {
                #[allow(clippy::modulo_one)]
                let $index = BLOCK % $count;
                $body
            }
        });
    }};
}
pub(crate) use each_block;
