//! Shielding results from the application's rounding and flush-to-zero modes.

/// While this lives, the thread uses IEEE 754's default mode; dropping it restores the caller's.
pub struct DefaultFloatMode(u64);

impl DefaultFloatMode {
    pub fn enter() -> Self {
        DefaultFloatMode(swap_mode(DEFAULT))
    }
}

impl Drop for DefaultFloatMode {
    fn drop(&mut self) {
        swap_mode(self.0);
    }
}

const DEFAULT: u64 = if cfg!(target_arch = "x86_64") { 0x1F80 } else { 0 };

#[cfg(target_arch = "x86_64")]
fn swap_mode(mode: u64) -> u64 {
    let (mut old, new) = (0u32, mode as u32);
    // SAFETY: both pointers are to locals, and `new` is the default or a mode read earlier.
    unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new) };
    old as u64
}

#[cfg(target_arch = "aarch64")]
fn swap_mode(mode: u64) -> u64 {
    let old;
    // SAFETY: `mode` is the default or a mode read earlier.
    unsafe { std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) mode) };
    old
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn swap_mode(mode: u64) -> u64 {
    mode
}
