//! The table of formats, the texel codecs and the block decoders.

use ash::vk::{self, Format as F};
use scoria_format::{AstcMode, Codec, Compression, DecodedBlock, Format, Numeric};
use scoria_simd::{I32, Level, kernel};

fn convert(level: Level, codec: &Codec, encode: bool, input: [u32; 4]) -> [u32; 4] {
    kernel!(level, fn<S>(codec: &Codec, encode: bool, input: [u32; 4]) -> [u32; 4] {
        let mut vectors = [I32::<S>::splat(0); 4];
        for i in 0..4 {
            vectors[i] = I32::splat(input[i] as i32);
        }
        let vectors = if encode { codec.encode(vectors) } else { codec.decode(vectors) };
        vectors.map(|vector| vector.to_array()[0])
    })(codec, encode, input)
}

fn codec(format: F) -> Codec {
    Format::of(format).unwrap().codec
}

fn decode(format: F, word: u32) -> [f32; 4] {
    convert(Level::best(), &codec(format), false, [word, 0, 0, 0]).map(f32::from_bits)
}

fn encode(format: F, rgba: [f32; 4]) -> u32 {
    convert(Level::best(), &codec(format), true, rgba.map(f32::to_bits))[0]
}

#[test]
fn every_core_format_is_in_the_table() {
    assert!((1..=184).all(|raw| Format::all()[raw as usize - 1].vk.as_raw() == raw));
    assert!((0..34).all(|index| Format::of(F::from_raw(1_000_156_000 + index)).is_some()));
    assert!(Format::of(F::UNDEFINED).is_none() && Format::of(F::from_raw(-1)).is_none());
    for format in Format::all().iter().filter(|format| format.compression().is_some()) {
        // These are the sizes of texel that decoded pages can hold.
        assert!([2, 4, 8].contains(&format.codec.bytes()), "{:?}", format.vk);
    }
}

#[test]
fn components_lie_where_the_specification_puts_them() {
    for (format, word, rgba) in [
        (F::R4G4_UNORM_PACK8, 0xF0, [1.0, 0.0, 0.0, 1.0]),
        (F::B4G4R4A4_UNORM_PACK16, 0xF00F, [0.0, 0.0, 1.0, 1.0]),
        (F::A4R4G4B4_UNORM_PACK16, 0x0F00, [1.0, 0.0, 0.0, 0.0]),
        (F::R5G6B5_UNORM_PACK16, 0x07E0, [0.0, 1.0, 0.0, 1.0]),
        (F::A1B5G5R5_UNORM_PACK16_KHR, 0x801F, [1.0, 0.0, 0.0, 1.0]),
        (F::A8_UNORM_KHR, 0x33, [0.0, 0.0, 0.0, 0.2]),
        (F::B8G8R8_SSCALED, 0x01_FF80, [1.0, -1.0, -128.0, 1.0]),
        (F::A2R10G10B10_SNORM_PACK32, 0xDFF0_0201, [1.0, 0.0, -1.0, -1.0]),
        (F::R10X6_UNORM_PACK16, 0xFFC0, [1.0, 0.0, 0.0, 1.0]),
        (F::R16G16_SFLOAT, 0xC000_3800, [0.5, -2.0, 0.0, 1.0]),
        (F::B10G11R11_UFLOAT_PACK32, 0x3C0 | 0x400 << 11 | 0x3DF << 22, [1.0, 2.0, 64512.0, 1.0]),
        (F::E5B9G9R9_UFLOAT_PACK32, 16 << 27 | 256 | 128 << 9 | 1 << 18, [1.0, 0.5, 1.0 / 256.0, 1.0]),
        (F::X8_D24_UNORM_PACK32, 0xFF_FFFF, [1.0, 0.0, 0.0, 1.0]),
    ] {
        assert_eq!((decode(format, word), encode(format, rgba)), (rgba, word), "{format:?}");
    }
    assert_eq!(Codec::BGRA8_UNORM.write_mask(vk::ColorComponentFlags::R), [0xFF_0000, 0, 0, 0]);
    assert_eq!(Codec::RGBA16_FLOAT.write_mask(vk::ColorComponentFlags::A), [0, 0xFFFF_0000, 0, 0]);
}

