//! The builder's slots: a map from numbers to values that is cheap to copy at every edge, because copies share the
//! chunks that neither has changed.

use crate::value::Value;
use std::rc::Rc;

/// The number of slots in a chunk.
pub const CHUNK: usize = 32;

#[derive(Clone, Default)]
pub struct Slots(Vec<Option<Rc<[Value; CHUNK]>>>);

impl Slots {
    #[inline]
    pub fn get(&self, slot: usize) -> Value {
        self.chunk(slot / CHUNK).map_or(Value::UNDEFINED, |chunk| chunk[slot % CHUNK])
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        if self.get(slot) == value {
            return;
        }
        if self.0.len() <= slot / CHUNK {
            self.0.resize(slot / CHUNK + 1, None);
        }
        let chunk = self.0[slot / CHUNK].get_or_insert_with(|| Rc::new([Value::UNDEFINED; CHUNK]));
        Rc::make_mut(chunk)[slot % CHUNK] = value;
    }

    pub fn chunk_count(&self) -> usize {
        self.0.len()
    }

    /// Whether both maps still share a chunk, in which case they agree about all of its slots.
    pub fn shares_chunk(&self, other: &Slots, chunk: usize) -> bool {
        self.chunk(chunk).map(Rc::as_ptr) == other.chunk(chunk).map(Rc::as_ptr)
    }

    fn chunk(&self, chunk: usize) -> Option<&Rc<[Value; CHUNK]>> {
        self.0.get(chunk)?.as_ref()
    }
}
