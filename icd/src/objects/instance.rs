//! `VkInstance`, which owns the one physical device. See "Instances" in the specification.

use super::physical_device::PhysicalDevice;
use crate::abi::{Allocator, Dispatchable, Object, Owned, enumerate, object, optional, string};
use crate::capabilities::API_VERSION;
use crate::capabilities::extension_table::INSTANCE;
use crate::capabilities::extensions::EnabledExtensions;
use crate::debugging::messengers::Messengers;
use crate::debugging::use_log;
use crate::{Result, refuse};
use ash::vk;
use std::sync::Arc;

pub struct Instance {
    pub extensions: EnabledExtensions,
    pub messengers: Arc<Messengers>,
    physical_device: Owned<PhysicalDevice>,
}
object!(Instance, vk::Instance, Instance);

impl Dispatchable for Instance {
    fn report_refusal(&self, message: &str) {
        self.messengers.send_refusal(message);
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(info: &vk::InstanceCreateInfo, allocator: Allocator, out: &mut vk::Instance) -> Result {
    // SAFETY: the caller keeps the same contract.
    let outcome = unsafe { new_instance(info, allocator) }.and_then(|instance| instance.publish(allocator, out));
    // SAFETY: by valid usage, `p_application_info` is null or valid, and `p_engine_name` is null or a C string.
    let engine = unsafe { optional(info.p_application_info).map(|application| string(application.p_engine_name)) };
    use_log::instance(&engine.unwrap_or_default(), outcome);
    outcome
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn new_instance(info: &vk::InstanceCreateInfo, allocator: Allocator) -> Result<Instance> {
    if info.enabled_layer_count != 0 {
        return Err(refuse(vk::Result::ERROR_LAYER_NOT_PRESENT, "layers need the Vulkan loader"));
    }
    crate::debugging::stay_loaded();
    // SAFETY: the caller keeps the same contract.
    let extensions = unsafe {
        EnabledExtensions::from_names(INSTANCE, info.pp_enabled_extension_names, info.enabled_extension_count)
    }?;
    // SAFETY: by valid usage, `p_application_info` is null or valid.
    let requested = unsafe { optional(info.p_application_info) }.map_or(0, |application| application.api_version);
    let messengers = Arc::<Messengers>::default();
    let physical_device = PhysicalDevice {
        api_version: requested.max(vk::API_VERSION_1_0),
        instance_extensions: extensions.clone(),
        messengers: messengers.clone(),
        memory_in_use: Arc::default(),
    };
    Ok(Instance { extensions, messengers, physical_device: Owned::new(physical_device, allocator)? })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn destroy(instance: vk::Instance, _: Allocator) {
    // SAFETY: by valid usage, `instance` is null or live, and is not used again.
    unsafe { Instance::release(instance) };
}

pub fn enumerate_version(out: &mut u32) -> Result {
    *out = API_VERSION;
    Ok(())
}

pub fn enumerate_layers(count: &mut u32, _: *mut vk::LayerProperties) -> Result {
    *count = 0;
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn enumerate_physical_devices(instance: &Instance, count: &mut u32, out: *mut vk::PhysicalDevice) -> Result {
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, [instance.physical_device.handle()], |out, device| *out = device) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn enumerate_physical_device_groups(
    instance: &Instance,
    count: &mut u32,
    out: *mut vk::PhysicalDeviceGroupProperties,
) -> Result {
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe {
        enumerate(count, out, [instance.physical_device.handle()], |out, device| {
            *out = vk::PhysicalDeviceGroupProperties { p_next: out.p_next, ..Default::default() }
                .physical_devices(&[device]);
        })
    }
}
