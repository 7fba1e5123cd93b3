//! The library's only exports, through which the loader finds all the other entry points.
//!
//! See "Driver Entry Point Discovery" and "Loader and Driver Interface Negotiation" in the loader's driver interface.

use super::{find, get_instance_proc_addr};
use crate::abi::{Object, Scope, erase, optional_mut, string};
use crate::objects::instance::Instance;
use ash::vk;
use std::ffi::c_char;

const INTERFACE_VERSION: u32 = 7;

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
#[unsafe(export_name = "vk_icdNegotiateLoaderICDInterfaceVersion")]
unsafe extern "system" fn negotiate(version: *mut u32) -> vk::Result {
    // SAFETY: by valid usage, `version` is null or valid.
    match unsafe { optional_mut(version) } {
        Some(version) if *version > 0 => {
            *version = INTERFACE_VERSION.min(*version);
            vk::Result::SUCCESS
        }
        _ => vk::Result::ERROR_INCOMPATIBLE_DRIVER,
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
#[unsafe(export_name = "vk_icdGetInstanceProcAddr")]
unsafe extern "system" fn instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // From interface version 7 on, the loader may ask here for the other two exports.
    // SAFETY: by valid usage, `name` is null or a C string.
    match &*unsafe { string(name) } {
        // SAFETY: the address is that of a function.
        "vk_icdNegotiateLoaderICDInterfaceVersion" => Some(unsafe { erase(negotiate as *const ()) }),
        // SAFETY: the address is that of a function.
        "vk_icdGetPhysicalDeviceProcAddr" => Some(unsafe { erase(physical_device_proc_addr as *const ()) }),
        // SAFETY: the caller keeps the same contract, so `instance` is null or live.
        _ => unsafe { get_instance_proc_addr(Instance::optional(instance), name) },
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
#[unsafe(export_name = "vk_icdGetPhysicalDeviceProcAddr")]
unsafe extern "system" fn physical_device_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: by valid usage, `name` is null or a C string.
    find(&unsafe { string(name) }).filter(|found| found.trampoline.scope == Scope::PhysicalDevice)?;
    // SAFETY: the caller keeps the same contract, so `instance` is null or live.
    unsafe { get_instance_proc_addr(Instance::optional(instance), name) }
}
