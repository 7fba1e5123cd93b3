//! Tests of the front end alone. They call it through its C interface, without a loader, and
//! look at what it records.

mod objects;
mod queues;
mod recording;

use crate::abi::Object;
use crate::recording::{CommandBuffer, Recording};
use ash::vk;
use std::sync::Arc;

unsafe extern "system" {
    fn vk_icdGetInstanceProcAddr(instance: vk::Instance, name: *const std::ffi::c_char) -> vk::PFN_vkVoidFunction;
}

/// A device with two graphics queues. Its children are left to the end of the process.
struct Gpu {
    instance: ash::Instance,
    physical_device: vk::PhysicalDevice,
    device: ash::Device,
    queues: [vk::Queue; 2],
    pool: vk::CommandPool,
}

impl Gpu {
    fn new() -> Gpu {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0; 2])];
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr: vk_icdGetInstanceProcAddr });
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None).unwrap();
            let physical_device = instance.enumerate_physical_devices().unwrap()[0];
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
            let device = instance.create_device(physical_device, &info, None).unwrap();
            let queues = [0, 1].map(|index| device.get_device_queue(0, index));
            let pool = device.create_command_pool(&Default::default(), None).unwrap();
            Gpu { instance, physical_device, device, queues, pool }
        }
    }

    fn memory(&self, requirements: vk::MemoryRequirements) -> vk::DeviceMemory {
        let info = vk::MemoryAllocateInfo::default().allocation_size(requirements.size);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe { self.device.allocate_memory(&info, None).unwrap() }
    }

    /// A buffer of 64 words, and where they are mapped.
    fn buffer(&self) -> (vk::Buffer, *mut [u32; 64]) {
        let device = &self.device;
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            let buffer = device.create_buffer(&vk::BufferCreateInfo::default().size(256), None).unwrap();
            let memory = self.memory(device.get_buffer_memory_requirements(buffer));
            device.bind_buffer_memory(buffer, memory, 0).unwrap();
            (buffer, device.map_memory(memory, 0, 256, Default::default()).unwrap().cast())
        }
    }

    fn record(&self, commands: impl FnOnce(vk::CommandBuffer)) -> vk::CommandBuffer {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            let buffer = self.device.allocate_command_buffers(&info).unwrap()[0];
            self.device.begin_command_buffer(buffer, &Default::default()).unwrap();
            commands(buffer);
            self.device.end_command_buffer(buffer).unwrap();
            buffer
        }
    }

    fn recording(&self, commands: impl FnOnce(vk::CommandBuffer)) -> Arc<Recording> {
        let buffer = self.record(commands);
        // SAFETY: the command buffer has just been allocated.
        unsafe { CommandBuffer::get(buffer) }.recording()
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        }
    }
}
