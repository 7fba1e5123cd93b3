//! The builder's named values: a map that is cheap to copy at every edge.

use super::Value;
use std::rc::Rc;

pub const CHUNK: usize = 32;

#[derive(Clone, Default)]
pub struct Slots(Vec<Option<Rc<[Value; CHUNK]>>>);

impl Slots {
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

    /// True only when neither side has changed the chunk since they parted.
    pub fn shares_chunk(&self, other: &Slots, chunk: usize) -> bool {
        self.chunk(chunk).map(Rc::as_ptr) == other.chunk(chunk).map(Rc::as_ptr)
    }

    fn chunk(&self, chunk: usize) -> Option<&Rc<[Value; CHUNK]>> {
        self.0.get(chunk)?.as_ref()
    }
}
