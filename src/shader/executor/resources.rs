//! The resources that are bound for a shader: descriptor sets and push constants.
//!
//! Shaders are compiled without a pipeline layout. They name a resource by its set and binding numbers, and each
//! bound set brings the table that locates its own bindings.

use scoria_format::Format;
use scoria_runtime::{Footprint, Span};
use scoria_shader_ir::interface::{BindingUse, Reach};
use scoria_texture::{ImageView, Sampler};
use std::marker::PhantomData;
use std::ptr::null;

pub const MAX_SETS: usize = 8;
pub const PUSH_CONSTANT_BYTES: usize = 256;
/// Reading more descriptors than this for one binding would cost more than running beside other tasks can gain.
const MAX_SCANNED_DESCRIPTORS: u32 = 32;

/// A descriptor of any type, as plain memory. The null descriptor is all zeros. The fields that a type does not use
/// are null, so a shader that takes a descriptor for the wrong type finds a null one.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Descriptor {
    /// The range of a uniform, storage or texel buffer. For a dynamic buffer, it is the range at a dynamic offset of
    /// zero. With a view it is the view's memory, so that a footprint need not follow a pointer, which may dangle if
    /// the shader does not use the descriptor.
    pub buffer: Span,
    /// The format of a texel buffer.
    pub format: *const Format,
    pub view: *const ImageView,
    pub sampler: *const Sampler,
}

// SAFETY: a span may go to any thread, and formats, views and samplers are never changed.
unsafe impl Send for Descriptor {}
// SAFETY: a shared descriptor allows nothing that a copy does not.
unsafe impl Sync for Descriptor {}

impl Descriptor {
    pub const SIZE: usize = size_of::<Descriptor>();
    pub const NULL: Descriptor = Descriptor { buffer: Span::EMPTY, format: null(), view: null(), sampler: null() };

    #[inline]
    pub fn of_buffer(buffer: Span) -> Self {
        Descriptor { buffer, ..Descriptor::NULL }
    }

    #[inline]
    pub fn of_view(view: &ImageView) -> Self {
        let addresses = view.addresses();
        // SAFETY: nothing is accessed through the span of a descriptor that has a view.
        let buffer = unsafe { Span::new(std::ptr::without_provenance_mut(addresses.start), addresses.len()) };
        Descriptor { buffer, view, ..Descriptor::NULL }
    }

    /// Marks the descriptor as one that the application has written, by giving an empty range an address. The
    /// run-time checks can then tell a null descriptor from one that was never written.
    #[inline]
    pub fn written(self) -> Self {
        if self.buffer.start().is_null() {
            // SAFETY: the span has no bytes.
            Descriptor { buffer: unsafe { Span::new(std::ptr::dangling_mut(), 0) }, ..self }
        } else {
            self
        }
    }

    /// Reads the descriptor at a byte offset, or gives the null descriptor if that is out of bounds.
    ///
    /// # Safety
    /// The bytes there must be all zeros, or have been written by [`Descriptor::store`]. Any others would make a
    /// [`Span`] of memory that nobody has vouched for.
    #[inline]
    pub unsafe fn load(memory: Span, offset: usize) -> Self {
        // SAFETY: `at` has checked the bounds, and the caller promises that the bytes are a descriptor.
        memory.at(offset, Self::SIZE).map_or(Descriptor::NULL, |at| unsafe { at.cast::<Self>().read_unaligned() })
    }

    /// Writes the descriptor at a byte offset, or does nothing if that is out of bounds.
    #[inline]
    pub fn store(self, memory: Span, offset: usize) {
        if let Some(at) = memory.at(offset, Self::SIZE) {
            // SAFETY: `at` has checked the bounds.
            unsafe { at.cast::<Self>().write_unaligned(self) };
        }
    }
}

/// Where one binding lies in a set's memory.
#[derive(Clone, Copy, Debug)]
pub struct BindingSlot {
    pub binding: u32,
    pub offset: usize,
    /// The number of descriptors, or of bytes for an inline uniform block.
    pub count: u32,
    pub kind: SlotKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotKind {
    Descriptors,
    /// The number is the index of the binding's first buffer among the set's dynamic buffers.
    DynamicBuffers(u32),
    InlineBytes,
}

/// Where a descriptor set and the table of its bindings are. Like a [`Span`], it keeps neither alive.
#[derive(Clone, Copy, Debug)]
pub struct BoundSet {
    slots: *const [BindingSlot],
    /// The descriptors are read only when a shader runs, so they can be updated after the set is bound.
    memory: Span,
    /// Where the set's dynamic buffers start in [`Bindings::dynamic_buffers`].
    pub first_dynamic: u32,
    /// The set lies in a descriptor buffer, so earlier commands may still be writing it.
    pub is_in_buffer: bool,
}

// SAFETY: the slots are never changed, and the caller of `new` keeps them alive on whichever thread uses the set.
unsafe impl Send for BoundSet {}
// SAFETY: a shared set allows nothing that a copy does not.
unsafe impl Sync for BoundSet {}

impl BoundSet {
    /// `slots` must be sorted by binding number, or some will not be found.
    ///
    /// # Safety
    /// `slots` must outlive every command that uses the set. Each descriptor in `memory` that such a command reads
    /// must be all zeros or have been written by [`Descriptor::store`], and the buffer, format, view and sampler that
    /// it names must outlive the command.
    pub unsafe fn new(slots: &[BindingSlot], memory: Span) -> Self {
        BoundSet { slots, memory, ..BoundSet::default() }
    }

