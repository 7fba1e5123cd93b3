//! The objects that a command pool or a descriptor pool owns.

use super::{Allocator, Object};
use crate::Result;
use ash::vk::Handle;
use std::collections::BTreeSet;
use std::marker::PhantomData;

pub struct Pooled<T: Object> {
    allocator: Allocator,
    handles: BTreeSet<u64>,
    objects: PhantomData<T>,
}

impl<T: Object> Pooled<T> {
    pub fn new(allocator: Allocator) -> Self {
        Pooled { allocator, handles: BTreeSet::new(), objects: PhantomData }
    }

    pub fn count(&self) -> usize {
        self.handles.len()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.handles.iter().map(|&handle| T::get_mut(Handle::from_raw(handle)))
    }

    /// Makes an object for each position of `out`, or else none and leaves nulls there.
    pub fn allocate(&mut self, out: &mut [T::Handle], make: impl Fn(usize) -> Result<T>) -> Result {
        let null = Handle::from_raw(0);
        out.fill(null);
        let outcome = out.iter_mut().enumerate().try_for_each(|(index, out)| {
            make(index)?.publish(self.allocator, out)?;
            self.handles.insert(out.as_raw());
            Ok(())
        });
        if outcome.is_err() {
            self.free(out);
            out.fill(null);
        }
        outcome
    }

    pub fn free(&mut self, handles: &[T::Handle]) {
        handles.iter().filter(|handle| self.handles.remove(&handle.as_raw())).for_each(|&handle| T::release(handle));
    }

    pub fn clear(&mut self) {
        std::mem::take(&mut self.handles).into_iter().for_each(|handle| T::release(Handle::from_raw(handle)));
    }
}

impl<T: Object> Drop for Pooled<T> {
    fn drop(&mut self) {
        self.clear();
    }
}
