//! Buffer device addresses. They are host addresses, checked against the live allocations.

use crate::Span;
use scoria_os::RwLock;
use std::collections::BTreeMap;

/// The spans that shaders may reach, by their first address. They can overlap, since host memory can be imported twice.
#[derive(Default)]
pub struct AddressSpace(RwLock<BTreeMap<u64, Start>>);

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
        let within = addresses(span);
        self.0.write(|all| {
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
        });
    }

    /// The allocation that holds `address`; empty when there is none.
    pub fn find(&self, address: u64) -> Span {
        let nearest = self.0.read(|all| all.range(..=address).next_back().map(|(_, start)| start.furthest));
        nearest.filter(|&span| addresses(span).contains(&address)).unwrap_or_default()
    }

    /// The part of `len` bytes at `address` that lies within one allocation.
    pub fn range(&self, address: u64, len: u64) -> Span {
        let allocation = self.find(address);
        allocation.slice(address - allocation.start() as u64, len)
    }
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
        let reach = || [5, 25, 40, 55, 90].map(|at| space.range(whole.start() as u64 + at, 100).len());
        [inner, outer, last, outer].into_iter().for_each(|span| space.insert(span));
        assert_eq!(reach(), [0, 35, 20, 25, 0]);
        [last, outer].into_iter().for_each(|span| space.remove(span));
        assert_eq!(reach(), [0, 35, 20, 5, 0]);
        space.remove(outer);
        assert_eq!(reach(), [0, 5, 0, 0, 0]);
    }
}
