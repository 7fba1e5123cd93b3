//! `VkDescriptorSet`. Push descriptors are sets that a command buffer owns.

use super::layout::{Binding, SetLayout};
use crate::abi::{Object, array, bytes, chained, object, read};
use crate::objects::device::Device;
use crate::objects::resource::buffer::Buffer;
use crate::objects::resource::buffer_view::BufferView;
use crate::objects::resource::image_view::ImageView;
use crate::objects::resource::sampler::Sampler;
use ash::vk::{self, DescriptorType};
use scoria_runtime::{Allocation, Span};
use scoria_shader::{BoundSet, Descriptor};
use std::ffi::c_void;
use std::sync::Arc;

/// Like device memory, it is written and read without locks; Vulkan keeps the two apart.
pub struct DescriptorSet {
    pub layout: Arc<SetLayout>,
    /// The descriptors, then a second one for each dynamic buffer: its reach, which is the part of its buffer that a
    /// dynamic offset can move its range over.
    memory: Allocation,
    /// Where the descriptors end.
    size: usize,
}
object!(DescriptorSet, vk::DescriptorSet);

/// The application's descriptions of consecutive descriptors, or an inline uniform block's bytes.
#[derive(Clone, Copy)]
pub struct Update {
    /// A mutable binding does not tell.
    pub kind: DescriptorType,
    pub binding: u32,
    pub first: u32,
    pub count: u32,
    pub source: *const c_void,
    pub stride: usize,
}

impl Update {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn of_write(write: &vk::WriteDescriptorSet) -> Update {
        fn elements<T>(start: *const T) -> (*const c_void, usize) {
            (start.cast(), size_of::<T>())
        }
        let (source, stride) = match InfoKind::of(write.descriptor_type) {
            InfoKind::Image => elements(write.p_image_info),
            InfoKind::TexelBuffer => elements(write.p_texel_buffer_view),
            InfoKind::Buffer => elements(write.p_buffer_info),
            InfoKind::Bytes => {
                // SAFETY: by valid usage, the chain of `write` is valid.
                let block = unsafe { chained::<vk::WriteDescriptorSetInlineUniformBlock>(write.p_next) };
                (block.map_or(std::ptr::null(), |block| block.p_data), 1)
            }
        };
        Update {
            kind: write.descriptor_type,
            binding: write.dst_binding,
            first: write.dst_array_element,
            count: write.descriptor_count,
            source,
            stride,
        }
    }
}

/// How the application describes a type of descriptor.
pub(super) enum InfoKind {
    Image,
    TexelBuffer,
    Buffer,
    Bytes,
}

impl InfoKind {
    pub(super) fn of(kind: DescriptorType) -> InfoKind {
        match kind {
            DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => InfoKind::TexelBuffer,
            DescriptorType::UNIFORM_BUFFER
            | DescriptorType::STORAGE_BUFFER
            | DescriptorType::UNIFORM_BUFFER_DYNAMIC
            | DescriptorType::STORAGE_BUFFER_DYNAMIC => InfoKind::Buffer,
            DescriptorType::INLINE_UNIFORM_BLOCK => InfoKind::Bytes,
            _ => InfoKind::Image,
        }
    }
}

impl DescriptorSet {
    /// `None` when there is no room.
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
        // SAFETY: valid usage keeps a set until no command uses it, and orders its updates with those commands.
        unsafe { self.memory.span() }
    }

    fn descriptors(&self) -> Span {
        self.span().slice(0, self.size as u64)
    }

    fn reaches(&self) -> Span {
        self.span().slice(self.size as u64, vk::WHOLE_SIZE)
    }

    /// What an update or a copy that starts in `binding` may touch.
    fn updatable(&self, binding: &Binding) -> Span {
        self.descriptors().slice(0, binding.update_end as u64)
    }

    /// Where in `reaches` the descriptor at `offset` has its own, if it is a dynamic buffer.
    fn reach_offset(&self, offset: usize) -> Option<usize> {
        Some(self.layout.dynamic_descriptors.binary_search(&offset).ok()? * Descriptor::SIZE)
    }

    /// Sets an element of `binding`, or of one that follows it, but for an immutable sampler.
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

    /// One element, or one byte of an inline uniform block.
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

    /// # Safety
    /// The set must outlive every use of the result.
    pub unsafe fn bound(&self) -> BoundSet {
        // SAFETY: the set holds its layout, and the caller promises that the set lives long enough.
        unsafe { BoundSet::new(&self.layout.slots, self.descriptors()) }
    }

    /// The range of each dynamic buffer, moved by the next of `offsets` and cut off at its buffer's end. Once the
    /// offsets have run out, the ranges are empty.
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

/// A buffer from its descriptor's offset to its end. `None` when there is no buffer.
///
/// # Safety
/// `source` must point to a valid description of a descriptor of type `kind`.
unsafe fn read_reach(kind: DescriptorType, source: *const c_void) -> Option<Span> {
    let InfoKind::Buffer = InfoKind::of(kind) else { return None };
    // SAFETY: the caller promises a description of this type of descriptor.
    let info: vk::DescriptorBufferInfo = unsafe { read(source) };
    // SAFETY: by valid usage, `buffer` is null or live.
    Some(unsafe { Buffer::optional(info.buffer) }?.span.slice(info.offset, vk::WHOLE_SIZE))
}

/// `takes_sampler` is false where the binding has its own.
///
/// # Safety
/// `source` must point to a valid description of a descriptor of type `kind`. If `takes_sampler` is true and the
/// type has a sampler, its handle must be null or live.
pub(super) unsafe fn read_descriptor(kind: DescriptorType, source: *const c_void, takes_sampler: bool) -> Descriptor {
    match InfoKind::of(kind) {
        InfoKind::Image => {
            // SAFETY: the caller promises a description of this type of descriptor.
            let info: vk::DescriptorImageInfo = unsafe { read(source) };
            // A member that the type does not use may hold anything, so it is never followed.
            let mut descriptor = Descriptor::NULL;
            if kind != DescriptorType::SAMPLER {
                // SAFETY: by valid usage, `image_view` is null or live.
                descriptor.view = unsafe { ImageView::address(info.image_view, kind) };
            }
            if takes_sampler && matches!(kind, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER) {
                // SAFETY: by valid usage, `sampler` is null or live.
                descriptor.sampler = Sampler::address(unsafe { Sampler::optional(info.sampler) });
            }
            descriptor
        }
        // SAFETY: the caller promises a description of this type, which is a handle that is null or live.
        InfoKind::TexelBuffer => unsafe { BufferView::optional(read(source)) }.map_or(Descriptor::NULL, |view| view.0),
        InfoKind::Buffer | InfoKind::Bytes => {
            // SAFETY: the caller promises a description of this type of descriptor.
            let info: vk::DescriptorBufferInfo = unsafe { read(source) };
            // SAFETY: by valid usage, `buffer` is null or live.
            Descriptor::of_buffer(unsafe { Buffer::range(info.buffer, info.offset, info.range) })
        }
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
