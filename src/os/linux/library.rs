//! Keeping this library in memory, whoever else closes it.

use std::ffi::c_void;

/// A reference to the library that holds this code. Dropping it never unloads the running code, because the
/// loader has a reference of its own during every call into the driver.
pub struct LibraryHold(usize);

impl LibraryHold {
    pub fn take() -> Self {
        // SAFETY: all zeros is a valid `Dl_info`, and `dladdr` gives the path of a library that is loaded.
        unsafe {
            let mut library: libc::Dl_info = std::mem::zeroed();
            let is_found = libc::dladdr(Self::take as *const c_void, &mut library) != 0;
            LibraryHold(if is_found {
                libc::dlopen(library.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD) as usize
            } else {
                0
            })
        }
    }
}

impl Drop for LibraryHold {
    fn drop(&mut self) {
        if self.0 != 0 {
            // SAFETY: the handle is from `dlopen`, and is not the last.
            unsafe { libc::dlclose(self.0 as *mut c_void) };
        }
    }
}
