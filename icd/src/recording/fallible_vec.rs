//! A list that notes when memory runs out, where a `Vec` would end the process.
//!
//! `vkCmd*` calls cannot fail, so `vkEndCommandBuffer` reports the error. See "Command Buffer Recording" in the
//! specification.

pub struct FallibleVec<T> {
    items: Vec<T>,
    /// Whether memory has run out. Nothing more is added once it has.
    pub is_incomplete: bool,
}

impl<T> Default for FallibleVec<T> {
    fn default() -> Self {
        FallibleVec { items: Vec::new(), is_incomplete: false }
    }
}

impl<T> std::ops::Deref for FallibleVec<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> FallibleVec<T> {
    pub fn push(&mut self, item: T) {
        self.is_incomplete = self.is_incomplete || self.items.try_reserve(1).is_err();
        if !self.is_incomplete {
            self.items.push(item);
        }
    }

    pub fn capacity(&self) -> usize {
        self.items.capacity()
    }

    pub fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
    }

    /// Removes all the items, but keeps their memory.
    pub fn clear(&mut self) {
        self.items.clear();
        self.is_incomplete = false;
    }
}