#[test]
fn values_out_of_range_are_clamped() {
    assert_eq!(decode(F::R8_SNORM, 0x80)[0], -1.0);
    assert_eq!(encode(F::R8G8B8A8_UNORM, [f32::NAN, -1.0, 2.0, 0.5]), 0x80FF_0000);
    assert_eq!(encode(F::R8G8_SNORM, [f32::NAN, -3.0, 0.0, 0.0]), 0x8100);
    assert_eq!(encode(F::B10G11R11_UFLOAT_PACK32, [1e9, -1.0, f32::INFINITY, 0.0]), 0x7BF | 0x3E0 << 22);
    assert_eq!(decode(F::E5B9G9R9_UFLOAT_PACK32, encode(F::E5B9G9R9_UFLOAT_PACK32, [1.999, 0.0, 0.0, 0.0]))[0], 2.0);
    assert_eq!(convert(Level::best(), &codec(F::R8G8_SINT), true, [300, -300i32 as u32, 0, 0])[0], 0x807F);
}

#[test]
fn normalised_and_srgb_values_follow_their_formulas() {
    for code in 0..=u16::MAX as u32 {
        assert_eq!(decode(F::R16_UNORM, code)[0], code as f32 / 65535.0);
    }
    for code in 0..=255 {
        let x = code as f64 / 255.0;
        let linear = if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) };
        assert!((decode(F::R8_SRGB, code)[0] as f64 - linear).abs() < 3e-6);
        assert_eq!(encode(F::R8_SRGB, [linear as f32; 4]), code);
    }
    assert_eq!(decode(F::R8G8B8A8_SRGB, 0x33FF_00FF), [1.0, 0.0, 1.0, 0.2]);
}

#[test]
fn decoding_survives_a_round_trip_at_every_level() {
    let mut seed = 1u64;
    let mut random = || {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 32) as u32
    };
    for format in Format::all() {
        for _ in 0..200 {
            let codec = &format.codec;
            let words = [random(), random(), random(), random()];
            let values = convert(Level::BASELINE, codec, false, words);
            let encoded = convert(Level::BASELINE, codec, true, words);
            for level in Level::available() {
                assert_eq!(
                    (convert(level, codec, false, words), convert(level, codec, true, words)),
                    (values, encoded)
                );
            }
            if codec.numeric() != Numeric::Float || !values.iter().any(|&bits| f32::from_bits(bits).is_nan()) {
                let again = convert(Level::best(), codec, false, convert(Level::best(), codec, true, values));
                assert_eq!(again, values, "{:?} {words:x?}", format.vk);
            }
        }
    }
}

fn texels(scheme: Compression, block: u128) -> [u64; 144] {
    let mut decoded = DecodedBlock::default();
    scheme.decode(block, &mut decoded);
    decoded.0
}

#[test]
fn bc_and_etc_blocks_decode() {
    // Blue, then red: the lesser colour comes first, so the last index is transparent.
    assert_eq!(texels(Compression::Bc1, 0x34_F800_001F)[..3], [0xFFFF_0000, 0xFF00_00FF, 0]);
    // 255 and 0 with index 2 give 6/7.
    assert_eq!(texels(Compression::Bc4 { signed: false }, 0x02_00FF)[..2], [56173, 65535]);
    let big_endian = |block: u64| block.swap_bytes() as u128;
    // Individual mode: bases 0x88 and 0x44, tables 0 and 7; the first texel has index 3.
    let individual = texels(Compression::Etc2, big_endian(0x8484_841C_0001_0001));
    assert_eq!(individual[..3], [0xFF80_8080, 0xFF8A_8A8A, 0xFF73_7373]);
    // Not opaque: index 2 is transparent, and index 0 adds nothing to the base of 16/31.
    assert_eq!(texels(Compression::Etc2PunchThrough, big_endian(0x8080_8000_0001_0000))[..2], [0, 0xFF84_8484]);
    // Base 100, multiplier 2, table 0; index 7 adds 14 and index 0 takes 3.
    let eac = texels(Compression::EacR { signed: false }, big_endian(0x6420_E000_0000_0000));
    assert_eq!([eac[0] >> 5, eac[1] >> 5], [804 + 14 * 16, 804 - 3 * 16]);
}

