//! Mapped buffers.

use crate::{Gpu, create};
use anyhow::Result;
use ash::vk;
use bytemuck::Pod;
use std::marker::PhantomData;

/// A mapped buffer that can be put to any use. Read and write it only while no queue is using it.
#[derive(Clone, Copy)]
pub struct Buffer<'gpu> {
    pub handle: vk::Buffer,
    pub size: u64,
    mapped: *mut u8,
    gpu: PhantomData<&'gpu Gpu>,
}

impl Gpu {
    pub fn buffer<T: Pod>(&self, contents: &[T]) -> Result<Buffer<'_>> {
        let buffer = self.zeroed_buffer(size_of_val(contents))?;
        buffer.write(contents);
        Ok(buffer)
    }

    pub fn zeroed_buffer(&self, size: usize) -> Result<Buffer<'_>> {
        type Usage = vk::BufferUsageFlags;
        let mut usage = (Usage::TRANSFER_SRC | Usage::TRANSFER_DST)
            | (Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER)
            | (Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS)
            | (Usage::INDEX_BUFFER | Usage::VERTEX_BUFFER | Usage::INDIRECT_BUFFER);
        if self.features.has(ash::ext::transform_feedback::NAME) {
            usage |= Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        }
        if self.features.has(ash::ext::conditional_rendering::NAME) {
            usage |= Usage::CONDITIONAL_RENDERING_EXT;
        }
        if self.features.has(ash::ext::descriptor_buffer::NAME) {
            usage |= Usage::RESOURCE_DESCRIPTOR_BUFFER_EXT;
        }
        let info = vk::BufferCreateInfo::default().size(size as u64).usage(usage);
        let handle = create!(self, create_buffer, destroy_buffer, &info)?;
        // SAFETY: the buffer and its memory are new, and the mapping has at least `size` bytes.
        unsafe {
            let memory = self.allocate(self.device.get_buffer_memory_requirements(handle))?;
            self.device.bind_buffer_memory(handle, memory, 0)?;
            let mapped = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?;
            mapped.write_bytes(0, size);
            Ok(Buffer { handle, size: info.size, mapped: mapped.cast(), gpu: PhantomData })
        }
    }

    pub fn buffer_address(&self, buffer: &Buffer) -> u64 {
        let info = vk::BufferDeviceAddressInfo::default().buffer(buffer.handle);
        // SAFETY: every buffer is made with the usage and the memory that addresses need.
        unsafe { self.device.get_buffer_device_address(&info) }
    }

    pub fn buffer_view(&self, buffer: &Buffer, format: vk::Format) -> Result<vk::BufferView> {
        let info = vk::BufferViewCreateInfo::default().buffer(buffer.handle).format(format).range(vk::WHOLE_SIZE);
        Ok(create!(self, create_buffer_view, destroy_buffer_view, &info)?)
    }
}

impl Buffer<'_> {
    pub fn write<T: Pod>(&self, contents: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(contents);
        assert!(bytes.len() as u64 <= self.size, "the contents are larger than the buffer");
        // SAFETY: the range is inside the mapping, as just checked.
        unsafe { self.mapped.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    pub fn read<T: Pod>(&self) -> Vec<T> {
        let count = self.size as usize / size_of::<T>();
        // SAFETY: the mapping is initialised and aligned to 64 bytes, and any bits are a `T`.
        unsafe { std::slice::from_raw_parts(self.mapped.cast(), count) }.to_vec()
    }
}
