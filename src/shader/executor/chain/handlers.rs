//! Makes handlers of a link's body, and starts a chain on each group of a batch.
//!
//! The accumulator travels from one handler to the next as arguments. Only the System V calling convention passes
//! eight vectors in registers, so the x86 handlers use it on every operating system. If the optimiser does not turn
//! their last calls into jumps, the stack grows by one frame for each link, and `encoding` bounds that.

use super::link::{Body, Code, Cursor, Handlers, Link, Outcome};
use crate::buffer::Buffer;
use crate::layout::BLOCK_BYTES;
use scoria_shader_program::GROUP_BLOCKS;
use scoria_simd::{Baseline, Block, LANES, Level};
use std::mem::transmute;

/// The handlers of one link for every SIMD level, in the order of their ranks.
#[derive(Clone, Copy)]
pub struct AllHandlers([Handlers; LEVELS]);

const LEVELS: usize = if cfg!(target_arch = "x86_64") { 3 } else { 1 };

impl AllHandlers {
    /// The handlers that run the body `Wide` on a whole group, and the body `Narrow` on a single block.
    pub const fn of<Wide: Body, Narrow: Body>() -> Self {
        let portable = portable::code::<Narrow>();
        AllHandlers([
            Handlers { wide: portable, narrow: portable },
            #[cfg(target_arch = "x86_64")]
            Handlers { wide: avx2_wide::code::<Wide>(), narrow: avx2_narrow::code::<Narrow>() },
            // AVX-512 would gain little on a single block, and would add a fifth to the size of the handlers.
            #[cfg(target_arch = "x86_64")]
            Handlers { wide: avx512_wide::code::<Wide>(), narrow: avx2_narrow::code::<Narrow>() },
        ])
    }

    pub fn at(&self, level: Level) -> Handlers {
        self.0[level.rank()]
    }
}

