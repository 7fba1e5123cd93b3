//! Buffer device addresses. They are host addresses, checked against the live allocations.

use crate::memory::Span;
use scoria_os::Mutex;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The spans that shaders may reach, by their first address. They can overlap, since host memory can be imported twice.
///
/// Shaders look addresses up all the time, so each of their threads keeps a snapshot, which it reads without a lock.
#[derive(Default)]
pub struct AddressSpace {
    table: Mutex<Table>,
    /// Every change gives this a value that no address space has had. An address space that never changed has zero.
    version: AtomicU64,
}

#[derive(Default)]
struct Table {
    starts: BTreeMap<u64, Start>,
    /// This is made when a shader first needs it after a change.
    snapshot: Option<Snapshot>,
}

/// Each start, in rising order, with its [`Start::furthest`].
type Snapshot = Arc<[(u64, Span)]>;

thread_local!(static SNAPSHOT: RefCell<(u64, Option<Snapshot>)> = const { RefCell::new((0, None)) });

#[derive(Default)]
struct Start {
    spans: Vec<Span>,
    /// Of the spans that hold this address, the one that ends last.
    furthest: Span,
}

fn addresses(span: Span) -> std::ops::Range<u64> {
    span.start() as u64..span.start() as u64 + span.len() as u64
}

impl AddressSpace {
    /// Lets shaders reach `span` through its host addresses.
    pub fn insert(&self, span: Span) {
        self.change(span, |spans| spans.push(span));
    }

    pub fn remove(&self, span: Span) {
        self.change(span, |spans| _ = spans.iter().position(|other| *other == span).map(|at| spans.swap_remove(at)));
    }

    fn change(&self, span: Span, edit: impl FnOnce(&mut Vec<Span>)) {
        static LAST_VERSION: AtomicU64 = AtomicU64::new(0);
        let within = addresses(span);
        let mut table = self.table.lock();
        table.snapshot = None;
        self.version.store(LAST_VERSION.fetch_add(1, Ordering::Relaxed) + 1, Ordering::Relaxed);
        let all = &mut table.starts;
        let spans = &mut all.entry(within.start).or_default().spans;
        edit(spans);
        if spans.is_empty() {
            all.remove(&within.start);
        }
        let mut furthest = all.range(..within.start).next_back().map_or(Span::EMPTY, |(_, start)| start.furthest);
        for (&address, start) in all.range_mut(within) {
            let holding = start.spans.iter().chain([&furthest]).filter(|span| addresses(**span).contains(&address));
            furthest = holding.copied().max_by_key(|&span| addresses(span).end).unwrap_or_default();
            start.furthest = furthest;
        }
    }

    /// The allocation that holds `address`; empty when there is none.
    ///
    /// This is for the driver's own threads. An application's would keep the library loaded, to drop its snapshot.
    pub fn find(&self, address: u64) -> Span {
        SNAPSHOT.with_borrow_mut(|(version, snapshot)| {
            if *version != self.version.load(Ordering::Relaxed) {
                let Table { starts, snapshot: shared } = &mut *self.table.lock();
                let take = || starts.iter().map(|(&address, start)| (address, start.furthest)).collect();
                *snapshot = Some(shared.get_or_insert_with(take).clone());
                *version = self.version.load(Ordering::Relaxed);
            }
            let starts = snapshot.as_deref().unwrap_or_default();
            let nearest = starts[..starts.partition_point(|start| start.0 <= address)].last();
            if_holding(nearest.map(|start| start.1), address)
        })
    }

    /// The part of `len` bytes at `address` that lies within one allocation.
    pub fn range(&self, address: u64, len: u64) -> Span {
        let nearest = self.table.lock().starts.range(..=address).next_back().map(|(_, start)| start.furthest);
        let allocation = if_holding(nearest, address);
        allocation.slice(address - allocation.start() as u64, len)
    }
}

fn if_holding(span: Option<Span>, address: u64) -> Span {
    span.filter(|&span| addresses(span).contains(&address)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_spans_do_not_hide_each_other() {
        let memory = crate::Allocation::new(100).unwrap();
        let space = AddressSpace::default();
        // SAFETY: the allocation outlives the spans.
        let whole = unsafe { memory.span() };
        let [inner, outer, last] = [(20, 10), (10, 50), (50, 30)].map(|(at, len)| whole.slice(at, len));
        let reach = || {
            [5, 25, 40, 55, 90].map(|at| whole.start() as u64 + at).map(|address| {
                let found = space.find(address);
                assert_eq!(found.slice(address - found.start() as u64, 100), space.range(address, 100));
                space.range(address, 100).len()
            })
        };
        [inner, outer, last, outer].into_iter().for_each(|span| space.insert(span));
        assert_eq!(reach(), [0, 35, 20, 25, 0]);
        [last, outer].into_iter().for_each(|span| space.remove(span));
        assert_eq!(reach(), [0, 35, 20, 5, 0]);
        space.remove(outer);
        assert_eq!(reach(), [0, 5, 0, 0, 0]);
    }
}
