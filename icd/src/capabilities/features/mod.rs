//! Reports the features that the device has, and reads those that an application enables.

pub(super) mod table;

pub use table::Feature;

use super::advertised::ADVERTISED;
use crate::abi::{chain, read};
use crate::{Result, refuse};
use ash::vk::{self, TaggedStructure};
use std::ffi::c_void;
use std::mem::offset_of;
use table::{CHAINED, CORE, Member};

impl Feature {
    /// Returns the name that the specification uses.
    pub fn name(self) -> String {
        camel_case(&format!("{self:?}"))
    }
}

/// A feature in one of the application's structures.
struct Located {
    feature: Feature,
    supported: bool,
    /// The address of its `VkBool32`.
    address: *const c_void,
}

/// Locates some members of `structure`. None of them is supported unless the structure is advertised.
fn locate(members: &'static [Member], structure: *const c_void, is_advertised: bool) -> impl Iterator<Item = Located> {
    members.iter().map(move |member| Located {
        feature: member.feature,
        supported: member.supported && is_advertised,
        address: structure.wrapping_byte_add(member.offset),
    })
}

/// Locates every feature in a `pNext` chain.
///
/// # Safety
/// The chain must be valid for as long as the iterator is used.
unsafe fn locate_in_chain(next: *const c_void) -> impl Iterator<Item = Located> {
    // SAFETY: the caller makes the same promise.
    let links = unsafe { chain(next) };
    links.flat_map(|(s_type, structure)| {
        let core = (s_type == vk::PhysicalDeviceFeatures2::STRUCTURE_TYPE).then(|| {
            locate(CORE, structure.wrapping_byte_add(offset_of!(vk::PhysicalDeviceFeatures2, features)), true)
        });
        let rows = CHAINED.iter().filter(move |row| row.s_type == s_type);
        core.into_iter()
            .chain(rows.map(move |row| locate(row.members, structure, ADVERTISED.has_features(s_type))))
            .flatten()
    })
}

pub fn get(_: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceFeatures) {
    for located in locate(CORE, std::ptr::from_mut(out).cast(), true) {
        // SAFETY: the address is that of a `VkBool32` in `out`.
        unsafe { located.address.cast::<vk::Bool32>().cast_mut().write(located.supported.into()) };
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures2) {
    // SAFETY: by valid usage, `out` starts a chain of writable structures, and each address is a member of one.
    unsafe {
        for located in locate_in_chain(out.cast()) {
            located.address.cast::<vk::Bool32>().cast_mut().write(located.supported.into());
        }
    }
}

/// The features that a device was created with.
pub struct EnabledFeatures(Vec<Feature>);

impl EnabledFeatures {
    /// Reads the features that a device is asked for, and fails if it lacks one.
    ///
    /// # Safety
    /// `info` must keep [the entry-point contract](crate::abi).
    pub unsafe fn read(info: &vk::DeviceCreateInfo) -> Result<Self> {
        let core = if info.p_enabled_features.is_null() { &[] } else { CORE };
        // SAFETY: by valid usage, the `pNext` chain is valid.
        let chained = unsafe { locate_in_chain(info.p_next) };
        let mut enabled = Vec::new();
        for located in locate(core, info.p_enabled_features.cast(), true).chain(chained) {
            // SAFETY: the address is that of a `VkBool32` in one of the application's structures.
            if unsafe { read::<vk::Bool32>(located.address) } == vk::FALSE {
                continue;
            }
            if !located.supported {
                let cause = format_args!("the feature {} is not supported", located.feature.name());
                return Err(refuse(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause));
            }
            enabled.push(located.feature);
        }
        Ok(EnabledFeatures(enabled))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.0.contains(&feature)
    }
}

/// Returns the specification's spelling of one of ash's names.
pub(super) fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capabilities::extension_table::DEVICE;
    use scoria_definitions::vulkan14::PhysicalDeviceVulkan14Features;

    fn enable(info: vk::DeviceCreateInfo) -> Result<EnabledFeatures> {
        // SAFETY: the tests build `info` with ash's methods, which keep its pointers valid.
        unsafe { EnabledFeatures::read(&info) }
    }

    #[test]
    fn what_is_reported_can_be_enabled_and_nothing_more() {
        let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default();
        let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan11);
        // SAFETY: the chain has just been built.
        unsafe { get2(vk::PhysicalDevice::null(), &mut features) };
        assert_eq!(features.features.robust_buffer_access, vk::TRUE);
        let enabled = enable(vk::DeviceCreateInfo::default().push_next(&mut features)).unwrap();
        assert!(enabled.has(Feature::multiview) && !enabled.has(Feature::shader_object));
        assert_eq!((vulkan11.multiview, vulkan11.protected_memory), (vk::TRUE, vk::FALSE));

        let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let info = vk::DeviceCreateInfo::default().enabled_features(&sparse);
        assert_eq!(enable(info).err(), Some(vk::Result::ERROR_FEATURE_NOT_PRESENT));
        assert_eq!(Feature::sparse_residency_image2_d.name(), "sparseResidencyImage2D");
    }

    #[test]
    fn every_feature_structure_outside_the_core_has_an_extension() {
        let core = [
            vk::PhysicalDeviceVulkan11Features::STRUCTURE_TYPE,
            vk::PhysicalDeviceVulkan12Features::STRUCTURE_TYPE,
            vk::PhysicalDeviceVulkan13Features::STRUCTURE_TYPE,
            PhysicalDeviceVulkan14Features::STRUCTURE_TYPE,
            vk::PhysicalDeviceProtectedMemoryFeatures::STRUCTURE_TYPE,
        ];
        for row in CHAINED.iter().filter(|row| !core.contains(&row.s_type)) {
            assert!(DEVICE.iter().any(|extension| extension.features == Some(row.s_type)), "{:?}", row.s_type);
        }
    }
}
