//! `VkDescriptorSet`. Push descriptors are sets too, which a command buffer owns.
//!
//! See "Descriptor Set Updates" in the specification.

use super::layout::{Binding, SetLayout};
use super::update::{Update, read_descriptor, read_reach};
use crate::abi::{Object, array, bytes, object};
use crate::objects::device::Device;
use ash::vk;
use scoria_runtime::{Allocation, Span};
use scoria_shader::{BoundSet, Descriptor};
use std::sync::Arc;

/// Like device memory, a set is written and read without locks, because Vulkan has the application order the two.
pub struct DescriptorSet {
    pub layout: Arc<SetLayout>,
    /// The descriptors, followed by a second descriptor for each dynamic buffer. That one holds the buffer's *reach*:
    /// the bytes from the descriptor's offset to the buffer's end, over which a dynamic offset can move the range.
    memory: Allocation,
    /// The offset at which the descriptors end and the reaches start.
    size: usize,
}
object!(DescriptorSet, vk::DescriptorSet);

impl DescriptorSet {
    /// Makes a set that holds only its immutable samplers, or returns `None` when there is no memory for it.
    pub fn new(layout: &Arc<SetLayout>, variable_count: u32) -> Option<DescriptorSet> {
        let size = layout.size(variable_count);
        let memory = Allocation::new(size + layout.dynamic_descriptors.len() * Descriptor::SIZE)?;
        let set = DescriptorSet { layout: layout.clone(), memory, size };
        for binding in &layout.bindings {
            for (element, sampler) in (0..).zip(binding.immutable_samplers()) {
                Descriptor { sampler, ..Descriptor::NULL }.store(set.descriptors(), binding.offset_of(element));
            }
        }
        Some(set)
    }

    fn span(&self) -> Span {
        // SAFETY: only `bound`, which is unsafe, lets a span outlive the set. Valid usage orders updates with the
        // commands that read them.
        unsafe { self.memory.span() }
    }

    fn descriptors(&self) -> Span {
        self.span().slice(0, self.size as u64)
    }

    fn reaches(&self) -> Span {
        self.span().slice(self.size as u64, vk::WHOLE_SIZE)
    }

    /// Returns the bytes that an update or a copy may touch if it starts in `binding`.
    fn updatable(&self, binding: &Binding) -> Span {
        self.descriptors().slice(0, binding.update_end as u64)
    }

    /// If the descriptor at `offset` is a dynamic buffer, returns where its reach lies in `reaches`.
    fn reach_offset(&self, offset: usize) -> Option<usize> {
        Some(self.layout.dynamic_descriptors.binary_search(&offset).ok()? * Descriptor::SIZE)
    }

    /// Sets an element of `binding`, or of a binding that follows it. An immutable sampler is left as it is.
    fn replace(&self, binding: &Binding, element: u32, mut descriptor: Descriptor, reach: impl FnOnce() -> Span) {
        let memory = self.updatable(binding);
        let offset = binding.offset_of(element);
        if !binding.immutable_samplers.is_empty() {
            // SAFETY: a binding with samplers holds only zeros and descriptors that were stored.
            descriptor.sampler = unsafe { Descriptor::load(memory, offset) }.sampler;
        }
        descriptor.store(memory, offset);
        if let Some(at) = self.reach_offset(offset) {
            Descriptor::of_buffer(reach()).store(self.reaches(), at);
        }
    }

    /// # Safety
    /// `update` must describe the application's own data, which keeps [the entry-point contract](crate::abi).
    pub unsafe fn update(&self, update: Update) {
        let Some(binding) = self.layout.binding_from(update.binding) else { return };
        if binding.is_inline() {
            // SAFETY: by valid usage, `source` has `count` bytes.
            let contents = unsafe { bytes(update.source, update.count as usize) };
            return self.updatable(binding).write(binding.offset_of(update.first), contents);
        }
        for index in 0..update.count {
            let source = update.source.wrapping_byte_add(index as usize * update.stride);
            // SAFETY: by valid usage, `source` describes a descriptor. Its sampler is ignored if the binding has its
            // own.
            let descriptor =
                unsafe { read_descriptor(update.kind, source, binding.immutable_samplers.is_empty()) }.written();
            // SAFETY: by valid usage, `source` describes a descriptor.
            let reach = || unsafe { read_reach(update.kind, source) }.unwrap_or(descriptor.buffer);
            self.replace(binding, update.first.saturating_add(index), descriptor, reach);
        }
    }

