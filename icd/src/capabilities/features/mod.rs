//! Reports features, and checks those that a device is asked for.

pub(super) mod table;

use super::offer::OFFER;
use crate::abi::{chain, optional_mut, read};
use crate::{Result, refuse};
use ash::vk::{self, TaggedStructure};
use std::ffi::c_void;
use std::mem::offset_of;
use table::{CHAINED, CORE, Feature};

/// A feature in one of the application's structures.
struct Located {
    name: &'static str,
    supported: bool,
    address: *const c_void,
}

impl Located {
    fn is_enabled(&self) -> bool {
        read::<vk::Bool32>(self.address) != vk::FALSE
    }
}

fn locate(features: &'static [Feature], structure: *const c_void, offered: bool) -> impl Iterator<Item = Located> {
    features.iter().map(move |feature| Located {
        name: feature.name,
        supported: feature.supported && offered,
        address: structure.wrapping_byte_add(feature.offset),
    })
}

fn locate_in_chain(next: *const c_void) -> impl Iterator<Item = Located> {
    chain(next).flat_map(|(s_type, structure)| {
        let core = (s_type == vk::PhysicalDeviceFeatures2::STRUCTURE_TYPE).then(|| {
            locate(CORE, structure.wrapping_byte_add(offset_of!(vk::PhysicalDeviceFeatures2, features)), true)
        });
        let rows = CHAINED.iter().filter(move |row| row.s_type == s_type);
        core.into_iter()
            .chain(rows.map(move |row| locate(row.features, structure, OFFER.has_features(row.structure))))
            .flatten()
    })
}

fn answer(feature: Located) {
    if let Some(value) = optional_mut(feature.address.cast::<vk::Bool32>().cast_mut()) {
        *value = feature.supported.into();
    }
}

pub fn get(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
    locate(CORE, out.cast(), true).for_each(answer);
}

pub fn get2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures2) {
    locate_in_chain(out.cast()).for_each(answer);
}

fn requested(info: &vk::DeviceCreateInfo) -> impl Iterator<Item = Located> {
    let core = if info.p_enabled_features.is_null() { &[] } else { CORE };
    locate(core, info.p_enabled_features.cast(), true).chain(locate_in_chain(info.p_next)).filter(Located::is_enabled)
}

/// The features that a device is asked for, as ash calls them.
pub fn enabled(info: &vk::DeviceCreateInfo) -> impl Iterator<Item = &'static str> {
    requested(info).map(|feature| feature.name)
}

/// Fails if a device is asked for a feature that it lacks.
pub fn check(info: &vk::DeviceCreateInfo) -> Result {
    match requested(info).find(|feature| !feature.supported) {
        Some(feature) => {
            let cause = format_args!("the feature {} is not supported", camel_case(feature.name));
            Err(refuse(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause))
        }
        None => Ok(()),
    }
}

/// The specification's spelling of one of ash's names.
pub(super) fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_reported_can_be_enabled_and_nothing_more() {
        let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default();
        let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan11);
        get2(vk::PhysicalDevice::null(), &mut features);
        assert_eq!(features.features.robust_buffer_access, vk::TRUE);
        assert_eq!(check(&vk::DeviceCreateInfo::default().push_next(&mut features)), Ok(()));
        assert_eq!((vulkan11.multiview, vulkan11.protected_memory), (vk::TRUE, vk::FALSE));

        let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let info = vk::DeviceCreateInfo::default().enabled_features(&sparse);
        assert_eq!(check(&info), Err(vk::Result::ERROR_FEATURE_NOT_PRESENT));
        assert_eq!(camel_case("sparse_residency_image2_d"), "sparseResidencyImage2D");
    }
}
