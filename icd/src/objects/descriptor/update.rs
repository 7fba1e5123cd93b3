//! Reads the application's descriptions of descriptors, whether they come from a write, a template or a query.
//!
//! See "Descriptor Set Updates" in the specification, which says which members each type of descriptor uses.

use crate::abi::{Object, chained, read};
use crate::objects::resource::buffer::Buffer;
use crate::objects::resource::buffer_view::BufferView;
use crate::objects::resource::image_view::ImageView;
use crate::objects::resource::sampler::Sampler;
use ash::vk::{self, DescriptorType};
use scoria_runtime::Span;
use scoria_shader::Descriptor;
use std::ffi::c_void;

/// The application's descriptions of consecutive descriptors, or an inline uniform block's bytes.
#[derive(Clone, Copy)]
pub struct Update {
    /// The type of the descriptors. It cannot be taken from the binding, whose type may be mutable.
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

/// Returns a buffer's bytes from its descriptor's offset to its end, or `None` when the descriptor has no buffer.
///
/// # Safety
/// `source` must point to a valid description of a descriptor of type `kind`.
pub(super) unsafe fn read_reach(kind: DescriptorType, source: *const c_void) -> Option<Span> {
    let InfoKind::Buffer = InfoKind::of(kind) else { return None };
    // SAFETY: the caller promises a description of this type of descriptor.
    let info: vk::DescriptorBufferInfo = unsafe { read(source) };
    // SAFETY: by valid usage, `buffer` is null or live.
    Some(unsafe { Buffer::optional(info.buffer) }?.span.slice(info.offset, vk::WHOLE_SIZE))
}

/// Reads the application's description of one descriptor. `takes_sampler` is false where the binding has immutable
/// samplers.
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
                let view = unsafe { ImageView::optional(info.image_view) };
                descriptor = view.map_or(Descriptor::NULL, |view| Descriptor::of_view(view.for_descriptor(kind)));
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
