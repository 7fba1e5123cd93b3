//! Memory that other processes can map, and advice about pages.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};

pub const HUGE_PAGE_BYTES: usize = 2 << 20;

/// Asks for the whole huge pages within `len` bytes from `start` to be mapped as such. It is only advice.
pub fn prefer_huge_pages(start: *const u8, len: usize) {
    let start = std::ptr::without_provenance_mut(start.addr());
    // SAFETY: this advice changes no contents and no permissions, and the kernel checks the range.
    unsafe { libc::madvise(start, len & !(HUGE_PAGE_BYTES - 1), libc::MADV_HUGEPAGE) };
}

/// An anonymous file, mapped for reading and writing until this is dropped.
pub struct SharedMapping {
    file: File,
    start: *mut u8,
    len: usize,
}

// SAFETY: the mapping belongs to the process, and not to the thread that made it.
unsafe impl Send for SharedMapping {}
// SAFETY: no method reads or writes the mapped bytes.
unsafe impl Sync for SharedMapping {}

impl SharedMapping {
    /// Maps `len` new bytes, which are zero.
    pub fn new(len: usize) -> io::Result<Self> {
        // SAFETY: the name is a C string.
        let file = unsafe { libc::memfd_create(c"scoria-memory".as_ptr(), libc::MFD_CLOEXEC) };
        // SAFETY: the descriptor is new.
        let file = unsafe { new_file(file) }?;
        file.set_len(len as u64)?;
        Self::map(file, len)
    }

    /// Maps the first `len` bytes of a file that was exported. `descriptor` stays open, and stays the caller's.
    pub fn import(descriptor: RawFd, len: usize) -> io::Result<Self> {
        // SAFETY: duplicating does nothing to the original, and fails if that is not open.
        let copy = unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) };
        // SAFETY: the descriptor is new.
        let file = unsafe { new_file(copy) }?;
        if file.metadata()?.len() < len as u64 {
            return Err(io::Error::other("it holds less memory than was asked for"));
        }
        Self::map(file, len)
    }

    /// Gives a new handle to the file, which another process can import.
    pub fn export(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn size(&self) -> usize {
        self.len
    }

    fn map(file: File, len: usize) -> io::Result<Self> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: the kernel chooses the address, so no existing mapping is replaced.
        match unsafe { libc::mmap(std::ptr::null_mut(), len, access, libc::MAP_SHARED, file.as_raw_fd(), 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(SharedMapping { file, start: start.cast(), len }),
        }
    }
}

impl Drop for SharedMapping {
    fn drop(&mut self) {
        // SAFETY: `map` mapped this range.
        unsafe { libc::munmap(self.start.cast(), self.len) };
    }
}

/// Takes over the result of a call that opens a descriptor.
///
/// # Safety
/// Unless `result` is negative, it must be an open descriptor that nothing else owns.
unsafe fn new_file(result: RawFd) -> io::Result<File> {
    if result < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the caller promises this.
    Ok(unsafe { File::from_raw_fd(result) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_import_shares_the_bytes_and_refuses_what_is_not_there() {
        let original = SharedMapping::new(4096).unwrap();
        let handle = original.export().unwrap();
        let imported = SharedMapping::import(handle.as_raw_fd(), 4096).unwrap();
        // SAFETY: both mappings hold the byte.
        unsafe {
            original.start().add(4095).write_volatile(7);
            assert_eq!(imported.start().add(4095).read_volatile(), 7);
        }
        assert!(SharedMapping::import(handle.as_raw_fd(), 4097).is_err());
        assert!(SharedMapping::import(-1, 1).is_err());
    }
}
