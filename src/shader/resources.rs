//! What a shader can reach: descriptors and push constants.
//!
//! Shaders are compiled without a pipeline layout. They name a resource by set and binding, and
//! each bound set brings the table that locates its own bindings.

use scoria_format::Format;
use scoria_runtime::Span;
use scoria_texture::{ImageView, Sampler};
use std::ptr::null;

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;

/// Any kind of descriptor, as plain memory. All zeros is the null descriptor, and a shader that
/// takes it for the wrong kind finds nulls too.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Descriptor {
    /// A uniform, storage or texel buffer's range. For a dynamic buffer, that at an offset of zero.
    pub buffer: Span,
    /// A texel buffer's.
    pub format: *const Format,
    pub view: *const ImageView,
    pub sampler: *const Sampler,
}

// SAFETY: formats, views and samplers are immutable, and Vulkan has them outlive their use.
unsafe impl Send for Descriptor {}
unsafe impl Sync for Descriptor {}

impl Descriptor {
    pub const SIZE: usize = size_of::<Descriptor>();
    pub const NULL: Descriptor = Descriptor { buffer: Span::EMPTY, format: null(), view: null(), sampler: null() };

    pub fn of_buffer(buffer: Span) -> Self {
        Descriptor { buffer, ..Descriptor::NULL }
    }

    /// Tells a null descriptor that the application wrote from one that it never did, by an empty range that
    /// has an address.
    pub fn written(self) -> Self {
        if self.buffer.start().is_null() {
            // SAFETY: the span has no bytes.
            Descriptor { buffer: unsafe { Span::new(std::ptr::dangling_mut(), 0) }, ..self }
        } else {
            self
        }
    }

    /// Null when it is out of bounds.
    #[inline]
    pub fn load(memory: Span, offset: usize) -> Self {
        // SAFETY: `at` checked the bounds, and the application vouches that a set holds only descriptors.
        memory.at(offset, Self::SIZE).map_or(Descriptor::NULL, |at| unsafe { at.cast::<Self>().read_unaligned() })
    }

    pub fn store(self, memory: Span, offset: usize) {
        if let Some(at) = memory.at(offset, Self::SIZE) {
            // SAFETY: `at` checked the bounds.
            unsafe { at.cast::<Self>().write_unaligned(self) };
        }
    }

    /// Lends `body` the image or the texel buffer, if there is one.
    #[inline]
    pub(crate) fn with_view<T>(&self, body: impl FnOnce(Option<&ImageView>) -> T) -> T {
        // SAFETY: a descriptor's pointers are null, or point at objects that outlive the command.
        match unsafe { (self.view.as_ref(), self.format.as_ref()) } {
            (None, Some(format)) => body(Some(&ImageView::of_buffer(self.buffer, format))),
            (view, _) => body(view),
        }
    }
}

/// Where one binding lies in a set's memory.
#[derive(Clone, Copy, Debug)]
pub struct BindingSlot {
    pub binding: u32,
    pub offset: usize,
    /// In descriptors, or in bytes for an inline uniform block.
    pub count: u32,
    pub kind: SlotKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotKind {
    Descriptors,
    /// With the index of the first one among the set's dynamic buffers.
    DynamicBuffers(u32),
    InlineBytes,
}

/// A set's place in memory. Like a [`Span`], it keeps nothing alive.
#[derive(Clone, Copy, Debug)]
pub struct BoundSet {
    slots: *const [BindingSlot],
    /// It is read at execution, so updates after binding work.
    pub memory: Span,
    /// Where the set's dynamic buffers start in [`Bindings::dynamic_buffers`].
    pub first_dynamic: u32,
}

// SAFETY: the slots are immutable, and `new` has them outlive their use.
unsafe impl Send for BoundSet {}
unsafe impl Sync for BoundSet {}

impl BoundSet {
    /// # Safety
    /// `slots`, which are sorted by binding number, must outlive every command that uses the set.
    pub unsafe fn new(slots: &[BindingSlot], memory: Span) -> Self {
        BoundSet { slots, memory, first_dynamic: 0 }
    }
}

impl Default for BoundSet {
    fn default() -> Self {
        BoundSet { slots: &[], memory: Span::EMPTY, first_dynamic: 0 }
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
            Some(match slot.kind {
                SlotKind::Descriptors => {
                    Descriptor::load(set.memory, slot.offset + element as usize * Descriptor::SIZE)
                }
                SlotKind::DynamicBuffers(first) => {
                    Descriptor::of_buffer(*self.dynamic_buffers.get((set.first_dynamic + first + element) as usize)?)
                }
                SlotKind::InlineBytes => Descriptor::of_buffer(set.memory.slice(slot.offset as u64, slot.count.into())),
            })
        };
        find().unwrap_or(Descriptor::NULL)
    }
}
