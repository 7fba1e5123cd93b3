//! A small Vulkan client for the demo, the benchmark and the tests.