#[test]
fn astc_blocks_decode() {
    let scheme = Compression::Astc { width: 4, height: 4, output: AstcMode::Linear };
    assert_eq!(texels(scheme, 0xFFFF_0000_8080_3333_FFFF_FFFF_FFFF_FDFC)[15], 0xFFFF_0000_8080_3333);
    assert_eq!(texels(scheme, 0)[0], 0xFFFF_FFFF_0000_FFFF, "a reserved mode is magenta");
    // A 4x4 grid of 2-bit weights, between the luminances 0 and 192. The weights count from the
    // top bit down, and 0 to 3 mean 0, 21, 43 and 64 sixty-fourths.
    let ramp = texels(scheme, 0x42 | 192 << 25 | 0b11_10_01_00u128.reverse_bits());
    assert_eq!(ramp[..4].iter().map(|&texel| texel as u16).collect::<Vec<_>>(), [0, 63 * 257, 129 * 257, 192 * 257]);
}

#[test]
fn hdr_astc_blocks_decode_to_half_floats() {
    let [ldr, hdr] = [AstcMode::Linear, AstcMode::Hdr].map(|output| Compression::Astc { width: 4, height: 4, output });
    let constant = 0x3C00_4900_C000_0001_FFFF_FFFF_FFFF_FFFC;
    assert_eq!(texels(hdr, constant)[7], 0x3C00_4900_C000_0001);
    assert_eq!(texels(ldr, constant)[7], 0xFFFF_FFFF_0000_FFFF, "an LDR format makes it magenta");
    // Normalized values are divided by 65536, except the greatest.
    assert_eq!(texels(hdr, 0xFFFF_0003_FFFE_8000_FFFF_FFFF_FFFF_FDFC)[0], 0x3C00_0300_3BFF_3800);

    // One partition with bytes for values. The first texel is one endpoint, and the second the other.
    let ends = |mode: u128, values: &[u8]| {
        let values = values.iter().rev().fold(0, |all, &value| all << 8 | value as u128);
        let decoded = texels(hdr, 0x42 | mode << 13 | values << 17 | 0b11_00u128.reverse_bits());
        [decoded[0], decoded[1]]
    };
    // The logarithm 0x780 is 1.0, and each 0x80 more doubles it. The greatest would be infinite.
    assert_eq!(ends(2, &[0x78, 0xFF]), [0x3C00_3C00_3C00_3C00, 0x3C00_7BFF_7BFF_7BFF]);
    // 0x780 and 0x780 + 0x40: a fraction of 1024 gives the mantissa (4 * 1024 - 512) / 8.
    assert_eq!(ends(3, &[0xE0, 0x70]), [0x3C00_3C00_3C00_3C00, 0x3C00_3DC0_3DC0_3DC0]);
    // Seven bits each of red, green, blue and a scale: 0x800, 0x880 and 0x780, less 0x80.
    assert_eq!(ends(7, &[0xC0, 0xC4, 0xBC, 0x84]), [0x3C00_3800_4000_3C00, 0x3C00_3C00_4400_4000]);
    // Green is the major component, at 0x800. The other two are 0x80 and 0x100 less, and C is 0x80.
    assert_eq!(ends(11, &[0x00, 0x50, 0x10, 0x20, 0x80, 0x00]), [0x3C00_3400_3C00_3800, 0x3C00_3800_4000_3C00]);
    // Direct colours, with LDR and then HDR alpha.
    let direct = |alphas: [u8; 2]| [[0x78, 0x80, 0x88, 0x70, 0xBC, 0xC0].as_slice(), &alphas].concat();
    assert_eq!(ends(14, &direct([0, 255])), [0x0000_3C00_4400_3C00, 0x3C00_4000_3800_4000]);
    assert_eq!(ends(15, &direct([0xC0, 0xC4])), [0x4000_3C00_4400_3C00, 0x4400_4000_3800_4000]);
}

#[test]
fn any_bits_decode_without_a_panic() {
    let mut block = 1u128;
    for (format, scheme) in Format::all().iter().filter_map(|format| Some((format, format.compression()?))) {
        for _ in 0..2000 {
            block = block.wrapping_mul(0x2360_ED05_1FC6_5DA4_4385_DF64_9FCC_F645).wrapping_add(1);
            let decoded = texels(scheme, block ^ block >> 64);
            assert!(format.codec.bytes() == 8 || decoded.iter().all(|texel| texel >> 32 == 0));
        }
    }
}
