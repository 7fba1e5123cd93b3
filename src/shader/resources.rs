//! What a shader can reach: descriptors and push constants.
//!
//! Shaders are compiled without a pipeline layout. They name a resource by set and binding, and
//! each bound set brings the table that locates its own bindings.

use scoria_runtime::Span;
use scoria_texture::{ImageView, Sampler};
use smallvec::SmallVec;
use std::sync::Arc;

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;

/// Any kind of descriptor, as plain memory. All zeros is the null descriptor, and a shader that
/// takes it for the wrong kind finds nulls too.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Descriptor {
    /// A uniform or storage buffer's range, or an inline uniform block's bytes. For a dynamic
    /// buffer, the range at a dynamic offset of zero.
    pub buffer: Span,
    /// An image or a texel buffer.
    pub view: *const ImageView,
    pub sampler: *const Sampler,
}

// SAFETY: views and samplers are immutable, and Vulkan has them outlive their use.
unsafe impl Send for Descriptor {}
unsafe impl Sync for Descriptor {}

impl Descriptor {
    pub const NULL: Descriptor = Descriptor { buffer: Span::EMPTY, view: std::ptr::null(), sampler: std::ptr::null() };
}

/// Where one binding's descriptors lie in a set.
#[derive(Clone, Copy, Debug)]
pub struct BindingSlot {
    pub binding: u32,
    pub first: u32,
    /// One for an inline uniform block.
    pub count: u32,
    /// For dynamic buffers, the index of the first one in [`BoundSet::dynamic_buffers`].
    pub first_dynamic: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct BoundSet {
    /// Sorted by binding number.
    pub slots: Arc<[BindingSlot]>,
    /// The set's array of [`Descriptor`]s. It is read at execution, so updates after binding work.
    pub descriptors: Span,
    /// The set's dynamic buffers, with their offsets applied.
    pub dynamic_buffers: SmallVec<[Span; 2]>,
}

#[derive(Clone, Debug)]
pub struct Bindings {
    pub sets: [Option<Arc<BoundSet>>; MAX_SETS],
    pub push_constants: [u8; PUSH_CONSTANT_BYTES],
}

impl Default for Bindings {
    fn default() -> Self {
        Bindings { sets: Default::default(), push_constants: [0; PUSH_CONSTANT_BYTES] }
    }
}

impl Bindings {
    /// Null when nothing is bound there.
    #[inline]
    pub(crate) fn descriptor(&self, set: u32, binding: u32, element: u32) -> Descriptor {
        let find = || {
            let set = self.sets.get(set as usize)?.as_deref()?;
            let slot = match set.slots.get(binding as usize) {
                Some(slot) if slot.binding == binding => slot,
                _ => &set.slots[set.slots.binary_search_by_key(&binding, |slot| slot.binding).ok()?],
            };
            if element >= slot.count {
                return None;
            }
            if let Some(first) = slot.first_dynamic {
                return Some(Descriptor {
                    buffer: *set.dynamic_buffers.get((first + element) as usize)?,
                    ..Descriptor::NULL
                });
            }
            let size = size_of::<Descriptor>();
            let at = set.descriptors.at((slot.first + element) as usize * size, size)?;
            // SAFETY: `at` checked the bounds of an array of descriptors.
            Some(unsafe { at.cast::<Descriptor>().read() })
        };
        find().unwrap_or(Descriptor::NULL)
    }
}