    pub fn memory(&self) -> Span {
        self.memory
    }

    #[inline]
    fn slot(&self, binding: u32) -> Option<&BindingSlot> {
        // SAFETY: the caller of `new` keeps the slots alive while the set is used.
        let slots = unsafe { &*self.slots };
        match slots.get(binding as usize) {
            Some(slot) if slot.binding == binding => Some(slot),
            _ => Some(&slots[slots.binary_search_by_key(&binding, |slot| slot.binding).ok()?]),
        }
    }
}

impl Default for BoundSet {
    fn default() -> Self {
        BoundSet { slots: &[], memory: Span::EMPTY, first_dynamic: 0, is_in_buffer: false }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Bindings<'a> {
    pub sets: &'a [BoundSet],
    /// The dynamic buffers of all the sets, with their dynamic offsets applied.
    pub dynamic_buffers: &'a [Span],
    /// The push constants, up to the last byte that was pushed.
    pub push_constants: &'a [u8],
}

impl<'a> Bindings<'a> {
    /// Whether both refer to the very same recorded values, which is much cheaper to test than equality.
    #[inline]
    pub fn is(&self, other: &Bindings) -> bool {
        std::ptr::eq(self.sets, other.sets) && std::ptr::eq(self.push_constants, other.push_constants)
    }

    /// Adds to `footprint` the memory that a shader with this reach may access.
    pub fn add_footprint(&self, reach: &Reach, footprint: &mut Footprint) {
        if reach.reads_by_address || reach.writes_by_address {
            footprint.add_unknown(reach.writes_by_address);
        }
        // A descriptor buffer is read even for a sampler, which is no binding use of its own.
        if self.sets.iter().any(|set| set.is_in_buffer) {
            footprint.add_unknown(false);
        }
        for &BindingUse { set, binding, is_written } in &reach.bindings {
            let Some(bound) = self.sets.get(set as usize) else { continue };
            match bound.slot(binding) {
                None => {}
                Some(_) if bound.is_in_buffer => footprint.add_unknown(is_written),
                Some(slot) if slot.kind == SlotKind::InlineBytes => {}
                Some(slot) if slot.count > MAX_SCANNED_DESCRIPTORS => footprint.add_unknown(is_written),
                Some(slot) => (0..slot.count)
                    .for_each(|element| footprint.add(self.descriptor(set, binding, element).0.buffer, is_written)),
            }
        }
    }

    /// One element of a binding. It is the null descriptor if nothing is bound there.
    #[inline(always)]
    pub(crate) fn descriptor(&self, set: u32, binding: u32, element: u32) -> BoundDescriptor<'a> {
        BoundDescriptor(self.find(set, binding, element).unwrap_or(Descriptor::NULL), PhantomData)
    }

    #[inline(always)]
    fn find(&self, set: u32, binding: u32, element: u32) -> Option<Descriptor> {
        let set = self.sets.get(set as usize)?;
        let slot = set.slot(binding)?;
        if element >= slot.count {
            return None;
        }
        Some(match slot.kind {
            SlotKind::Descriptors => {
                // SAFETY: the caller of `BoundSet::new` promises that the memory holds descriptors.
                unsafe { Descriptor::load(set.memory, slot.offset + element as usize * Descriptor::SIZE) }
            }
            SlotKind::DynamicBuffers(first) => {
                Descriptor::of_buffer(*self.dynamic_buffers.get((set.first_dynamic + first + element) as usize)?)
            }
            SlotKind::InlineBytes => Descriptor::of_buffer(set.memory.slice(slot.offset as u64, slot.count.into())),
        })
    }
}

/// A descriptor that was found in a bound set. [`BoundSet::new`] vouches for its pointers while the bindings are used.
#[derive(Clone, Copy)]
pub(crate) struct BoundDescriptor<'a>(Descriptor, PhantomData<&'a ()>);

impl<'a> BoundDescriptor<'a> {
    pub const NULL: Self = BoundDescriptor(Descriptor::NULL, PhantomData);

    #[inline(always)]
    pub fn buffer(self) -> Span {
        let len = if self.0.view.is_null() { u64::MAX } else { 0 };
        self.0.buffer.slice(0, len)
    }

    #[inline(always)]
    pub fn sampler(self) -> Option<&'a Sampler> {
        // SAFETY: in a bound set, the pointer is null or points at a sampler that outlives the set's use.
        unsafe { self.0.sampler.as_ref() }
    }

    /// Lends `body` a view of the image or of the texel buffer, if the descriptor has either.
    #[inline]
    pub fn with_view<T>(&self, body: impl FnOnce(Option<&ImageView>) -> T) -> T {
        // SAFETY: in a bound set, each pointer is null or points at an object that outlives the set's use.
        match unsafe { (self.0.view.as_ref(), self.0.format.as_ref()) } {
            (None, Some(format)) => body(Some(&ImageView::of_buffer(self.0.buffer, format))),
            (view, _) => body(view),
        }
    }
}
