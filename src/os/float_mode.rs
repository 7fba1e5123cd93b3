//! Shielding results from the application's rounding, flush-to-zero and trapping modes.

/// While this lives, the thread uses IEEE 754's default mode; dropping it restores the caller's.
/// Every entry point holds one, and the driver's threads inherit the mode from there.
pub struct DefaultFloatMode(Option<u64>);

impl DefaultFloatMode {
    /// Writing the mode is slow, and few callers have changed it.
    #[inline]
    pub fn enter() -> Self {
        let callers = mode::read();
        if callers & !mode::FLAGS == mode::DEFAULT {
            return DefaultFloatMode(None);
        }
        // SAFETY: Rust's code assumes this very mode.
        unsafe { mode::write(mode::DEFAULT) };
        DefaultFloatMode(Some(callers))
    }
}

impl Drop for DefaultFloatMode {
    #[inline]
    fn drop(&mut self) {
        if let Some(callers) = self.0 {
            // SAFETY: the thread had this mode before.
            unsafe { mode::write(callers) };
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod mode {
    pub const DEFAULT: u64 = 0x1F80;
    /// These bits of MXCSR record which exceptions have happened, and are no part of the mode.
    pub const FLAGS: u64 = 0x3F;

    #[inline]
    pub fn read() -> u64 {
        let mut mode = 0u32;
        // SAFETY: the pointer is to a local.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut mode) };
        mode.into()
    }

    /// # Safety
    /// `mode` must be the default, or one that was read earlier.
    pub unsafe fn write(mode: u64) {
        // SAFETY: the caller promises a valid mode.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &(mode as u32)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    pub const DEFAULT: u64 = 0;
    pub const FLAGS: u64 = 0;

    #[inline]
    pub fn read() -> u64 {
        let mode;
        // SAFETY: it only reads.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) mode) };
        mode
    }

    /// # Safety
    /// `mode` must be the default, or one that was read earlier.
    pub unsafe fn write(mode: u64) {
        // SAFETY: the caller promises a valid mode.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) mode) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod mode {
    pub const DEFAULT: u64 = 0;
    pub const FLAGS: u64 = 0;

    pub fn read() -> u64 {
        DEFAULT
    }

    pub unsafe fn write(_: u64) {}
}
