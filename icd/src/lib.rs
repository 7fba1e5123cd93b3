//! The Scoria Vulkan driver.
