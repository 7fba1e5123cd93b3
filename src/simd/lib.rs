//! Sixteen-lane vectors that give the same bits at every SIMD level.
//!
//! Write a kernel once, generic over [`Simd`], with [`F32`], [`I32`] and [`Mask`]; [`kernel!`]
//! compiles it for each level and picks one at run time. Everything a kernel calls must be
//! `#[inline(always)]`, closures too, or it is compiled without the level's instructions. For
//! that reason kernels use plain loops, not `array::map` or iterator adaptors.
//!
//! Lanes 4q to 4q+3 form quad q: top left, top right, bottom left, bottom right. Lanes 0 to 7 form one
//! *octet*, and lanes 8 to 15 the other.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod baseline;
mod column;
pub mod half;
mod level;
pub mod math;
#[cfg(test)]
mod tests;
mod vector;

pub use backend::Simd;
pub use baseline::Baseline;
pub use column::{BLOCKS, Block, Column, ColumnMut, LaneMask, MAX_LANES};
pub use level::Level;
pub use vector::{F32, I32, Mask};

/// Lanes in one vector, at every level.
pub const LANES: usize = 16;

/// A condition as the word that one lane holds: all ones for true, and zero for false.
#[inline(always)]
pub fn all_if(condition: bool) -> u32 {
    (condition as u32).wrapping_neg()
}

/// Asks for the cache line at an address, which this core is about to write. Any address will do.
#[inline(always)]
pub fn prefetch_for_writing(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and the x86-64 processors that lack this one ignore it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags));
    }
    _ = address;
}

/// For [`kernel!`] alone: naming these types skips the check that the CPU has their instructions.
#[cfg(target_arch = "x86_64")]
#[doc(hidden)]
pub mod unchecked {
    pub use crate::{avx2::Avx2, avx512::Avx512};
}
