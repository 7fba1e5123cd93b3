//! The pages that one thread has pinned, which it can find again without a lock.

use super::cache::Cache;
use super::page::{Key, PageShape};
use crate::chain::{Chain, Position};
use scoria_runtime::current_task;
use scoria_simd::{I32, LANES, Simd};
use std::cell::RefCell;
use std::sync::Arc;

const ENTRY_BITS: u32 = 8;
/// A page's column and its row each take this many bits of a page number, and its level takes the bits above them.
const AXIS_BITS: i32 = 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Tag {
    /// The identity of the chain, which no other chain ever has.
    chain: u64,
    task: u64,
    number: u32,
    slice: u32,
}

pub(crate) struct Pages {
    cache: Arc<Cache>,
    /// Each entry that is in use holds a pin on its slot.
    entries: [(Tag, Option<u32>); 1 << ENTRY_BITS],
    /// The slots of the entries that have been replaced since [`with_pages`] was called. Offsets into them may still
    /// be in use.
    replaced: Vec<u32>,
    task: u64,
}

thread_local!(static PAGES: RefCell<Option<Box<Pages>>> = const { RefCell::new(None) });

/// Lends `body` this thread's pages if the chain is compressed, unless the host has no room for any. The offsets that
/// they give are valid until `body` returns.
#[inline]
pub(crate) fn with_pages<T>(chain: &Chain, body: impl FnOnce(Option<&mut Pages>) -> T) -> T {
    if !chain.is_compressed() {
        return body(None);
    }
    PAGES.with_borrow_mut(|pages| {
        if pages.is_none() {
            *pages = Cache::shared().map(Pages::new);
        }
        if let Some(pages) = pages {
            pages.replaced.drain(..).for_each(|slot| pages.cache.unpin(slot));
            pages.task = current_task();
        }
        body(pages.as_deref_mut())
    })
}

impl Drop for Pages {
    fn drop(&mut self) {
        let held = self.entries.iter().filter_map(|entry| entry.1);
        held.chain(self.replaced.drain(..)).for_each(|slot| self.cache.unpin(slot));
    }
}

impl Pages {
    #[cold]
    fn new(cache: Arc<Cache>) -> Box<Self> {
        Box::new(Pages { cache, entries: [Default::default(); _], replaced: Vec::new(), task: 0 })
    }

    /// The address from which the offsets count.
    #[inline(always)]
    pub fn base(&self) -> *mut u8 {
        self.cache.base()
    }

    /// Returns the offsets of the decoded texels of `lanes`, or `None` if the cache has no room for them. If a texel
    /// has a neighbour to its right or below it, that follows at the pitches of the chain's [`PageShape`]. Other lanes
    /// get the offset of some texel that has such neighbours.
    ///
    /// # Safety
    /// The chain must be compressed, and the positions of `lanes` must be within it. `lanes` must not be empty.
    #[inline(always)]
    pub unsafe fn offsets<S: Simd>(&mut self, chain: &Chain, at: Position<S>, lanes: u16) -> Option<I32<S>> {
        let shape = PageShape::of(chain.codec.bytes());
        let [x_shift, y_shift] = [shape.shifts[0] as i32, shape.shifts[1] as i32];
        let numbers = (at.x >> x_shift) | (at.y >> y_shift) << AXIS_BITS | at.level << (2 * AXIS_BITS);
        let [number_of, slice_of] = [numbers.to_array(), at.slice.to_array()];
        let mut starts = I32::<S>::splat(0);
        let mut rest = lanes;
        while rest != 0 {
            let lane = rest.trailing_zeros() as usize % LANES;
            let tag = Tag { chain: chain.identity, task: self.task, number: number_of[lane], slice: slice_of[lane] };
            // SAFETY: the page holds this lane's position.
            let start = Cache::offset_of(unsafe { self.slot(chain, tag) }?) as i32;
            let alike = numbers.eq(tag.number as i32) & at.slice.eq(tag.slice as i32);
            starts = if rest == lanes { I32::splat(start) } else { alike.select(start, starts) };
            rest &= !alike.bits();
        }
        let x = at.x & ((1 << x_shift) - 1);
        let y = at.y & ((1 << y_shift) - 1);
        Some(starts + y * shape.row_pitch() as i32 + (x << shape.texel_bytes.trailing_zeros() as i32))
    }

    /// # Safety
    /// The tag must name a page of the chain.
    #[inline(always)]
    unsafe fn slot(&mut self, chain: &Chain, tag: Tag) -> Option<u32> {
        let mixed = tag.number.wrapping_add(tag.slice << 24).wrapping_add((tag.chain as u32).wrapping_mul(0x85EB_CA6B));
        let index = (mixed.wrapping_mul(0x9E37_79B9) >> (32 - ENTRY_BITS)) as usize;
        match self.entries[index] {
            (known, slot @ Some(_)) if known == tag && tag.task != 0 => slot,
            // SAFETY: the caller makes the same promise.
            _ => unsafe { self.refill(chain, tag, index) },
        }
    }

    /// # Safety
    /// The tag must name a page of the chain.
    #[inline(never)]
    unsafe fn refill(&mut self, chain: &Chain, tag: Tag, index: usize) -> Option<u32> {
        let page = [tag.number, tag.number >> AXIS_BITS].map(|number| number % (1 << AXIS_BITS));
        let key = Key::new(&chain.level(tag.number >> (2 * AXIS_BITS)), tag.slice, page)?;
        // SAFETY: the page is within the chain, and the scheduler runs no task that writes an image beside its readers.
        let slot = unsafe { self.cache.pin(&key, tag.task) };
        self.replaced.extend(std::mem::replace(&mut self.entries[index], (tag, slot)).1);
        slot
    }
}
