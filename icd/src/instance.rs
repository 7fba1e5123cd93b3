//! `VkInstance`.

use crate::abi::{Allocator, Object, enumerate, object, optional, string};
use crate::capabilities::API_VERSION;
use crate::capabilities::extensions::{self, Enabled};
use crate::capabilities::physical_device::PhysicalDevice;
use crate::debugging::utils::Messengers;
use crate::{Result, refuse, use_log};
use ash::vk;
use std::sync::Arc;

pub struct Instance {
    pub extensions: Enabled,
    pub messengers: Arc<Messengers>,
    physical_device: vk::PhysicalDevice,
}
object!(Instance, vk::Instance);

impl Drop for Instance {
    fn drop(&mut self) {
        PhysicalDevice::release(self.physical_device);
    }
}

pub fn create(info: &vk::InstanceCreateInfo, allocator: Allocator, out: &mut vk::Instance) -> Result {
    let outcome = new_instance(info, allocator).and_then(|instance| instance.publish(allocator, out));
    let engine = optional(info.p_application_info).map(|application| string(application.p_engine_name));
    use_log::instance(&engine.unwrap_or_default(), outcome);
    outcome
}

fn new_instance(info: &vk::InstanceCreateInfo, allocator: Allocator) -> Result<Instance> {
    if info.enabled_layer_count != 0 {
        return Err(refuse(vk::Result::ERROR_LAYER_NOT_PRESENT, "layers need the Vulkan loader"));
    }
    crate::debugging::stay_loaded();
    let extensions =
        Enabled::from_names(extensions::INSTANCE, info.pp_enabled_extension_names, info.enabled_extension_count)?;
    let requested = optional(info.p_application_info).map_or(0, |application| application.api_version);
    let messengers = Arc::<Messengers>::default();
    let physical_device = PhysicalDevice {
        api_version: requested.max(vk::API_VERSION_1_0),
        instance_extensions: extensions.clone(),
        messengers: messengers.clone(),
        memory_in_use: Arc::default(),
    };
    Ok(Instance { extensions, messengers, physical_device: physical_device.into_handle(allocator)? })
}

pub fn destroy(instance: vk::Instance, _: Allocator) {
    Instance::release(instance);
}

pub fn enumerate_version(out: &mut u32) -> Result {
    *out = API_VERSION;
    Ok(())
}

pub fn enumerate_layers(count: &mut u32, _: *mut vk::LayerProperties) -> Result {
    *count = 0;
    Ok(())
}

pub fn enumerate_physical_devices(instance: &Instance, count: &mut u32, out: *mut vk::PhysicalDevice) -> Result {
    enumerate(count, out, [instance.physical_device], |out, device| *out = device)
}

pub fn enumerate_physical_device_groups(
    instance: &Instance,
    count: &mut u32,
    out: *mut vk::PhysicalDeviceGroupProperties,
) -> Result {
    enumerate(count, out, [instance.physical_device], |out, device| {
        *out =
            vk::PhysicalDeviceGroupProperties { p_next: out.p_next, ..Default::default() }.physical_devices(&[device]);
    })
}
