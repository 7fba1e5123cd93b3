//! Surfaces and swapchains. A present copies the image out on the queue's thread and never waits for
//! a display, so all present modes behave alike.

mod frames;
pub mod surface;
pub mod swapchain;
mod visual;
mod x11;

use ash::vk::Format;
use scoria_render::texture::Surface;

/// A swapchain image's pixels.
#[derive(Clone, Copy)]
struct Picture(Surface);

impl Picture {
    /// Appends a row, as BGRA or else RGBA.
    fn append_row(self, y: u32, blue_first: bool, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        // SAFETY: the swapchain holds the image's memory, and each of its formats has four bytes.
        bytes
            .extend_from_slice(unsafe { std::slice::from_raw_parts(self.0.at(0, y, 0, 0), 4 * self.0.width as usize) });
        if blue_first != matches!(self.0.format.vk, Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB) {
            bytes[start..].as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        }
    }
}
