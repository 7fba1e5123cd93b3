//! Vulkan definitions newer than the registry that ash 0.38 was generated from (1.3.281).
//!
//! Each extension is a module in ash's style, with the values of the Vulkan registry, so that its
//! structures join ash's `push_next` chains. The driver and its clients share them.

#[macro_use]
mod structure;

pub mod depth_clamp_control;
pub mod ext;
pub mod khr;
pub mod vulkan14;

/// The value that the registry gives to an extension's `offset`th addition to a core enum.
const fn extension_enum(extension_number: i32, offset: i32) -> i32 {
    1_000_000_000 + (extension_number - 1) * 1000 + offset
}
