//! Rectangles of pixels, and the packed form of a pixel's coordinates.

use ash::vk;

/// The pixels from `min` up to but not including `max`. Both hold x and then y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub min: [i32; 2],
    pub max: [i32; 2],
}

impl Rect {
    #[inline(always)]
    pub fn intersect(self, other: Rect) -> Rect {
        Rect {
            min: [self.min[0].max(other.min[0]), self.min[1].max(other.min[1])],
            max: [self.max[0].min(other.max[0]), self.max[1].min(other.max[1])],
        }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.min[0] >= self.max[0]) | (self.min[1] >= self.max[1])
    }

    /// Whether the rectangle holds a pixel that is given as x, y and layer. The layer is ignored.
    #[inline]
    pub fn contains(self, pixel: [u32; 3]) -> bool {
        (0..2).all(|axis| (i64::from(self.min[axis])..self.max[axis].into()).contains(&pixel[axis].into()))
    }

    pub fn of_size(width: u32, height: u32) -> Rect {
        vk::Rect2D { extent: vk::Extent2D { width, height }, ..Default::default() }.into()
    }
}

impl From<vk::Rect2D> for Rect {
    #[inline]
    fn from(vk::Rect2D { offset, extent }: vk::Rect2D) -> Rect {
        let max = [offset.x.saturating_add_unsigned(extent.width), offset.y.saturating_add_unsigned(extent.height)];
        Rect { min: [offset.x, offset.y], max }
    }
}

impl From<Rect> for vk::Rect2D {
    #[inline]
    fn from(Rect { min, max }: Rect) -> vk::Rect2D {
        let extent = vk::Extent2D { width: (max[0] - min[0]) as u32, height: (max[1] - min[1]) as u32 };
        vk::Rect2D { offset: vk::Offset2D { x: min[0], y: min[1] }, extent }
    }
}

/// Packs a framebuffer position as `y << 16 | x`. Both coordinates must be from 0 to 32,767.
#[inline(always)]
pub const fn pack_pixel([x, y]: [i32; 2]) -> u32 {
    (y << 16 | x) as u32
}

#[inline(always)]
pub const fn unpack_pixel(packed: u32) -> [i32; 2] {
    [packed as i32 & 0xFFFF, packed as i32 >> 16]
}
