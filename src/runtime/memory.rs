//! Device memory, and bounds-checked windows onto it.

use scoria_os::{HUGE_PAGE_BYTES, prefer_huge_pages};
use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ops::Range;

/// Zeroed host memory that serves as device memory.
pub struct Allocation {
    block: *mut u8,
    layout: Layout,
    span: Span,
}

// SAFETY: the block is plain bytes that this value owns.
unsafe impl Send for Allocation {}
// SAFETY: a shared allocation gives access to its bytes only through `span`, whose caller orders the accesses.
unsafe impl Sync for Allocation {}

impl Allocation {
    pub const ALIGNMENT: usize = 256;
    /// Readable bytes behind every allocation, so that a kernel may load a whole vector or word
    /// that starts within bounds.
    pub const SLACK: usize = 64;

    /// `None` when the host has no room.
    pub fn new(len: usize) -> Option<Self> {
        let alignment = if len >= HUGE_PAGE_BYTES { HUGE_PAGE_BYTES } else { Self::ALIGNMENT };
        // An alignment of 1 makes Rust use `calloc`, which leaves untouched pages unmapped. So we align by hand.
        let layout = Layout::from_size_align(len.checked_add(alignment + Self::SLACK)?, 1).ok()?;
        // SAFETY: the layout is never empty.
        let block = unsafe { alloc_zeroed(layout) };
        if block.is_null() {
            return None;
        }
        let start = block.wrapping_add(block.align_offset(alignment));
        if len >= HUGE_PAGE_BYTES {
            // A tile touches one page per row, which overwhelms the TLB with small pages.
            prefer_huge_pages(start, len);
        }
        Some(Allocation { block, layout, span: Span { start, len } })
    }

    /// # Safety
    /// As for [`Span::new`]: neither the span nor any part of it may be used once the allocation is dropped.
    pub unsafe fn span(&self) -> Span {
        self.span
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: `new` allocated the block with this layout.
        unsafe { dealloc(self.block, self.layout) }
    }
}

/// A range of device memory, whose accesses are checked against its bounds. All zeros is the empty span.
///
/// A span has no lifetime, because descriptors hold spans in plain memory, and because Vulkan makes it the
/// application's duty to keep memory alive and to order conflicting accesses ("Object Lifetime" and "Memory Model").
/// So every way to make one is `unsafe`, and whoever makes it takes on those two duties for all its copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Span {
    start: *mut u8,
    len: usize,
}

// SAFETY: whoever made the span promised that conflicting accesses are ordered, on whichever threads they are.
unsafe impl Send for Span {}
// SAFETY: a shared span allows nothing that a copy does not.
unsafe impl Sync for Span {}

impl Default for Span {
    fn default() -> Self {
        Span::EMPTY
    }
}

impl From<Span> for Range<usize> {
    /// The span's addresses.
    #[inline(always)]
    fn from(span: Span) -> Self {
        span.start.addr()..span.start.addr().saturating_add(span.len)
    }
}

impl Span {
    pub const EMPTY: Span = Span { start: std::ptr::null_mut(), len: 0 };

    /// # Safety
    /// The bytes must stay valid while the span, or any part of it, is in use, and no write to them may race
    /// with another access. Spans of images also need [`Allocation::SLACK`] readable bytes behind them.
    #[inline(always)]
    pub unsafe fn new(start: *mut u8, len: usize) -> Self {
        Span { start, len }
    }
    #[inline(always)]
    pub fn start(self) -> *mut u8 {
        self.start
    }
    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The part of `offset..offset + len` that lies within this span. `VK_WHOLE_SIZE` works.
    #[inline(always)]
    pub fn slice(self, offset: u64, len: u64) -> Span {
        let offset = offset.min(self.len as u64) as usize;
        Span { start: self.start.wrapping_add(offset), len: len.min((self.len - offset) as u64) as usize }
    }

    /// The address of `len` bytes at `offset`, if they all lie within this span.
    #[inline(always)]
    pub fn at(self, offset: usize, len: usize) -> Option<*mut u8> {
        (offset.checked_add(len)? <= self.len && self.len != 0).then(|| self.start.wrapping_add(offset))
    }

    /// Gives zeros when any of the bytes is out of bounds.
    #[inline(always)]
    pub fn read<const N: usize>(self, offset: usize) -> [u8; N] {
        match self.at(offset, N) {
            // SAFETY: `at` checked the bounds.
            Some(at) => unsafe { at.cast::<[u8; N]>().read() },
            None => [0; N],
        }
    }

    #[inline(always)]
    pub fn read_u32(self, offset: usize) -> u32 {
        u32::from_le_bytes(self.read(offset))
    }

    /// Does nothing when out of bounds.
    #[inline(always)]
    pub fn write(self, offset: usize, bytes: &[u8]) {
        if let Some(at) = self.at(offset, bytes.len()) {
            // SAFETY: `at` checked the bounds.
            unsafe { std::ptr::copy(bytes.as_ptr(), at, bytes.len()) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accesses_stay_in_bounds() {
        let allocation = Allocation::new(16).unwrap();
        // SAFETY: the allocation outlives the spans.
        let whole = unsafe { allocation.span() };
        let tail = whole.slice(12, u64::MAX);
        tail.write(0, &[1, 0, 0, 0]);
        tail.write(1, &[9; 4]);
        assert_eq!((tail.len(), whole.read_u32(12), tail.read_u32(usize::MAX)), (4, 1, 0));
        assert!(whole.slice(17, 4).is_empty());
        assert!(Allocation::new(usize::MAX / 2).is_none());
    }
}
