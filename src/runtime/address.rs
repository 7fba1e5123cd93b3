//! Buffer device addresses. They are host addresses, checked against the live allocations.

use crate::Span;
use crate::sync::RwLock;
use std::collections::btree_map::{BTreeMap, Entry};

#[derive(Default)]
pub struct AddressSpace(RwLock<BTreeMap<u64, Vec<Span>>>);

impl AddressSpace {
    /// Lets shaders reach `span` through its host addresses.
    pub fn insert(&self, span: Span) {
        // Host memory can be imported more than once.
        self.0.write(|all| all.entry(span.start() as u64).or_default().push(span));
    }

    pub fn remove(&self, span: Span) {
        self.0.write(|all| {
            let Entry::Occupied(mut entry) = all.entry(span.start() as u64) else { return };
            if let Some(index) = entry.get().iter().position(|other| *other == span) {
                entry.get_mut().swap_remove(index);
            }
            if entry.get().is_empty() {
                entry.remove();
            }
        });
    }

    /// The allocation that holds `address`; empty when there is none.
    pub fn find(&self, address: u64) -> Span {
        self.0.read(|all| {
            let Some((start, spans)) = all.range(..=address).next_back() else { return Span::EMPTY };
            spans
                .iter()
                .copied()
                .filter(|span| address - start < span.len() as u64)
                .max_by_key(|span| span.len())
                .unwrap_or_default()
        })
    }

    /// The part of `len` bytes at `address` that lies within one allocation.
    pub fn range(&self, address: u64, len: u64) -> Span {
        let allocation = self.find(address);
        allocation.slice(address - allocation.start() as u64, len)
    }
}
