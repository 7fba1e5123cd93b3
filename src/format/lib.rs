//! The table of formats, and the conversions between their bits and their values.

mod codec;
mod common;
mod compressed;
mod features;
mod memory;
mod number;
mod table;

pub use codec::{Codec, Numeric};
pub use common::Common;
pub use compressed::{AstcMode, Compression, DecodedBlock};
pub use memory::{LANE_X, LANE_Y, Patch, load_texels, load_texels_at, store_texels};
pub use number::normalize;

use ash::vk;

/// One row of the table of formats. Other crates cannot make one, so they may rely on its fields agreeing with each
/// other.
#[derive(Debug)]
#[non_exhaustive]
pub struct Format {
    pub vk: vk::Format,
    pub kind: Kind,
    /// How the texels are encoded. For a compressed format this describes its decoded texels, and for a
    /// depth/stencil or multi-planar format its first plane.
    pub codec: Codec,
    /// The width and height of a texel block.
    pub block: [u32; 2],
    /// The size in bytes of a texel block of the first plane.
    pub block_bytes: u32,
    /// For a format with 64-bit channels, the number of 32-bit words in a texel, of which `codec` covers up to four.
    /// It is zero for other formats.
    pub wide_words: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Color,
    /// Each aspect is a plane of its own.
    DepthStencil {
        depth: Option<vk::Format>,
        stencil: bool,
    },
    Compressed(Compression),
    /// Two pixels share a block. `codec` decodes the first G, the B and the R, and gives the second G as alpha.
    Interleaved422,
    /// The first plane holds G. B and R follow, either in a plane each or side by side in one. `chroma_shift` is the
    /// base-2 logarithm of their subsampling along x and y.
    Planar {
        luma: vk::Format,
        chroma: vk::Format,
        planes: u8,
        chroma_shift: [u32; 2],
    },
}

/// A part of an image that has its own rows.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub format: &'static Format,
    /// The base-2 logarithm of the plane's subsampling along x and y.
    pub shift: [u32; 2],
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.vk == other.vk
    }
}

impl Eq for Format {}

impl Format {
    pub fn of(format: vk::Format) -> Option<&'static Format> {
        let all = Format::all();
        // The formats of Vulkan 1.0 are numbered from one without gaps.
        let by_position = all.get((format.as_raw() as usize).wrapping_sub(1)).filter(|found| found.vk == format);
        by_position.or_else(|| all.iter().rfind(|found| found.vk == format))
    }

    pub fn all() -> &'static [Format] {
        table::FORMATS
    }

    pub fn has_depth(&self) -> bool {
        matches!(self.kind, Kind::DepthStencil { depth: Some(_), .. })
    }

    pub fn has_stencil(&self) -> bool {
        matches!(self.kind, Kind::DepthStencil { stencil: true, .. })
    }

    #[inline]
    pub fn compression(&self) -> Option<Compression> {
        if let Kind::Compressed(scheme) = self.kind { Some(scheme) } else { None }
    }

    /// Whether each texel stands alone in memory, laid out as `codec` says.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.block == [1, 1] && self.block_bytes as usize == self.codec.bytes()
    }

    /// Whether it is sampled only through a Y′CbCr conversion.
    pub fn is_ycbcr(&self) -> bool {
        matches!(self.kind, Kind::Interleaved422 | Kind::Planar { .. })
            || matches!(
                self.vk,
                vk::Format::R10X6G10X6B10X6A10X6_UNORM_4PACK16 | vk::Format::R12X4G12X4B12X4A12X4_UNORM_4PACK16
            )
    }

    /// Returns the depth and stencil aspects that the format has, or `COLOR` if it has neither.
    pub fn aspects(&self) -> vk::ImageAspectFlags {
        match (self.has_depth(), self.has_stencil()) {
            (true, true) => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
            (true, false) => vk::ImageAspectFlags::DEPTH,
            (false, true) => vk::ImageAspectFlags::STENCIL,
            (false, false) => vk::ImageAspectFlags::COLOR,
        }
    }

    /// Returns the number of planes, where depth and stencil count as one each.
    pub fn plane_count(&self) -> usize {
        match self.kind {
            Kind::Planar { planes, .. } => planes as usize,
            Kind::DepthStencil { depth: Some(_), stencil: true } => 2,
            _ => 1,
        }
    }

    pub fn plane(&'static self, index: usize) -> Plane {
        let (format, shift) = match (self.kind, index) {
            (Kind::Planar { luma, .. }, 0) => (luma, [0; 2]),
            (Kind::Planar { chroma, chroma_shift, .. }, _) => (chroma, chroma_shift),
            (Kind::DepthStencil { depth: Some(depth), .. }, 0) => (depth, [0; 2]),
            (Kind::DepthStencil { .. }, _) => (vk::Format::S8_UINT, [0; 2]),
            _ => return Plane { format: self, shift: [0; 2] },
        };
        Plane { format: Format::of(format).unwrap_or(self), shift }
    }

    /// Returns the index of the plane that holds an aspect. For a mask of several aspects, it returns the first
    /// plane.
    pub fn plane_of(&self, aspect: vk::ImageAspectFlags) -> usize {
        let plane = match aspect {
            vk::ImageAspectFlags::STENCIL | vk::ImageAspectFlags::PLANE_1 => 1,
            vk::ImageAspectFlags::PLANE_2 => 2,
            _ => 0,
        };
        plane.min(self.plane_count() - 1)
    }
}
