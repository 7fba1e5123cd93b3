//! The queries about sparse resources. The device supports none, so every list is empty.

use crate::abi::Ignored;
use ash::vk;

pub fn get_format_properties(
    _: vk::PhysicalDevice,
    _: vk::Format,
    _: vk::ImageType,
    _: vk::SampleCountFlags,
    _: vk::ImageUsageFlags,
    _: vk::ImageTiling,
    count: &mut u32,
    _: *mut vk::SparseImageFormatProperties,
) {
    *count = 0;
}

pub fn enumerate_none<Parent, Subject, Item>(_: Ignored<Parent>, _: Ignored<Subject>, count: &mut u32, _: *mut Item) {
    *count = 0;
}