    /// Copies one element, or one byte of an inline uniform block.
    fn copy_element(&self, to: &Binding, to_element: u32, source: &DescriptorSet, from: &Binding, from_element: u32) {
        let memory = source.updatable(from);
        let offset = from.offset_of(from_element);
        if to.is_inline() {
            self.updatable(to).write(to.offset_of(to_element), &memory.read::<1>(offset));
        } else if !from.is_inline() {
            // SAFETY: a binding that is not inline holds only zeros and descriptors that were stored, as do its reaches.
            let load = |memory: Span, offset: usize| unsafe { Descriptor::load(memory, offset) };
            let descriptor = load(memory, offset);
            let reach = || source.reach_offset(offset).map_or(descriptor, |at| load(source.reaches(), at));
            self.replace(to, to_element, descriptor, || reach().buffer);
        }
    }

    fn copy(&self, source: &DescriptorSet, copy: &vk::CopyDescriptorSet) -> Option<()> {
        let from = source.layout.binding_from(copy.src_binding)?;
        let to = self.layout.binding_from(copy.dst_binding)?;
        for index in 0..copy.descriptor_count {
            let to_element = copy.dst_array_element.saturating_add(index);
            let from_element = copy.src_array_element.saturating_add(index);
            self.copy_element(to, to_element, source, from, from_element);
        }
        Some(())
    }

    /// Takes over the descriptors of an earlier push, if the two layouts agree.
    pub fn inherit(&self, earlier: &DescriptorSet) {
        let shape = |binding: &Binding| (binding.number, binding.kind, binding.size);
        if self.layout.bindings.iter().map(shape).eq(earlier.layout.bindings.iter().map(shape)) {
            for binding in &self.layout.bindings {
                (0..binding.size).for_each(|element| self.copy_element(binding, element, earlier, binding, element));
            }
        }
    }

    /// Returns the set in the form in which shaders read it.
    ///
    /// # Safety
    /// The set must outlive every use of the result.
    pub unsafe fn bound(&self) -> BoundSet {
        // SAFETY: the set holds its layout, and the caller promises that the set lives long enough.
        unsafe { BoundSet::new(&self.layout.slots, self.descriptors()) }
    }

    /// Returns the range of each dynamic buffer, moved by the next of `offsets` and cut off at its buffer's end. Once
    /// the offsets have run out, the ranges are empty. See "Descriptor Set Binding" in the specification.
    pub fn dynamic_buffers(&self, mut offsets: impl Iterator<Item = u32>) -> impl Iterator<Item = Span> {
        let descriptors = self.descriptors();
        let reaches = self.reaches();
        self.layout.dynamic_descriptors.iter().enumerate().map(move |(index, &at)| {
            // SAFETY: the layout puts a descriptor at this offset.
            let len = unsafe { Descriptor::load(descriptors, at) }.buffer.len();
            // SAFETY: the reaches are descriptors, one for each dynamic buffer.
            let reach = unsafe { Descriptor::load(reaches, index * Descriptor::SIZE) }.buffer;
            reach.slice(offsets.next().map_or(u64::MAX, u64::from), len as u64)
        })
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn update(
    _: &Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet,
) {
    // SAFETY: by valid usage, `writes` has `write_count` elements.
    for write in unsafe { array(writes, write_count) } {
        // SAFETY: the caller keeps the same contract, so `dst_set` is live.
        unsafe { DescriptorSet::get(write.dst_set).update(Update::of_write(write)) };
    }
    // SAFETY: by valid usage, `copies` has `copy_count` elements.
    for copy in unsafe { array(copies, copy_count) } {
        // SAFETY: by valid usage, the handles are live.
        unsafe { DescriptorSet::get(copy.dst_set).copy(DescriptorSet::get(copy.src_set), copy) };
    }
}
