//! A device, the objects that it owns, and submission.

use crate::{Features, Instance, Library, Recorder, create};
use anyhow::{Context, Result};
use ash::{ext, khr, vk};
use scoria_definitions::depth_clamp_control::{self, PFN_vkCmdSetDepthClampRangeEXT};
use scoria_os::Mutex;
use std::collections::HashMap;
use std::ffi::CStr;
use std::thread::{self, ThreadId};

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Run under the validation layer, and collect what it says in [`Instance::messages`].
    pub validate: bool,
    /// Enable robust buffer and image access. Off by default, as it costs some drivers time.
    pub robust: bool,
    /// Several threads use the device. Each must then wait for its own work before a [`Gpu::scope`] ends.
    pub shared: bool,
    pub instance_extensions: &'a [&'static CStr],
    /// Device extensions that must be there.
    pub extensions: &'a [&'static CStr],
    /// Further feature structures, in which all that the device has is enabled.
    pub features: &'a [vk::StructureType],
}

type Destructor = Box<dyn FnOnce(&Gpu) + Send>;

/// A device with all its features and queues.
pub struct Gpu {
    pub device: ash::Device,
    pub features: Features,
    /// Also holds the commands of the extended dynamic state extensions.
    pub shader_object: ext::shader_object::Device,
    pub(crate) discard_rectangles: ext::discard_rectangles::Device,
    pub(crate) line_rasterization: khr::line_rasterization::Device,
    pub(crate) transform_feedback: ext::transform_feedback::Device,
    pub set_depth_clamp_range: Option<PFN_vkCmdSetDepthClampRangeEXT>,
    pub instance: Instance,
    is_shared: bool,
    /// It is held while a queue is in use.
    pub(crate) submitting: Mutex<()>,
    destructors: Mutex<HashMap<ThreadId, Vec<Destructor>>>,
}

impl Gpu {
    pub fn new(library: &Library, options: Options) -> Result<Self> {
        let instance = Instance::new(library, options.validate, options.instance_extensions)?;
        // SAFETY: the physical device is the instance's.
        let version = unsafe { instance.raw.get_physical_device_properties(instance.physical) }.api_version;
        anyhow::ensure!(version >= vk::API_VERSION_1_3, "the device lacks Vulkan 1.3: is SCORIA_API_VERSION set?");
        let mut features = Features::select(&instance, options.extensions, options.features)?;
        features.v1_0.robust_buffer_access = options.robust.into();
        features.v1_3.robust_image_access = options.robust.into();

        let priorities: Vec<_> = instance.queue_families().iter().map(|f| vec![1.0; f.queue_count as usize]).collect();
        let queues: Vec<_> = (0..)
            .zip(&priorities)
            .map(|(i, p)| vk::DeviceQueueCreateInfo::default().queue_family_index(i).queue_priorities(p))
            .collect();
        let extensions: Vec<_> = features.extensions.iter().map(|name| name.as_ptr()).collect();
        let mut chain = features.chain();
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .push_next(&mut chain);
        // SAFETY: `info` asks only for what the device has said that it offers.
        let device =
            unsafe { instance.raw.create_device(instance.physical, &info, None) }.context("cannot create a device")?;

        // SAFETY: the registry gives the command this signature.
        let set_depth_clamp_range = unsafe {
            let name = c"vkCmdSetDepthClampRangeEXT".as_ptr();
            std::mem::transmute::<vk::PFN_vkVoidFunction, Option<PFN_vkCmdSetDepthClampRangeEXT>>(
                instance.raw.get_device_proc_addr(device.handle(), name),
            )
        };
        Ok(Self {
            shader_object: ext::shader_object::Device::new(&instance.raw, &device),
            discard_rectangles: ext::discard_rectangles::Device::new(&instance.raw, &device),
            line_rasterization: khr::line_rasterization::Device::new(&instance.raw, &device),
            transform_feedback: ext::transform_feedback::Device::new(&instance.raw, &device),
            set_depth_clamp_range: set_depth_clamp_range.filter(|_| features.has(depth_clamp_control::NAME)),
            device,
            features,
            instance,
            is_shared: options.shared,
            submitting: Mutex::default(),
            destructors: Mutex::default(),
        })
    }

