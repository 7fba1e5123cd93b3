//! Buffer device addresses. They are host addresses, checked against the live allocations.

use crate::Span;
use parking_lot::RwLock;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct AddressSpace(RwLock<BTreeMap<u64, Span>>);

impl AddressSpace {
    /// Lets shaders reach `span` through its host addresses.
    pub fn insert(&self, span: Span) {
        self.0.write().insert(span.start() as u64, span);
    }

    pub fn remove(&self, span: Span) {
        self.0.write().remove(&(span.start() as u64));
    }

    /// The allocation that holds `address`; empty when there is none.
    pub fn find(&self, address: u64) -> Span {
        match self.0.read().range(..=address).next_back() {
            Some((start, &span)) if address - start < span.len() as u64 => span,
            _ => Span::EMPTY,
        }
    }
}
