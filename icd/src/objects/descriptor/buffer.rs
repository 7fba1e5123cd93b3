//! The queries of `VK_EXT_descriptor_buffer`, with which the application lays out sets in its own memory.
//!
//! The bytes are the same as those of an ordinary set. See "Descriptor Buffers" in the specification.

use super::layout::DescriptorSetLayout;
use super::update::{InfoKind, read_descriptor};
use crate::abi::{Object, optional, read};
use crate::objects::device::Device;
use crate::objects::resource::sampler::Sampler;
use crate::{Result, refuse};
use ash::vk::{self, DescriptorType};
use scoria_format::Format;
use scoria_runtime::Span;
use scoria_shader::Descriptor;
use std::ffi::c_void;

pub fn get_layout_size(_: &Device, layout: &DescriptorSetLayout, out: &mut u64) {
    *out = layout.0.size(u32::MAX) as u64;
}

pub fn get_binding_offset(_: &Device, layout: &DescriptorSetLayout, binding: u32, out: &mut u64) {
    *out = layout.0.binding_from(binding).map_or(layout.0.size(u32::MAX), |binding| binding.offset_of(0)) as u64;
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_descriptor(device: &Device, info: &vk::DescriptorGetInfoEXT, size: usize, out: *mut c_void) {
    // SAFETY: for every type that the device has, the union holds one pointer.
    let source: *const c_void = unsafe { info.data.p_sampler }.cast();
    let descriptor = match InfoKind::of(info.ty) {
        _ if source.is_null() => Descriptor::NULL,
        _ if info.ty == DescriptorType::SAMPLER => {
            // SAFETY: by valid usage, `source` points to the handle of a sampler that is null or live.
            let sampler = unsafe { Sampler::optional(read(source)) };
            Descriptor { sampler: Sampler::address(sampler), ..Descriptor::NULL }
        }
        // SAFETY: the caller keeps the same contract.
        InfoKind::Image => unsafe { read_descriptor(info.ty, source, true) },
        // SAFETY: by valid usage, `source` is null or valid.
        kind => unsafe { optional(source.cast::<vk::DescriptorAddressInfoEXT>()) }.map_or(Descriptor::NULL, |info| {
            let format = Format::of(info.format).filter(|_| matches!(kind, InfoKind::TexelBuffer));
            let range = Descriptor::of_buffer(device.runtime.addresses.range(info.address, info.range));
            Descriptor { format: format.map_or(std::ptr::null(), std::ptr::from_ref), ..range }
        }),
    };
    // SAFETY: by valid usage `out` has `size` bytes.
    descriptor.written().store(unsafe { Span::new(out.cast(), size) }, 0);
}

pub fn get_capture_data<Info>(_: &Device, _: *const Info, _: *mut c_void) -> Result {
    Err(refuse(vk::Result::ERROR_FEATURE_NOT_PRESENT, "descriptorBufferCaptureReplay is not supported"))
}
