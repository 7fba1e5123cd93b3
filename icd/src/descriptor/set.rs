//! `VkDescriptorSet`. Push descriptors are sets that a command buffer owns.

use super::layout::{Binding, SetLayout};
use crate::abi::{Object, array, bytes, chained, object, read};
use crate::device::Device;
use crate::resource::buffer::Buffer;
use crate::resource::buffer_view::BufferView;
use crate::resource::image_view::ImageView;
use crate::resource::sampler::Sampler;
use ash::vk::{self, DescriptorType};
use scoria_vk::runtime::{Allocation, Span};
use scoria_vk::shader::{BoundSet, Descriptor};
use std::ffi::c_void;
use std::sync::Arc;

/// Like device memory, it is written and read without locks; Vulkan keeps the two apart.
pub struct DescriptorSet {
    pub layout: Arc<SetLayout>,
    memory: Allocation,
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

impl From<&vk::WriteDescriptorSet<'_>> for Update {
    fn from(write: &vk::WriteDescriptorSet) -> Update {
        fn elements<T>(start: *const T) -> (*const c_void, usize) {
            (start.cast(), size_of::<T>())
        }
        let (source, stride) = match InfoKind::of(write.descriptor_type) {
            InfoKind::Image => elements(write.p_image_info),
            InfoKind::TexelBuffer => elements(write.p_texel_buffer_view),
            InfoKind::Buffer => elements(write.p_buffer_info),
            InfoKind::Bytes => {
                let block = chained::<vk::WriteDescriptorSetInlineUniformBlock>(write.p_next);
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
        let memory = Allocation::new(layout.size(variable_count))?;
        for binding in &layout.bindings {
            for (element, sampler) in (0..).zip(binding.immutable_samplers()) {
                Descriptor { sampler, ..Descriptor::NULL }.store(memory.span(), binding.offset_of(element));
            }
        }
        Some(DescriptorSet { layout: layout.clone(), memory })
    }

    fn descriptor(&self, offset: usize) -> Descriptor {
        Descriptor::load(self.memory.span(), offset)
    }

    /// Sets an element of `binding`, or of one that follows it, but for an immutable sampler.
    fn replace(&self, binding: &Binding, element: u32, mut descriptor: Descriptor) {
        let offset = binding.offset_of(element);
        if !binding.immutable_samplers.is_empty() {
            descriptor.sampler = self.descriptor(offset).sampler;
        }
        descriptor.store(self.memory.span(), offset);
    }

    pub fn update(&self, update: Update) {
        let Some(binding) = self.layout.binding_from(update.binding) else { return };
        if binding.is_inline() {
            return self
                .memory
                .span()
                .write(binding.offset_of(update.first), bytes(update.source, update.count as usize));
        }
        for index in 0..update.count {
            let source = update.source.wrapping_byte_add(index as usize * update.stride);
            let descriptor = read_descriptor(update.kind, source, binding.immutable_samplers.is_empty());
            self.replace(binding, update.first + index, descriptor.written());
        }
    }

    /// One element, or one byte of an inline uniform block.
    fn copy_element(&self, to: &Binding, element: u32, source: &DescriptorSet, offset: usize) {
        match to.is_inline() {
            true => self.memory.span().write(to.offset_of(element), &source.memory.span().read::<1>(offset)),
            false => self.replace(to, element, source.descriptor(offset)),
        }
    }

    fn copy(&self, source: &DescriptorSet, copy: &vk::CopyDescriptorSet) -> Option<()> {
        let (from, to) = (source.layout.binding_from(copy.src_binding)?, self.layout.binding_from(copy.dst_binding)?);
        for index in 0..copy.descriptor_count {
            self.copy_element(
                to,
                copy.dst_array_element + index,
                source,
                from.offset_of(copy.src_array_element + index),
            );
        }
        Some(())
    }

    /// Takes over the descriptors of an earlier push, if the two layouts agree.
    pub fn inherit(&self, earlier: &DescriptorSet) {
        let shape = |binding: &Binding| (binding.number, binding.kind, binding.size);
        if self.layout.bindings.iter().map(shape).eq(earlier.layout.bindings.iter().map(shape)) {
            for binding in &self.layout.bindings {
                (0..binding.size)
                    .for_each(|element| self.copy_element(binding, element, earlier, binding.offset_of(element)));
            }
        }
    }

    pub fn bound(&self) -> BoundSet {
        // SAFETY: the set holds its layout, and by valid usage outlives the commands that use it.
        unsafe { BoundSet::new(&self.layout.slots, self.memory.span()) }
    }

    /// The range of each dynamic buffer, moved by the next of `offsets`.
    pub fn dynamic_buffers(&self, offsets: impl Iterator<Item = u32>) -> impl Iterator<Item = Span> {
        self.layout.dynamic_descriptors.iter().zip(offsets).map(|(&descriptor, offset)| {
            let range = self.descriptor(descriptor).buffer;
            // SAFETY: by valid usage the moved range is still within its buffer.
            unsafe { Span::new(range.start().wrapping_add(offset as usize), range.len()) }
        })
    }
}

/// `takes_sampler` is false where the binding has its own.
pub(super) fn read_descriptor(kind: DescriptorType, source: *const c_void, takes_sampler: bool) -> Descriptor {
    match InfoKind::of(kind) {
        InfoKind::Image => {
            // A member that the type does not use may hold anything, so it is never followed.
            let (info, mut descriptor): (vk::DescriptorImageInfo, _) = (read(source), Descriptor::NULL);
            if kind != DescriptorType::SAMPLER {
                descriptor.view = ImageView::address(info.image_view, kind);
            }
            if takes_sampler && matches!(kind, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER) {
                descriptor.sampler = Sampler::address(info.sampler);
            }
            descriptor
        }
        InfoKind::TexelBuffer => BufferView::optional(read(source)).map_or(Descriptor::NULL, |view| view.0),
        InfoKind::Buffer | InfoKind::Bytes => {
            let info: vk::DescriptorBufferInfo = read(source);
            Descriptor::of_buffer(Buffer::range(info.buffer, info.offset, info.range))
        }
    }
}

pub fn update(
    _: &Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet,
) {
    for write in array(writes, write_count) {
        DescriptorSet::get(write.dst_set).update(write.into());
    }
    for copy in array(copies, copy_count) {
        DescriptorSet::get(copy.dst_set).copy(DescriptorSet::get(copy.src_set), copy);
    }
}
