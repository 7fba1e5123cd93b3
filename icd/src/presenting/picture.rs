//! Reads the pixels of a presented image, for a window or a file.

use ash::vk::{self, Format};
use scoria_texture::Surface;

/// The first layer of a swapchain image.
pub struct Picture(Surface);

impl Picture {
    /// # Safety
    /// `surface` must be bound to memory that outlives every use of the picture, and have four bytes to a pixel.
    pub unsafe fn new(surface: Surface) -> Self {
        Picture(surface)
    }

    pub fn extent(&self) -> vk::Extent2D {
        vk::Extent2D { width: self.0.width, height: self.0.height }
    }

    /// Appends a row to `bytes`, as BGRA if `blue_first` and otherwise as RGBA. It panics if there is no such row.
    pub fn append_row(&self, y: u32, blue_first: bool, bytes: &mut Vec<u8>) {
        assert!(y < self.0.height);
        // SAFETY: the row is within the surface, and `new` was promised its memory and the size of its pixels.
        let row = unsafe { std::slice::from_raw_parts(self.0.at(0, y, 0, 0), 4 * self.0.width as usize) };
        let start = bytes.len();
        bytes.extend_from_slice(row);
        if blue_first != matches!(self.0.format.vk, Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB) {
            bytes[start..].as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        }
    }
}