#[cfg(target_arch = "x86_64")]
macro_rules! x86_handlers {
    ($module:ident, $level:ident, $features:literal, $width:ident: $blocks:expr, $vector:ident: $($v:ident)*) => {
        mod $module {
            use super::*;
            use scoria_simd::{I32, unchecked::$level};
            use std::arch::x86_64::$vector;

            #[allow(improper_ctypes_definitions)]
            type Handler =
                unsafe extern "sysv64" fn(*const Link, *mut u8, *mut u8, *const Buffer, u64, $($v: $vector),*) -> Outcome;
            type Accumulator = [I32<$level>; $blocks];
            type Vectors = [$vector; size_of::<Accumulator>() / size_of::<$vector>()];

            pub const fn code<B: Body>() -> Code {
                // SAFETY: all function pointers are alike, and `jump` gives this one its type back.
                unsafe { transmute::<Handler, Code>(handler::<B>) }
            }

            #[target_feature(enable = $features)]
            #[allow(improper_ctypes_definitions, clippy::too_many_arguments)]
            unsafe extern "sysv64" fn handler<B: Body>(
                link: *const Link, group: *mut u8, frame: *mut u8, buffers: *const Buffer, active: u64, $($v: $vector),*
            ) -> Outcome {
                let cursor = Cursor { link, group, frame, buffers, active };
                // SAFETY: the two types are the same vectors. This handler is only ever stored in a link that was
                // encoded for `B`, and every chain ends with a link that returns.
                unsafe {
                    let mut accumulator = transmute::<Vectors, Accumulator>([$($v),*]);
                    if let Some(outcome) = B::run(cursor, &mut accumulator) {
                        return outcome;
                    }
                    let [$($v),*] = transmute::<Accumulator, Vectors>(accumulator);
                    let link = link.add(B::SLOTS);
                    transmute::<Code, Handler>((*link).handlers.$width)(link, group, frame, buffers, active, $($v),*)
                }
            }

            /// # Safety
            /// The cursor must be valid for this width, and its chain must have been encoded for this level.
            #[target_feature(enable = $features)]
            #[inline]
            pub unsafe fn jump(Cursor { link, group, frame, buffers, active }: Cursor) -> Outcome {
                // SAFETY: zeros are valid vectors, and the caller promises that the link holds such a handler.
                unsafe {
                    let [$($v),*]: Vectors = std::mem::zeroed();
                    transmute::<Code, Handler>((*link).handlers.$width)(link, group, frame, buffers, active, $($v),*)
                }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
x86_handlers!(avx2_narrow, Avx2, "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt", narrow: 1, __m256i: a b);
#[cfg(target_arch = "x86_64")]
x86_handlers!(avx2_wide, Avx2, "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt", wide: GROUP_BLOCKS, __m256i: a b c d e f g h);
#[cfg(target_arch = "x86_64")]
x86_handlers!(
    avx512_wide,
    Avx512,
    "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512cd",
    wide: GROUP_BLOCKS,
    __m512i: a b c d
);

/// The baseline has too few registers for an accumulator, so it keeps one block of it in the frame.
mod portable {
    use super::*;

    type Handler = unsafe fn(*const Link, *mut u8, *mut u8, *const Buffer, u64, &Block) -> Outcome;

    pub const fn code<B: Body>() -> Code {
        // SAFETY: all function pointers are alike, and `jump` gives this one its type back.
        unsafe { transmute::<Handler, Code>(handler::<B>) }
    }

    unsafe fn handler<B: Body>(
        link: *const Link,
        group: *mut u8,
        frame: *mut u8,
        buffers: *const Buffer,
        active: u64,
        held: &Block,
    ) -> Outcome {
        let cursor = Cursor { link, group, frame, buffers, active };
        let mut accumulator = [held.get::<Baseline>()];
        // SAFETY: this handler is only ever stored in a link that was encoded for `B`, and every chain ends with a
        // link that returns.
        unsafe {
            if let Some(outcome) = B::run(cursor, &mut accumulator) {
                return outcome;
            }
            held.set(accumulator[0]);
            jump(Cursor { link: link.add(B::SLOTS), ..cursor }, held)
        }
    }

    /// # Safety
    /// The cursor must be valid for one block, and its chain must have been encoded for the baseline.
    #[inline(always)]
    pub unsafe fn jump(Cursor { link, group, frame, buffers, active }: Cursor, held: &Block) -> Outcome {
        // SAFETY: the caller promises that the link holds such a handler.
        unsafe { transmute::<Code, Handler>((*link).handlers.narrow)(link, group, frame, buffers, active, held) }
    }
}

/// What all the chains of a running batch have in common.
#[derive(Clone, Copy)]
pub struct Chains<'a> {
    pub buffers: *const Buffer,
    /// The baseline's accumulator.
    pub held: &'a Block,
}

/// Runs a chain for the active `lanes`. If it ends with a condition, this returns the lanes in which that is true,
/// among which may be inactive ones.
///
/// # Safety
/// `first` must start a chain that was encoded for the level with this `RANK`, and for the program that the frame
/// and the buffers were prepared for. The caller must be compiled for that level.
#[inline(always)]
pub unsafe fn run_chain<const RANK: usize>(
    first: *const Link,
    frame: *mut u8,
    chains: &Chains,
    lanes: [u64; 2],
) -> [u64; 2] {
    let mut conditions = [0; 2];
    for half in 0..2 {
        let mut rest = lanes[half];
        while rest != 0 {
            let lowest = rest.trailing_zeros() as usize / LANES;
            let is_narrow = RANK == 0 || rest >> (LANES * lowest) <= 0xFFFF;
            let block = if is_narrow { lowest } else { 0 };
            let active = if is_narrow { rest >> (LANES * block) & 0xFFFF } else { rest };
            let group = frame.wrapping_add((half * GROUP_BLOCKS + block) * BLOCK_BYTES);
            let mut outcome = Outcome { next: first, condition: 0 };
            while !outcome.next.is_null() {
                let cursor = Cursor { link: outcome.next, group, frame, buffers: chains.buffers, active };
                // SAFETY: the group lies within the batch, and the caller promises the rest.
                outcome = unsafe {
                    match RANK {
                        #[cfg(target_arch = "x86_64")]
                        1 | 2 if is_narrow => avx2_narrow::jump(cursor),
                        #[cfg(target_arch = "x86_64")]
                        1 => avx2_wide::jump(cursor),
                        #[cfg(target_arch = "x86_64")]
                        2 => avx512_wide::jump(cursor),
                        _ => portable::jump(cursor, chains.held),
                    }
                };
            }
            conditions[half] |= outcome.condition << (LANES * block);
            rest = if RANK == 0 { rest & !(active << (LANES * block)) } else { 0 };
        }
    }
    conditions
}