    /// Runs `destroy`, on an idle device, when the innermost scope or the device ends.
    pub fn own(&self, destroy: impl FnOnce(&Gpu) + Send + 'static) {
        self.with_destructors(|own| own.push(Box::new(destroy)));
    }

    fn with_destructors<T>(&self, work: impl FnOnce(&mut Vec<Destructor>) -> T) -> T {
        work(self.destructors.lock().entry(thread::current().id()).or_default())
    }

    /// Runs `work`, then waits for the device and destroys the objects that `work` made.
    pub fn scope<T>(&self, work: impl FnOnce() -> T) -> T {
        let kept = self.with_destructors(|own| own.len());
        let result = work();
        self.destroy_all_but(kept);
        result
    }

    fn destroy_all_but(&self, kept: usize) {
        if !self.is_shared {
            // SAFETY: no other thread is using a queue. The only errors are of a lost device, whose objects
            // may be destroyed too.
            let _ = unsafe { self.device.device_wait_idle() };
        }
        let destructors = self.with_destructors(|own| own.split_off(kept));
        destructors.into_iter().rev().for_each(|destroy| destroy(self));
    }

    /// Host-visible, coherent memory.
    pub fn allocate(&self, requirements: vk::MemoryRequirements) -> Result<vk::DeviceMemory> {
        // SAFETY: the physical device is the instance's.
        let memory = unsafe { self.instance.raw.get_physical_device_memory_properties(self.instance.physical) };
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let (index, _) = (0..)
            .zip(memory.memory_types_as_slice())
            .find(|(i, t)| requirements.memory_type_bits >> i & 1 == 1 && t.property_flags.contains(wanted))
            .context("the device has no host-visible memory for this resource")?;
        let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(requirements.size)
            .memory_type_index(index)
            .push_next(&mut flags);
        Ok(create!(self, allocate_memory, free_memory, &info)?)
    }

    pub fn queue(&self, family: u32, index: u32) -> vk::Queue {
        // SAFETY: the device was created with every queue of every family.
        unsafe { self.device.get_device_queue(family, index) }
    }

    /// Records a command buffer for a queue family: a secondary one if `begin` has inheritance.
    pub fn record_with(
        &self,
        family: u32,
        begin: &vk::CommandBufferBeginInfo,
        commands: impl FnOnce(&Recorder),
    ) -> Result<vk::CommandBuffer> {
        let pool_info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        let level = match begin.p_inheritance_info.is_null() {
            true => vk::CommandBufferLevel::PRIMARY,
            false => vk::CommandBufferLevel::SECONDARY,
        };
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(create!(self, create_command_pool, destroy_command_pool, &pool_info)?)
            .level(level)
            .command_buffer_count(1);
        // SAFETY: the pool is new, and nothing else has its command buffer.
        unsafe {
            let handle = self.device.allocate_command_buffers(&info)?[0];
            self.device.begin_command_buffer(handle, begin)?;
            commands(&Recorder { gpu: self, handle });
            self.device.end_command_buffer(handle)?;
            Ok(handle)
        }
    }

    /// Records a primary command buffer for the graphics queue.
    pub fn record(&self, commands: impl FnOnce(&Recorder)) -> Result<vk::CommandBuffer> {
        self.record_with(0, &Default::default(), commands)
    }

    /// Submits a command buffer and waits for it.
    pub fn submit(&self, queue: vk::Queue, commands: vk::CommandBuffer) -> Result<()> {
        let submit = vk::SubmitInfo::default().command_buffers(std::slice::from_ref(&commands));
        let _submitting = self.submitting.lock();
        // SAFETY: no other thread is using the queue.
        unsafe {
            self.device.queue_submit(queue, &[submit], vk::Fence::null())?;
            Ok(self.device.queue_wait_idle(queue)?)
        }
    }

    /// Records commands, runs them on the graphics queue and waits.
    pub fn run(&self, commands: impl FnOnce(&Recorder)) -> Result<()> {
        self.scope(|| self.submit(self.queue(0, 0), self.record(commands)?))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        self.destroy_all_but(0);
        // SAFETY: the device is idle and its objects are gone.
        unsafe { self.device.destroy_device(None) };
    }
}
