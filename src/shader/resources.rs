//! What a shader can reach: descriptors and push constants.
//!
//! Shaders are compiled without a pipeline layout. They name a resource by set and binding, and
//! each bound set brings the table that locates its own bindings.

use scoria_runtime::Span;
use scoria_texture::{ImageView, Sampler};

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
    /// For dynamic buffers, the index of the first one among the set's.
    pub first_dynamic: Option<u32>,
}

/// A set's place in memory. Like a [`Span`], it keeps nothing alive.
#[derive(Clone, Copy, Debug)]
pub struct BoundSet {
    slots: *const [BindingSlot],
    /// The set's array of [`Descriptor`]s. It is read at execution, so updates after binding work.
    pub descriptors: Span,
    /// Where the set's dynamic buffers start in [`Bindings::dynamic_buffers`].
    pub first_dynamic: u32,
}

// SAFETY: the slots are immutable, and `new` has them outlive their use.
unsafe impl Send for BoundSet {}
unsafe impl Sync for BoundSet {}

impl BoundSet {
    /// # Safety
    /// `slots`, which are sorted by binding number, must outlive every command that uses the set.
    pub unsafe fn new(slots: &[BindingSlot], descriptors: Span) -> Self {
        BoundSet { slots, descriptors, first_dynamic: 0 }
    }
}

impl Default for BoundSet {
    fn default() -> Self {
        BoundSet { slots: &[], descriptors: Span::EMPTY, first_dynamic: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Bindings<'a> {
    pub sets: &'a [BoundSet],
    /// With their offsets applied.
    pub dynamic_buffers: &'a [Span],
    /// Up to the last byte that was pushed.
    pub push_constants: &'a [u8],
}

impl Bindings<'_> {
    /// Whether both are the very same recorded values.
    #[inline]
    pub fn is(&self, other: &Bindings) -> bool {
        std::ptr::eq(self.sets, other.sets) && std::ptr::eq(self.push_constants, other.push_constants)
    }
    /// Null when nothing is bound there.
    #[inline]
    pub(crate) fn descriptor(&self, set: u32, binding: u32, element: u32) -> Descriptor {
        let find = || {
            let set = self.sets.get(set as usize)?;
            // SAFETY: see `BoundSet::new`.
            let slots = unsafe { &*set.slots };
            let slot = match slots.get(binding as usize) {
                Some(slot) if slot.binding == binding => slot,
                _ => &slots[slots.binary_search_by_key(&binding, |slot| slot.binding).ok()?],
            };
            if element >= slot.count {
                return None;
            }
            if let Some(first) = slot.first_dynamic {
                return Some(Descriptor {
                    buffer: *self.dynamic_buffers.get((set.first_dynamic + first + element) as usize)?,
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
