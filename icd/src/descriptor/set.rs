//! `VkDescriptorSet`. Push descriptors are sets that a command buffer owns.

use super::layout::{Binding, SetLayout};
use crate::abi::{Object, array, bytes, chained, object, read};
use crate::device::Device;
use crate::resource::buffer::Buffer;
use crate::resource::buffer_view::BufferView;
use crate::resource::image_view::ImageView;
use crate::resource::sampler::Sampler;
use crate::{Result, refuse};
use ash::vk::{self, DescriptorType};
use scoria_vk::runtime::{Allocation, Span};
use scoria_vk::shader::{BoundSet, Descriptor};
use std::ffi::c_void;
use std::sync::Arc;

/// Like device memory, it is written and read without locks; Vulkan keeps the two apart.
pub struct DescriptorSet {
    pub layout: Arc<SetLayout>,
    descriptors: Span,
    inline_bytes: Span,
    _memory: Allocation,
}
object!(DescriptorSet, vk::DescriptorSet);

/// The application's descriptions of consecutive descriptors, or an inline uniform block's bytes.
#[derive(Clone, Copy)]
pub struct Update {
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
        let (source, stride) = match Source::of(write.descriptor_type) {
            Source::Image => elements(write.p_image_info),
            Source::TexelBuffer => elements(write.p_texel_buffer_view),
            Source::Buffer => elements(write.p_buffer_info),
            Source::Bytes => {
                let block = chained::<vk::WriteDescriptorSetInlineUniformBlock>(write.p_next);
                (block.map_or(std::ptr::null(), |block| block.p_data), 1)
            }
        };
        Update {
            binding: write.dst_binding,
            first: write.dst_array_element,
            count: write.descriptor_count,
            source,
            stride,
        }
    }
}

/// How the application describes a type of descriptor.
enum Source {
    Image,
    TexelBuffer,
    Buffer,
    Bytes,
}

impl Source {
    fn of(kind: DescriptorType) -> Source {
        match kind {
            DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => Source::TexelBuffer,
            DescriptorType::UNIFORM_BUFFER
            | DescriptorType::STORAGE_BUFFER
            | DescriptorType::UNIFORM_BUFFER_DYNAMIC
            | DescriptorType::STORAGE_BUFFER_DYNAMIC => Source::Buffer,
            DescriptorType::INLINE_UNIFORM_BLOCK => Source::Bytes,
            _ => Source::Image,
        }
    }
}

impl DescriptorSet {
    pub fn new(layout: &Arc<SetLayout>, variable_count: u32) -> Result<DescriptorSet> {
        let (descriptors, inline_bytes) = layout.bindings.last().map_or((0, 0), |last| {
            let size = if layout.has_variable_count { variable_count.min(last.size) } else { last.size };
            let (descriptors, bytes) = if last.is_inline() { (1, size) } else { (size, 0) };
            (last.first_descriptor + descriptors, last.first_byte + bytes)
        });
        let descriptor_bytes = descriptors as usize * size_of::<Descriptor>();
        let memory = Allocation::new(descriptor_bytes + inline_bytes as usize).ok_or_else(|| {
            let cause = format_args!("no room for a set of {descriptors} descriptors");
            refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
        })?;
        let descriptors = memory.span().slice(0, descriptor_bytes as u64);
        let inline_bytes = memory.span().slice(descriptor_bytes as u64, vk::WHOLE_SIZE);
        let set = DescriptorSet { layout: layout.clone(), descriptors, inline_bytes, _memory: memory };
        for binding in &layout.bindings {
            for (index, sampler) in (binding.first_descriptor..).zip(binding.immutable_samplers()) {
                set.put(index, Descriptor { sampler, ..Descriptor::NULL });
            }
            if binding.is_inline() {
                let buffer = inline_bytes.slice(binding.first_byte.into(), binding.size.into());
                set.put(binding.first_descriptor, Descriptor { buffer, ..Descriptor::NULL });
            }
        }
        Ok(set)
    }

    fn address(&self, index: u32) -> Option<*mut Descriptor> {
        let size = size_of::<Descriptor>();
        self.descriptors.at(index as usize * size, size).map(<*mut u8>::cast)
    }

