//! The objects that a command pool or a descriptor pool owns. They are destroyed with the pool at the latest.

use super::object::{Allocator, Object};
use crate::Result;
use ash::vk::Handle;
use std::collections::BTreeSet;
use std::marker::PhantomData;

pub struct Pooled<T: Object> {
    allocator: Allocator,
    /// Each of these is live. The application frees them only through their pool, so nothing else releases them.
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
        // SAFETY: the handles are live and distinct, and whoever has the pool alone has its objects alone.
        self.handles.iter().map(|&handle| unsafe { T::get_mut(Handle::from_raw(handle)) })
    }

    /// Makes an object for each position of `out`. If one fails, it frees the others and fills `out` with nulls.
    pub fn allocate(&mut self, out: &mut [T::Handle], make: impl Fn(usize) -> Result<T>) -> Result {
        let null = Handle::from_raw(0);
        out.fill(null);
        let outcome = out.iter_mut().enumerate().try_for_each(|(index, out)| {
            let handle = make(index)?.into_handle(self.allocator)?;
            self.handles.insert(handle.as_raw());
            *out = handle;
            Ok(())
        });
        if outcome.is_err() {
            self.free(out);
            out.fill(null);
        }
        outcome
    }

    /// Destroys those of `handles` that belong to this pool, and passes over the others.
    pub fn free(&mut self, handles: &[T::Handle]) {
        for &handle in handles {
            if self.handles.remove(&handle.as_raw()) {
                // SAFETY: the handle was in the set, so it is live, and it has just been removed.
                unsafe { T::release(handle) };
            }
        }
    }

    pub fn clear(&mut self) {
        for handle in std::mem::take(&mut self.handles) {
            // SAFETY: the handle was in the set, so it is live, and it has just been removed.
            unsafe { T::release(Handle::from_raw(handle)) };
        }
    }
}

impl<T: Object> Drop for Pooled<T> {
    fn drop(&mut self) {
        self.clear();
    }
}
