//! Surfaces and swapchains. See "Window System Integration (WSI)" in the specification.
//!
//! A present is a step on a queue's thread, which copies the image to a window or a file. It never waits for a display,
//! so all present modes behave alike.

mod frames;
mod picture;
pub mod surface;
pub mod swapchain;
mod visual;
mod x11;