    fn descriptor(&self, index: u32) -> Descriptor {
        // SAFETY: the address is that of a descriptor in this set.
        self.address(index).map_or(Descriptor::NULL, |address| unsafe { address.read() })
    }

    fn put(&self, index: u32, descriptor: Descriptor) {
        if let Some(address) = self.address(index) {
            // SAFETY: as in `descriptor`.
            unsafe { address.write(descriptor) };
        }
    }

    /// Sets an element of `binding`, or of one that follows it, but for an immutable sampler.
    fn replace(&self, binding: &Binding, element: u32, mut descriptor: Descriptor) {
        let index = binding.first_descriptor + element;
        if !binding.immutable_samplers.is_empty() {
            descriptor.sampler = self.descriptor(index).sampler;
        }
        self.put(index, descriptor);
    }

    pub fn update(&self, update: Update) {
        let Some(binding) = self.layout.binding(update.binding) else { return };
        if binding.is_inline() {
            let offset = (binding.first_byte + update.first) as usize;
            return self.inline_bytes.write(offset, bytes(update.source, update.count as usize));
        }
        for index in 0..update.count {
            let source = update.source.wrapping_byte_add(index as usize * update.stride);
            self.replace(binding, update.first + index, read_descriptor(binding, source));
        }
    }

    fn copy(&self, source: &DescriptorSet, copy: &vk::CopyDescriptorSet) -> Option<()> {
        let (from, to) = (source.layout.binding(copy.src_binding)?, self.layout.binding(copy.dst_binding)?);
        for index in 0..copy.descriptor_count {
            let (from_element, to_element) = (copy.src_array_element + index, copy.dst_array_element + index);
            if to.is_inline() {
                let byte = source.inline_bytes.read::<1>((from.first_byte + from_element) as usize);
                self.inline_bytes.write((to.first_byte + to_element) as usize, &byte);
            } else {
                self.replace(to, to_element, source.descriptor(from.first_descriptor + from_element));
            }
        }
        Some(())
    }

    /// Takes over the descriptors of an earlier push, if the two layouts agree.
    pub fn inherit(&self, earlier: &DescriptorSet) {
        let shape = |binding: &Binding| (binding.number, binding.kind, binding.size);
        if self.layout.bindings.iter().map(shape).eq(earlier.layout.bindings.iter().map(shape)) {
            for binding in &self.layout.bindings {
                for element in 0..binding.size {
                    self.replace(binding, element, earlier.descriptor(binding.first_descriptor + element));
                }
            }
        }
    }

    /// Takes one of `offsets` for each dynamic buffer, and adds the moved range to `dynamic_buffers`.
    pub fn bind(&self, offsets: &mut impl Iterator<Item = u32>, dynamic_buffers: &mut Vec<Span>) -> BoundSet {
        // SAFETY: the set holds its layout, and by valid usage outlives the commands that use it.
        let mut bound = unsafe { BoundSet::new(&self.layout.slots, self.descriptors) };
        bound.first_dynamic = dynamic_buffers.len() as u32;
        for (&index, offset) in self.layout.dynamic_descriptors.iter().zip(offsets) {
            let range = self.descriptor(index).buffer;
            // SAFETY: by valid usage the moved range is still within its buffer.
            dynamic_buffers.push(unsafe { Span::new(range.start().wrapping_add(offset as usize), range.len()) });
        }
        bound
    }
}

fn read_descriptor(binding: &Binding, source: *const c_void) -> Descriptor {
    let mut descriptor = Descriptor::NULL;
    match Source::of(binding.kind) {
        Source::Image => {
            // A member that the type does not use may hold anything, so it is never followed.
            let info: vk::DescriptorImageInfo = read(source);
            if binding.kind != DescriptorType::SAMPLER {
                descriptor.view = ImageView::address(info.image_view);
            }
            if matches!(binding.kind, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER)
                && binding.immutable_samplers.is_empty()
            {
                descriptor.sampler = Sampler::address(info.sampler);
            }
        }
        Source::TexelBuffer => descriptor.view = BufferView::address(read(source)),
        Source::Buffer | Source::Bytes => {
            let info: vk::DescriptorBufferInfo = read(source);
            descriptor.buffer = Buffer::range(info.buffer, info.offset, info.range);
        }
    }
    descriptor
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
