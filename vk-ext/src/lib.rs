//! Vulkan definitions that are newer than ash.
