//! Makes handlers of a link's body, and starts a chain on each group of a batch.
//!
//! The accumulator travels from one handler to the next as arguments. Only the System V calling convention passes
//! eight vectors in registers, so the x86 handlers use it on every operating system. If the optimiser does not turn
//! their last calls into jumps, the stack grows by one frame for each link, and the length of a chain is bounded.
//!
//! A handler is also handed the address of its *successor*, which the handler before it has loaded. In code with no
//! pattern the CPU mispredicts most of these jumps, and it recovers sooner if the target is already in a register.

use super::link::{Body, Code, Cursor, Handlers, Link, Next};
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
    ($module:ident, $level:ident, $features:literal, $width:ident: $blocks:expr, $vector:ident in $class:ident: $($v:ident)*) => {
        mod $module {
            use super::*;
            use scoria_simd::{I32, unchecked::$level};
            use std::arch::x86_64::$vector;

            #[allow(improper_ctypes_definitions)]
            type Handler =
                unsafe extern "sysv64" fn(*const Link, *mut u8, *mut u8, *const Buffer, u64, Code, $($v: $vector),*) -> u64;
            type Accumulator = [I32<$level>; $blocks];
            type Vectors = [$vector; size_of::<Accumulator>() / size_of::<$vector>()];

            pub const fn code<B: Body>() -> Code {
                // SAFETY: all function pointers are alike, and `start` gives this one its type back.
                unsafe { transmute::<Handler, Code>(handler::<B>) }
            }

            #[target_feature(enable = $features)]
            #[allow(improper_ctypes_definitions, clippy::too_many_arguments)]
            unsafe extern "sysv64" fn handler<B: Body>(
                link: *const Link, group: *mut u8, frame: *mut u8, buffers: *const Buffer, active: u64,
                successor: Code, $($v: $vector),*
            ) -> u64 {
                let cursor = Cursor { link, group, frame, buffers, active };
                // SAFETY: the two types are the same vectors. This handler is only ever started at a link that was
                // encoded for `B`, and every chain ends with a link that returns.
                unsafe {
                    let mut accumulator = transmute::<Vectors, Accumulator>([$($v),*]);
                    let (link, next, successor) = match B::run(cursor, &mut accumulator) {
                        Next::Onward => (link.add(B::SLOTS), successor, (*link.add(B::SLOTS)).handlers.$width),
                        Next::General => (link, (*link.add(1)).handlers.$width, successor),
                        Next::End(condition) => return condition,
                    };
                    let [$($v),*] = transmute::<Accumulator, Vectors>(accumulator);
                    transmute::<Code, Handler>(next)(link, group, frame, buffers, active, successor, $($v),*)
                }
            }

            /// # Safety
            /// The cursor must be valid for this width, and at the head of a chain that was encoded for this level.
            #[target_feature(enable = $features)]
            #[inline]
            pub unsafe fn start(Cursor { link, group, frame, buffers, active }: Cursor) -> u64 {
                // SAFETY: the caller promises that the link holds such a handler. The empty assembly does nothing.
                unsafe {
                    // No chain starts by reading the accumulator, so whatever is in the registers will do.
                    $(let $v: $vector;)*
                    std::arch::asm!(concat!("/*", $(" {", stringify!($v), "}",)* " */"), $($v = out($class) $v,)* options(nomem, nostack, preserves_flags));
                    let first = transmute::<Code, Handler>((*link).handlers.$width);
                    let link = link.add(1);
                    first(link, group, frame, buffers, active, (*link).handlers.$width, $($v),*)
                }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
x86_handlers!(avx2_narrow, Avx2, "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt", narrow: 1, __m256i in ymm_reg: a b);
#[cfg(target_arch = "x86_64")]
x86_handlers!(avx2_wide, Avx2, "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt", wide: GROUP_BLOCKS, __m256i in ymm_reg: a b c d e f g h);
#[cfg(target_arch = "x86_64")]
x86_handlers!(
    avx512_wide,
    Avx512,
    "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512cd",
    wide: GROUP_BLOCKS,
    __m512i in zmm_reg: a b c d
);

/// The baseline has too few registers for an accumulator, so it keeps one block of it in the frame.
mod portable {
    use super::*;

    type Handler = unsafe fn(*const Link, *mut u8, *mut u8, *const Buffer, u64, &Block) -> u64;

    pub const fn code<B: Body>() -> Code {
        // SAFETY: all function pointers are alike, and `start` gives this one its type back.
        unsafe { transmute::<Handler, Code>(handler::<B>) }
    }

    unsafe fn handler<B: Body>(
        link: *const Link,
        group: *mut u8,
        frame: *mut u8,
        buffers: *const Buffer,
        active: u64,
        held: &Block,
    ) -> u64 {
        let cursor = Cursor { link, group, frame, buffers, active };
        let mut accumulator = [held.get::<Baseline>()];
        // SAFETY: this handler is only ever started at a link that was encoded for `B`, and every chain ends with a
        // link that returns.
        unsafe {
            let (link, next) = match B::run(cursor, &mut accumulator) {
                Next::Onward => (link.add(B::SLOTS), link),
                Next::General => (link, link.add(1)),
                Next::End(condition) => return condition,
            };
            held.set(accumulator[0]);
            transmute::<Code, Handler>((*next).handlers.narrow)(link, group, frame, buffers, active, held)
        }
    }

    /// # Safety
    /// The cursor must be valid for one block, and at the head of a chain that was encoded for the baseline.
    #[inline(always)]
    pub unsafe fn start(Cursor { link, group, frame, buffers, active }: Cursor, held: &Block) -> u64 {
        // SAFETY: the caller promises that the link holds such a handler.
        unsafe { transmute::<Code, Handler>((*link).handlers.narrow)(link.add(1), group, frame, buffers, active, held) }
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
    // SAFETY: the caller promises this.
    unsafe {
        [run_half::<RANK>(first, frame, chains, 0, lanes[0]), run_half::<RANK>(first, frame, chains, 1, lanes[1])]
    }
}

/// # Safety
/// As for [`run_chain`].
#[inline(always)]
unsafe fn run_half<const RANK: usize>(
    first: *const Link,
    frame: *mut u8,
    chains: &Chains,
    half: usize,
    lanes: u64,
) -> u64 {
    let cursor = |block: usize, active: u64| {
        let group = frame.wrapping_add((half * GROUP_BLOCKS + block) * BLOCK_BYTES);
        Cursor { link: first, group, frame, buffers: chains.buffers, active }
    };
    // SAFETY: every group lies within the batch, and the caller promises the rest.
    unsafe {
        if lanes == 0 {
            return 0;
        }
        #[cfg(target_arch = "x86_64")]
        if RANK > 0 {
            let skipped = lanes.trailing_zeros() as usize / LANES * LANES;
            return match lanes >> skipped {
                active @ ..=0xFFFF => avx2_narrow::start(cursor(skipped / LANES, active)) << skipped,
                _ if RANK == 1 => avx2_wide::start(cursor(0, lanes)),
                _ => avx512_wide::start(cursor(0, lanes)),
            };
        }
        let blocks = (0..GROUP_BLOCKS).map(|block| (block, lanes >> (LANES * block) & 0xFFFF));
        blocks.filter(|&(_, active)| active != 0).fold(0, |condition, (block, active)| {
            condition | portable::start(cursor(block, active), chains.held) << (LANES * block)
        })
    }
}
