//! The table of every format that the driver knows. Those of Vulkan 1.0 come first and in numerical order, so that
//! `Format::of` can find them by position.

use crate::{AstcMode, Codec, Compression, Compression::*, Format, Kind, Numeric, Numeric::*};
use ash::vk::Format as F;

const fn color(vk: F, codec: Codec) -> Format {
    Format { vk, kind: Kind::Color, codec, block: [1, 1], block_bytes: codec.bytes() as u32, wide_words: 0 }
}

const fn wide(vk: F, channels: u8) -> Format {
    let codec = Codec::array(if channels == 1 { 2 } else { 4 }, 32, Uint);
    Format { block_bytes: 8 * channels as u32, wide_words: 2 * channels, ..color(vk, codec) }
}

const fn depth_stencil(vk: F, depth: Option<F>, stencil: bool) -> Format {
    let codec = match depth {
        Some(F::D16_UNORM) => Codec::array(1, 16, Unorm),
        Some(F::D32_SFLOAT) => Codec::array(1, 32, Float),
        Some(_) => Codec::packed(4, [24, 0, 0, 0], [0; 4], Unorm),
        None => Codec::array(1, 8, Uint),
    };
    Format { kind: Kind::DepthStencil { depth, stencil }, ..color(vk, codec) }
}

const fn compressed(vk: F, scheme: Compression, channels: u8, numeric: Numeric) -> Format {
    let alpha = (channels == 4) as u8;
    let codec = match scheme {
        Bc4 { .. } | Bc5 { .. } | EacR { .. } | EacRg { .. } => Codec::array(channels, 16, numeric),
        Astc { output: AstcMode::Linear | AstcMode::Hdr, .. } => Codec::array(4, 16, numeric),
        Bc6h { .. } => Codec::packed(8, [16, 16, 16, 0], [0, 16, 32, 0], numeric),
        _ => Codec::packed(4, [8, 8, 8, 8 * alpha], [0, 8, 16, 24 * alpha], numeric),
    };
    Format { kind: Kind::Compressed(scheme), block: [4, 4], block_bytes: scheme.block_bytes(), ..color(vk, codec) }
}

const fn astc(vk: F, width: u8, height: u8, numeric: Numeric) -> Format {
    let output = match numeric {
        Srgb => AstcMode::Srgb,
        Float => AstcMode::Hdr,
        _ => AstcMode::Linear,
    };
    let scheme = Astc { width, height, output };
    Format { block: [width as u32, height as u32], ..compressed(vk, scheme, 4, numeric) }
}

/// Makes a codec whose channels lie in the high bits of 8-bit or 16-bit slots. `slots` gives each component's slot.
const fn slotted(channels: u8, bits: u8, slots: [u8; 4]) -> Codec {
    let slot_bits = bits.next_multiple_of(8);
    let mut widths = [0; 4];
    let mut shifts = [0; 4];
    let mut channel = 0;
    while channel < channels as usize {
        widths[channel] = bits;
        shifts[channel] = (slots[channel] + 1) * slot_bits - bits;
        channel += 1;
    }
    Codec::packed(channels * slot_bits / 8, widths, shifts, Unorm)
}

const fn high_bits(channels: u8, bits: u8) -> Codec {
    slotted(channels, bits, [0, 1, 2, 3])
}

const fn interleaved(vk: F, bits: u8, slots: [u8; 4]) -> Format {
    Format { kind: Kind::Interleaved422, block: [2, 1], ..color(vk, slotted(4, bits, slots)) }
}

const fn planar(vk: F, bits: u8, planes: u8, chroma_shift: [u32; 2]) -> Format {
    let (luma, pair) = match bits {
        8 => (F::R8_UNORM, F::R8G8_UNORM),
        10 => (F::R10X6_UNORM_PACK16, F::R10X6G10X6_UNORM_2PACK16),
        12 => (F::R12X4_UNORM_PACK16, F::R12X4G12X4_UNORM_2PACK16),
        _ => (F::R16_UNORM, F::R16G16_UNORM),
    };
    let chroma = if planes == 2 { pair } else { luma };
    Format { kind: Kind::Planar { luma, chroma, planes, chroma_shift }, ..color(vk, high_bits(1, bits)) }
}

