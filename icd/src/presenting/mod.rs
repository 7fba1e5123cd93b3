//! Surfaces and swapchains. A present copies the image out on the queue's thread and never waits for
//! a display, so all present modes behave alike.

mod frames;
mod picture;
pub mod surface;
pub mod swapchain;
mod visual;
mod x11;
