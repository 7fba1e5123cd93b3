//! The library's only exports: the loader's interface to a driver.

use super::entry_points::{find, get_instance_proc_addr};
use super::trampoline::{Scope, erase};
use super::{Object, optional_mut, string};
use crate::instance::Instance;
use ash::vk;
use std::ffi::c_char;

const INTERFACE_VERSION: u32 = 7;

#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn negotiate(version: *mut u32) -> vk::Result {
    match optional_mut(version) {
        Some(version) if *version > 0 => {
            *version = INTERFACE_VERSION.min(*version);
            vk::Result::SUCCESS
        }
        _ => vk::Result::ERROR_INCOMPATIBLE_DRIVER,
    }
}

#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // From interface version 7 on, the loader may ask here for the other two exports.
    match &*string(name) {
        "vk_icdNegotiateLoaderICDInterfaceVersion" => Some(erase(negotiate as *const ())),
        "vk_icdGetPhysicalDeviceProcAddr" => Some(erase(physical_device_proc_addr as *const ())),
        _ => get_instance_proc_addr(Instance::optional(instance), name),
    }
}

#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
unsafe extern "system" fn physical_device_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    find(&string(name)).filter(|found| found.trampoline.scope == Scope::PhysicalDevice)?;
    get_instance_proc_addr(Instance::optional(instance), name)
}