pub(crate) static FORMATS: &[Format] = &[
    color(F::R4G4_UNORM_PACK8, Codec::packed(1, [4, 4, 0, 0], [4, 0, 0, 0], Unorm)),
    color(F::R4G4B4A4_UNORM_PACK16, Codec::packed(2, [4, 4, 4, 4], [12, 8, 4, 0], Unorm)),
    color(F::B4G4R4A4_UNORM_PACK16, Codec::packed(2, [4, 4, 4, 4], [4, 8, 12, 0], Unorm)),
    color(F::R5G6B5_UNORM_PACK16, Codec::packed(2, [5, 6, 5, 0], [11, 5, 0, 0], Unorm)),
    color(F::B5G6R5_UNORM_PACK16, Codec::packed(2, [5, 6, 5, 0], [0, 5, 11, 0], Unorm)),
    color(F::R5G5B5A1_UNORM_PACK16, Codec::packed(2, [5, 5, 5, 1], [11, 6, 1, 0], Unorm)),
    color(F::B5G5R5A1_UNORM_PACK16, Codec::packed(2, [5, 5, 5, 1], [1, 6, 11, 0], Unorm)),
    color(F::A1R5G5B5_UNORM_PACK16, Codec::packed(2, [5, 5, 5, 1], [10, 5, 0, 15], Unorm)),
    color(F::R8_UNORM, Codec::array(1, 8, Unorm)),
    color(F::R8_SNORM, Codec::array(1, 8, Snorm)),
    color(F::R8_USCALED, Codec::array(1, 8, Uscaled)),
    color(F::R8_SSCALED, Codec::array(1, 8, Sscaled)),
    color(F::R8_UINT, Codec::array(1, 8, Uint)),
    color(F::R8_SINT, Codec::array(1, 8, Sint)),
    color(F::R8_SRGB, Codec::array(1, 8, Srgb)),
    color(F::R8G8_UNORM, Codec::array(2, 8, Unorm)),
    color(F::R8G8_SNORM, Codec::array(2, 8, Snorm)),
    color(F::R8G8_USCALED, Codec::array(2, 8, Uscaled)),
    color(F::R8G8_SSCALED, Codec::array(2, 8, Sscaled)),
    color(F::R8G8_UINT, Codec::array(2, 8, Uint)),
    color(F::R8G8_SINT, Codec::array(2, 8, Sint)),
    color(F::R8G8_SRGB, Codec::array(2, 8, Srgb)),
    color(F::R8G8B8_UNORM, Codec::array(3, 8, Unorm)),
    color(F::R8G8B8_SNORM, Codec::array(3, 8, Snorm)),
    color(F::R8G8B8_USCALED, Codec::array(3, 8, Uscaled)),
    color(F::R8G8B8_SSCALED, Codec::array(3, 8, Sscaled)),
    color(F::R8G8B8_UINT, Codec::array(3, 8, Uint)),
    color(F::R8G8B8_SINT, Codec::array(3, 8, Sint)),
    color(F::R8G8B8_SRGB, Codec::array(3, 8, Srgb)),
    color(F::B8G8R8_UNORM, Codec::array(3, 8, Unorm).red_and_blue_swapped()),
    color(F::B8G8R8_SNORM, Codec::array(3, 8, Snorm).red_and_blue_swapped()),
    color(F::B8G8R8_USCALED, Codec::array(3, 8, Uscaled).red_and_blue_swapped()),
    color(F::B8G8R8_SSCALED, Codec::array(3, 8, Sscaled).red_and_blue_swapped()),
    color(F::B8G8R8_UINT, Codec::array(3, 8, Uint).red_and_blue_swapped()),
    color(F::B8G8R8_SINT, Codec::array(3, 8, Sint).red_and_blue_swapped()),
    color(F::B8G8R8_SRGB, Codec::array(3, 8, Srgb).red_and_blue_swapped()),
    color(F::R8G8B8A8_UNORM, Codec::array(4, 8, Unorm)),
    color(F::R8G8B8A8_SNORM, Codec::array(4, 8, Snorm)),
    color(F::R8G8B8A8_USCALED, Codec::array(4, 8, Uscaled)),
    color(F::R8G8B8A8_SSCALED, Codec::array(4, 8, Sscaled)),
    color(F::R8G8B8A8_UINT, Codec::array(4, 8, Uint)),
    color(F::R8G8B8A8_SINT, Codec::array(4, 8, Sint)),
    color(F::R8G8B8A8_SRGB, Codec::array(4, 8, Srgb)),
    color(F::B8G8R8A8_UNORM, Codec::array(4, 8, Unorm).red_and_blue_swapped()),
    color(F::B8G8R8A8_SNORM, Codec::array(4, 8, Snorm).red_and_blue_swapped()),
    color(F::B8G8R8A8_USCALED, Codec::array(4, 8, Uscaled).red_and_blue_swapped()),
    color(F::B8G8R8A8_SSCALED, Codec::array(4, 8, Sscaled).red_and_blue_swapped()),
    color(F::B8G8R8A8_UINT, Codec::array(4, 8, Uint).red_and_blue_swapped()),
    color(F::B8G8R8A8_SINT, Codec::array(4, 8, Sint).red_and_blue_swapped()),
    color(F::B8G8R8A8_SRGB, Codec::array(4, 8, Srgb).red_and_blue_swapped()),
    color(F::A8B8G8R8_UNORM_PACK32, Codec::array(4, 8, Unorm)),
    color(F::A8B8G8R8_SNORM_PACK32, Codec::array(4, 8, Snorm)),
    color(F::A8B8G8R8_USCALED_PACK32, Codec::array(4, 8, Uscaled)),
    color(F::A8B8G8R8_SSCALED_PACK32, Codec::array(4, 8, Sscaled)),
    color(F::A8B8G8R8_UINT_PACK32, Codec::array(4, 8, Uint)),
    color(F::A8B8G8R8_SINT_PACK32, Codec::array(4, 8, Sint)),
    color(F::A8B8G8R8_SRGB_PACK32, Codec::array(4, 8, Srgb)),
    color(F::A2R10G10B10_UNORM_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Unorm)),
    color(F::A2R10G10B10_SNORM_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Snorm)),
    color(F::A2R10G10B10_USCALED_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Uscaled)),
    color(F::A2R10G10B10_SSCALED_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Sscaled)),
    color(F::A2R10G10B10_UINT_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Uint)),
    color(F::A2R10G10B10_SINT_PACK32, Codec::packed(4, [10, 10, 10, 2], [20, 10, 0, 30], Sint)),
    color(F::A2B10G10R10_UNORM_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Unorm)),
    color(F::A2B10G10R10_SNORM_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Snorm)),
    color(F::A2B10G10R10_USCALED_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Uscaled)),
    color(F::A2B10G10R10_SSCALED_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Sscaled)),
    color(F::A2B10G10R10_UINT_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Uint)),
    color(F::A2B10G10R10_SINT_PACK32, Codec::packed(4, [10, 10, 10, 2], [0, 10, 20, 30], Sint)),
    color(F::R16_UNORM, Codec::array(1, 16, Unorm)),
    color(F::R16_SNORM, Codec::array(1, 16, Snorm)),
    color(F::R16_USCALED, Codec::array(1, 16, Uscaled)),
    color(F::R16_SSCALED, Codec::array(1, 16, Sscaled)),
    color(F::R16_UINT, Codec::array(1, 16, Uint)),
    color(F::R16_SINT, Codec::array(1, 16, Sint)),
    color(F::R16_SFLOAT, Codec::array(1, 16, Float)),
    color(F::R16G16_UNORM, Codec::array(2, 16, Unorm)),
    color(F::R16G16_SNORM, Codec::array(2, 16, Snorm)),
    color(F::R16G16_USCALED, Codec::array(2, 16, Uscaled)),
    color(F::R16G16_SSCALED, Codec::array(2, 16, Sscaled)),
    color(F::R16G16_UINT, Codec::array(2, 16, Uint)),
    color(F::R16G16_SINT, Codec::array(2, 16, Sint)),
    color(F::R16G16_SFLOAT, Codec::array(2, 16, Float)),
    color(F::R16G16B16_UNORM, Codec::array(3, 16, Unorm)),
    color(F::R16G16B16_SNORM, Codec::array(3, 16, Snorm)),
    color(F::R16G16B16_USCALED, Codec::array(3, 16, Uscaled)),
    color(F::R16G16B16_SSCALED, Codec::array(3, 16, Sscaled)),
    color(F::R16G16B16_UINT, Codec::array(3, 16, Uint)),
    color(F::R16G16B16_SINT, Codec::array(3, 16, Sint)),
    color(F::R16G16B16_SFLOAT, Codec::array(3, 16, Float)),
    color(F::R16G16B16A16_UNORM, Codec::array(4, 16, Unorm)),
    color(F::R16G16B16A16_SNORM, Codec::array(4, 16, Snorm)),
    color(F::R16G16B16A16_USCALED, Codec::array(4, 16, Uscaled)),
    color(F::R16G16B16A16_SSCALED, Codec::array(4, 16, Sscaled)),
    color(F::R16G16B16A16_UINT, Codec::array(4, 16, Uint)),
    color(F::R16G16B16A16_SINT, Codec::array(4, 16, Sint)),
    color(F::R16G16B16A16_SFLOAT, Codec::array(4, 16, Float)),
    color(F::R32_UINT, Codec::array(1, 32, Uint)),
    color(F::R32_SINT, Codec::array(1, 32, Sint)),
    color(F::R32_SFLOAT, Codec::array(1, 32, Float)),
    color(F::R32G32_UINT, Codec::array(2, 32, Uint)),
    color(F::R32G32_SINT, Codec::array(2, 32, Sint)),
    color(F::R32G32_SFLOAT, Codec::array(2, 32, Float)),
    color(F::R32G32B32_UINT, Codec::array(3, 32, Uint)),
    color(F::R32G32B32_SINT, Codec::array(3, 32, Sint)),
    color(F::R32G32B32_SFLOAT, Codec::array(3, 32, Float)),
    color(F::R32G32B32A32_UINT, Codec::array(4, 32, Uint)),
    color(F::R32G32B32A32_SINT, Codec::array(4, 32, Sint)),
    color(F::R32G32B32A32_SFLOAT, Codec::array(4, 32, Float)),
    wide(F::R64_UINT, 1),
    wide(F::R64_SINT, 1),
    wide(F::R64_SFLOAT, 1),
    wide(F::R64G64_UINT, 2),
    wide(F::R64G64_SINT, 2),
    wide(F::R64G64_SFLOAT, 2),
    wide(F::R64G64B64_UINT, 3),
    wide(F::R64G64B64_SINT, 3),
    wide(F::R64G64B64_SFLOAT, 3),
    wide(F::R64G64B64A64_UINT, 4),
    wide(F::R64G64B64A64_SINT, 4),
    wide(F::R64G64B64A64_SFLOAT, 4),
    color(F::B10G11R11_UFLOAT_PACK32, Codec::packed(4, [11, 11, 10, 0], [0, 11, 22, 0], Float)),
    color(F::E5B9G9R9_UFLOAT_PACK32, Codec::packed(4, [9, 9, 9, 0], [0, 9, 18, 0], Float)),
    depth_stencil(F::D16_UNORM, Some(F::D16_UNORM), false),
    depth_stencil(F::X8_D24_UNORM_PACK32, Some(F::X8_D24_UNORM_PACK32), false),
    depth_stencil(F::D32_SFLOAT, Some(F::D32_SFLOAT), false),
    depth_stencil(F::S8_UINT, None, true),
    depth_stencil(F::D16_UNORM_S8_UINT, Some(F::D16_UNORM), true),
    depth_stencil(F::D24_UNORM_S8_UINT, Some(F::X8_D24_UNORM_PACK32), true),
    depth_stencil(F::D32_SFLOAT_S8_UINT, Some(F::D32_SFLOAT), true),
    compressed(F::BC1_RGB_UNORM_BLOCK, Bc1, 3, Unorm),
    compressed(F::BC1_RGB_SRGB_BLOCK, Bc1, 3, Srgb),
    compressed(F::BC1_RGBA_UNORM_BLOCK, Bc1, 4, Unorm),
    compressed(F::BC1_RGBA_SRGB_BLOCK, Bc1, 4, Srgb),
    compressed(F::BC2_UNORM_BLOCK, Bc2, 4, Unorm),
    compressed(F::BC2_SRGB_BLOCK, Bc2, 4, Srgb),
    compressed(F::BC3_UNORM_BLOCK, Bc3, 4, Unorm),
    compressed(F::BC3_SRGB_BLOCK, Bc3, 4, Srgb),
    compressed(F::BC4_UNORM_BLOCK, Bc4 { signed: false }, 1, Unorm),
    compressed(F::BC4_SNORM_BLOCK, Bc4 { signed: true }, 1, Snorm),
    compressed(F::BC5_UNORM_BLOCK, Bc5 { signed: false }, 2, Unorm),
    compressed(F::BC5_SNORM_BLOCK, Bc5 { signed: true }, 2, Snorm),
    compressed(F::BC6H_UFLOAT_BLOCK, Bc6h { signed: false }, 3, Float),
    compressed(F::BC6H_SFLOAT_BLOCK, Bc6h { signed: true }, 3, Float),
    compressed(F::BC7_UNORM_BLOCK, Bc7, 4, Unorm),
    compressed(F::BC7_SRGB_BLOCK, Bc7, 4, Srgb),
    compressed(F::ETC2_R8G8B8_UNORM_BLOCK, Etc2, 3, Unorm),
    compressed(F::ETC2_R8G8B8_SRGB_BLOCK, Etc2, 3, Srgb),
    compressed(F::ETC2_R8G8B8A1_UNORM_BLOCK, Etc2PunchThrough, 4, Unorm),
    compressed(F::ETC2_R8G8B8A1_SRGB_BLOCK, Etc2PunchThrough, 4, Srgb),
    compressed(F::ETC2_R8G8B8A8_UNORM_BLOCK, Etc2Alpha, 4, Unorm),
    compressed(F::ETC2_R8G8B8A8_SRGB_BLOCK, Etc2Alpha, 4, Srgb),
    compressed(F::EAC_R11_UNORM_BLOCK, EacR { signed: false }, 1, Unorm),
    compressed(F::EAC_R11_SNORM_BLOCK, EacR { signed: true }, 1, Snorm),
    compressed(F::EAC_R11G11_UNORM_BLOCK, EacRg { signed: false }, 2, Unorm),
    compressed(F::EAC_R11G11_SNORM_BLOCK, EacRg { signed: true }, 2, Snorm),
    astc(F::ASTC_4X4_UNORM_BLOCK, 4, 4, Unorm),
    astc(F::ASTC_4X4_SRGB_BLOCK, 4, 4, Srgb),
    astc(F::ASTC_5X4_UNORM_BLOCK, 5, 4, Unorm),
    astc(F::ASTC_5X4_SRGB_BLOCK, 5, 4, Srgb),
    astc(F::ASTC_5X5_UNORM_BLOCK, 5, 5, Unorm),
    astc(F::ASTC_5X5_SRGB_BLOCK, 5, 5, Srgb),
    astc(F::ASTC_6X5_UNORM_BLOCK, 6, 5, Unorm),
    astc(F::ASTC_6X5_SRGB_BLOCK, 6, 5, Srgb),
    astc(F::ASTC_6X6_UNORM_BLOCK, 6, 6, Unorm),
    astc(F::ASTC_6X6_SRGB_BLOCK, 6, 6, Srgb),
    astc(F::ASTC_8X5_UNORM_BLOCK, 8, 5, Unorm),
    astc(F::ASTC_8X5_SRGB_BLOCK, 8, 5, Srgb),
    astc(F::ASTC_8X6_UNORM_BLOCK, 8, 6, Unorm),
    astc(F::ASTC_8X6_SRGB_BLOCK, 8, 6, Srgb),
    astc(F::ASTC_8X8_UNORM_BLOCK, 8, 8, Unorm),
    astc(F::ASTC_8X8_SRGB_BLOCK, 8, 8, Srgb),
    astc(F::ASTC_10X5_UNORM_BLOCK, 10, 5, Unorm),
    astc(F::ASTC_10X5_SRGB_BLOCK, 10, 5, Srgb),
    astc(F::ASTC_10X6_UNORM_BLOCK, 10, 6, Unorm),
    astc(F::ASTC_10X6_SRGB_BLOCK, 10, 6, Srgb),
    astc(F::ASTC_10X8_UNORM_BLOCK, 10, 8, Unorm),
    astc(F::ASTC_10X8_SRGB_BLOCK, 10, 8, Srgb),
    astc(F::ASTC_10X10_UNORM_BLOCK, 10, 10, Unorm),
    astc(F::ASTC_10X10_SRGB_BLOCK, 10, 10, Srgb),
    astc(F::ASTC_12X10_UNORM_BLOCK, 12, 10, Unorm),
    astc(F::ASTC_12X10_SRGB_BLOCK, 12, 10, Srgb),
    astc(F::ASTC_12X12_UNORM_BLOCK, 12, 12, Unorm),
    astc(F::ASTC_12X12_SRGB_BLOCK, 12, 12, Srgb),
    astc(F::ASTC_4X4_SFLOAT_BLOCK, 4, 4, Float),
    astc(F::ASTC_5X4_SFLOAT_BLOCK, 5, 4, Float),
    astc(F::ASTC_5X5_SFLOAT_BLOCK, 5, 5, Float),
    astc(F::ASTC_6X5_SFLOAT_BLOCK, 6, 5, Float),
    astc(F::ASTC_6X6_SFLOAT_BLOCK, 6, 6, Float),
    astc(F::ASTC_8X5_SFLOAT_BLOCK, 8, 5, Float),
    astc(F::ASTC_8X6_SFLOAT_BLOCK, 8, 6, Float),
    astc(F::ASTC_8X8_SFLOAT_BLOCK, 8, 8, Float),
    astc(F::ASTC_10X5_SFLOAT_BLOCK, 10, 5, Float),
    astc(F::ASTC_10X6_SFLOAT_BLOCK, 10, 6, Float),
    astc(F::ASTC_10X8_SFLOAT_BLOCK, 10, 8, Float),
    astc(F::ASTC_10X10_SFLOAT_BLOCK, 10, 10, Float),
    astc(F::ASTC_12X10_SFLOAT_BLOCK, 12, 10, Float),
    astc(F::ASTC_12X12_SFLOAT_BLOCK, 12, 12, Float),
    color(F::A1B5G5R5_UNORM_PACK16_KHR, Codec::packed(2, [5, 5, 5, 1], [0, 5, 10, 15], Unorm)),
    color(F::A8_UNORM_KHR, Codec::packed(1, [0, 0, 0, 8], [0, 0, 0, 0], Unorm)),
    interleaved(F::G8B8G8R8_422_UNORM, 8, [3, 0, 1, 2]),
    interleaved(F::B8G8R8G8_422_UNORM, 8, [2, 1, 0, 3]),
    planar(F::G8_B8_R8_3PLANE_420_UNORM, 8, 3, [1, 1]),
    planar(F::G8_B8R8_2PLANE_420_UNORM, 8, 2, [1, 1]),
    planar(F::G8_B8_R8_3PLANE_422_UNORM, 8, 3, [1, 0]),
    planar(F::G8_B8R8_2PLANE_422_UNORM, 8, 2, [1, 0]),
    planar(F::G8_B8_R8_3PLANE_444_UNORM, 8, 3, [0, 0]),
    color(F::R10X6_UNORM_PACK16, high_bits(1, 10)),
    color(F::R10X6G10X6_UNORM_2PACK16, high_bits(2, 10)),
    color(F::R10X6G10X6B10X6A10X6_UNORM_4PACK16, high_bits(4, 10)),
    interleaved(F::G10X6B10X6G10X6R10X6_422_UNORM_4PACK16, 10, [3, 0, 1, 2]),
    interleaved(F::B10X6G10X6R10X6G10X6_422_UNORM_4PACK16, 10, [2, 1, 0, 3]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_420_UNORM_3PACK16, 10, 3, [1, 1]),
    planar(F::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16, 10, 2, [1, 1]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_422_UNORM_3PACK16, 10, 3, [1, 0]),
    planar(F::G10X6_B10X6R10X6_2PLANE_422_UNORM_3PACK16, 10, 2, [1, 0]),
    planar(F::G10X6_B10X6_R10X6_3PLANE_444_UNORM_3PACK16, 10, 3, [0, 0]),
    color(F::R12X4_UNORM_PACK16, high_bits(1, 12)),
    color(F::R12X4G12X4_UNORM_2PACK16, high_bits(2, 12)),
    color(F::R12X4G12X4B12X4A12X4_UNORM_4PACK16, high_bits(4, 12)),
    interleaved(F::G12X4B12X4G12X4R12X4_422_UNORM_4PACK16, 12, [3, 0, 1, 2]),
    interleaved(F::B12X4G12X4R12X4G12X4_422_UNORM_4PACK16, 12, [2, 1, 0, 3]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_420_UNORM_3PACK16, 12, 3, [1, 1]),
    planar(F::G12X4_B12X4R12X4_2PLANE_420_UNORM_3PACK16, 12, 2, [1, 1]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_422_UNORM_3PACK16, 12, 3, [1, 0]),
    planar(F::G12X4_B12X4R12X4_2PLANE_422_UNORM_3PACK16, 12, 2, [1, 0]),
    planar(F::G12X4_B12X4_R12X4_3PLANE_444_UNORM_3PACK16, 12, 3, [0, 0]),
    interleaved(F::G16B16G16R16_422_UNORM, 16, [3, 0, 1, 2]),
    interleaved(F::B16G16R16G16_422_UNORM, 16, [2, 1, 0, 3]),
    planar(F::G16_B16_R16_3PLANE_420_UNORM, 16, 3, [1, 1]),
    planar(F::G16_B16R16_2PLANE_420_UNORM, 16, 2, [1, 1]),
    planar(F::G16_B16_R16_3PLANE_422_UNORM, 16, 3, [1, 0]),
    planar(F::G16_B16R16_2PLANE_422_UNORM, 16, 2, [1, 0]),
    planar(F::G16_B16_R16_3PLANE_444_UNORM, 16, 3, [0, 0]),
    planar(F::G8_B8R8_2PLANE_444_UNORM, 8, 2, [0, 0]),
    planar(F::G10X6_B10X6R10X6_2PLANE_444_UNORM_3PACK16, 10, 2, [0, 0]),
    planar(F::G12X4_B12X4R12X4_2PLANE_444_UNORM_3PACK16, 12, 2, [0, 0]),
    planar(F::G16_B16R16_2PLANE_444_UNORM, 16, 2, [0, 0]),
    color(F::A4R4G4B4_UNORM_PACK16, Codec::packed(2, [4, 4, 4, 4], [8, 4, 0, 12], Unorm)),
    color(F::A4B4G4R4_UNORM_PACK16, Codec::packed(2, [4, 4, 4, 4], [0, 4, 8, 12], Unorm)),
];
