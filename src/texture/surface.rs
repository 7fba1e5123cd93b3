//! One mip level of one plane of an image, as addresses.
//!
//! A [`Surface`] is a proof that its texels exist. Making one from raw parts is `unsafe`, and every safe
//! operation gives a surface that covers the same memory or less. Code that stays within a surface's
//! size may therefore read and write without further checks.

use scoria_format::Format;
use scoria_runtime::Span;
use std::ops::{Deref, Range};

/// Where texels lie in memory. By itself it promises nothing about that memory.
///
/// A texel block is at `base + layer * layer_pitch + sample * sample_pitch + y * row_pitch +
/// x * format.block_bytes`. The slices of a 3D image count as its layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SurfaceLayout {
    pub base: *mut u8,
    pub row_pitch: usize,
    pub layer_pitch: usize,
    pub sample_pitch: usize,
    /// The width and the height count texels, not blocks, even for a compressed format.
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub samples: u32,
    pub format: &'static Format,
    /// The memory goes on to a multiple of four blocks across and down, which the rasterizer needs because it
    /// reads and rewrites whole 4x4 blocks of pixels.
    pub is_padded: bool,
}

// SAFETY: a layout is only numbers and an address, and it never accesses memory itself.
unsafe impl Send for SurfaceLayout {}
// SAFETY: as for `Send`.
unsafe impl Sync for SurfaceLayout {}

impl SurfaceLayout {
    /// A layout without texels.
    pub fn empty(format: &'static Format) -> Self {
        SurfaceLayout {
            base: std::ptr::null_mut(),
            row_pitch: 0,
            layer_pitch: 0,
            sample_pitch: 0,
            width: 0,
            height: 0,
            layers: 0,
            samples: 0,
            format,
            is_padded: false,
        }
    }

    /// The address of a texel block. It checks no bounds, so the caller must do so before it uses the address.
    #[inline(always)]
    pub fn at(&self, x: u32, y: u32, layer: u32, sample: u32) -> *mut u8 {
        self.base
            .wrapping_add(layer as usize * self.layer_pitch + sample as usize * self.sample_pitch)
            .wrapping_add(y as usize * self.row_pitch + x as usize * self.format.block_bytes as usize)
    }

    /// The width and height in texel blocks.
    #[inline]
    pub fn blocks(&self) -> [u32; 2] {
        [self.width.div_ceil(self.format.block[0]), self.height.div_ceil(self.format.block[1])]
    }
}

/// A layout whose texels all lie in device memory. Its fields can be read, but not changed.
///
/// Like a [`Span`], it does not keep the memory alive. Vulkan makes that, and the order of conflicting
/// accesses, the application's duty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface(SurfaceLayout);

impl Deref for Surface {
    type Target = SurfaceLayout;

    #[inline(always)]
    fn deref(&self) -> &SurfaceLayout {
        &self.0
    }
}

impl Surface {
    /// # Safety
    /// Every texel block of the layout that is accessed through the surface must be readable and writable at
    /// that time, and so must the padding if `is_padded` is set. A padded surface also needs 16 readable
    /// bytes from the start of each of its texels, because the rasterizer's loads are rounded up.
    #[inline]
    pub unsafe fn new(layout: SurfaceLayout) -> Self {
        Surface(layout)
    }

    /// A surface without texels.
    pub fn empty(format: &'static Format) -> Self {
        Surface(SurfaceLayout::empty(format))
    }

    /// A single-sampled surface over a buffer, with pitches in bytes. It is empty when the buffer is too short.
    pub fn of_buffer(
        memory: Span,
        format: &'static Format,
        [width, height, layers]: [u32; 3],
        [row_pitch, layer_pitch]: [u64; 2],
    ) -> Self {
        let layout = SurfaceLayout {
            base: memory.start(),
            row_pitch: row_pitch as usize,
            layer_pitch: layer_pitch as usize,
            width,
            height,
            layers,
            samples: 1,
            ..SurfaceLayout::empty(format)
        };
        let [columns, rows] = layout.blocks();
        let end = u128::from(layers.saturating_sub(1)) * u128::from(layer_pitch)
            + u128::from(rows.saturating_sub(1)) * u128::from(row_pitch)
            + u128::from(columns) * u128::from(format.block_bytes);
        if end <= memory.len() as u128 { Surface(layout) } else { Surface::empty(format) }
    }

    /// The addresses from its first texel to the end of its last layer.
    pub fn addresses(&self) -> Range<usize> {
        self.base.addr()..self.base.addr().saturating_add((self.layers as usize).saturating_mul(self.layer_pitch))
    }

    /// Keeps those of the given layers that exist.
    #[inline]
    pub fn with_layers(self, first: u32, count: u32) -> Self {
        let first = first.min(self.layers);
        Surface(SurfaceLayout { base: self.at(0, 0, first, 0), layers: count.min(self.layers - first), ..self.0 })
    }

    /// Keeps the part from texel (`x`, `y`) to the right and bottom edges.
    #[inline]
    pub fn starting_at(self, x: u32, y: u32) -> Self {
        let x = x.min(self.width);
        let y = y.min(self.height);
        let base = self.at(x / self.format.block[0], y / self.format.block[1], 0, 0);
        Surface(SurfaceLayout { base, width: self.width - x, height: self.height - y, is_padded: false, ..self.0 })
    }

    /// Keeps no more than `width` texels across and `height` texels down.
    #[inline]
    pub fn cropped(self, width: u32, height: u32) -> Self {
        Surface(SurfaceLayout { width: self.width.min(width), height: self.height.min(height), ..self.0 })
    }

    /// The same texel blocks in another format. It is empty unless the blocks of both formats have the same
    /// size, as the specification's "Size Compatibility" requires.
    pub fn reinterpreted(self, format: &'static Format) -> Self {
        if format.block_bytes != self.format.block_bytes {
            return Surface::empty(format);
        }
        if format.block == self.format.block {
            return Surface(SurfaceLayout { format, ..self.0 });
        }
        let [columns, rows] = self.blocks();
        let width = columns.saturating_mul(format.block[0]);
        let height = rows.saturating_mul(format.block[1]);
        Surface(SurfaceLayout { format, width, height, ..self.0 })
    }
}
