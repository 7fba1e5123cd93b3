//! One level of one plane, as addresses.

use scoria_format::Format;

/// A texel block is at `base + layer * layer_pitch + sample * sample_pitch + y * row_pitch +
/// x * format.block_bytes`. The slices of a 3D image are its layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface {
    pub base: *mut u8,
    pub row_pitch: usize,
    pub layer_pitch: usize,
    pub sample_pitch: usize,
    /// In texels, like `height`, for compressed formats too.
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub samples: u32,
    pub format: &'static Format,
}

// SAFETY: like a `Span`, a surface is only addresses; the application orders the accesses.
unsafe impl Send for Surface {}
unsafe impl Sync for Surface {}

impl Surface {
    /// A surface without texels.
    pub fn empty(format: &'static Format) -> Self {
        let base = std::ptr::null_mut();
        Surface {
            base,
            row_pitch: 0,
            layer_pitch: 0,
            sample_pitch: 0,
            width: 0,
            height: 0,
            layers: 0,
            samples: 0,
            format,
        }
    }

    /// The address of a texel block. It checks no bounds.
    #[inline(always)]
    pub fn at(&self, x: u32, y: u32, layer: u32, sample: u32) -> *mut u8 {
        self.base
            .wrapping_add(layer as usize * self.layer_pitch + sample as usize * self.sample_pitch)
            .wrapping_add(y as usize * self.row_pitch + x as usize * self.format.block_bytes as usize)
    }

    /// Width and height in texel blocks.
    pub fn blocks(&self) -> [u32; 2] {
        [self.width.div_ceil(self.format.block[0]), self.height.div_ceil(self.format.block[1])]
    }

    /// Those of the given layers that exist.
    pub fn with_layers(self, first: u32, count: u32) -> Self {
        let first = first.min(self.layers);
        Surface { base: self.at(0, 0, first, 0), layers: count.min(self.layers - first), ..self }
    }
}
