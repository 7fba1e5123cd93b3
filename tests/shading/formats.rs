//! Decoding of plain and compressed formats, from texels spelt out bit by bit.

use crate::support::*;

const SAMPLED: vk::FormatFeatureFlags = vk::FormatFeatureFlags::SAMPLED_IMAGE;

/// The texels of a square image of these bytes, as a shader sees them.
fn decode(gpu: &Gpu, format: Format, size: u32, bytes: &[u8]) -> Result<Vec<Color>> {
    let image = gpu.texture(ImageDesc::texture(format, size, size), bytes)?;
    fetch(gpu, size, Binding::combined(image.view, gpu.sampler(&Default::default())?))
}

fn fetch(gpu: &Gpu, size: u32, image: Binding) -> Result<Vec<Color>> {
    let mut canvas = Canvas::new(gpu)?;
    canvas.ways = &[Way::Pipeline];
    canvas.bindings = gpu.bindings(&[image])?;
    canvas.fragment(
        "layout(binding = 0) uniform sampler2D s;",
        &format!("color = texture(s, gl_FragCoord.xy / {size});"),
    )?;
    let pixels = canvas.draw(&everything())?;
    Ok(table(size * size, |i| pixels.at(i % size, i / size)))
}

#[test]
fn plain_formats() -> Result<()> {
    let gpu = gpu();
    let texels: [(Format, u64, Color); 12] = [
        (Format::R4G4_UNORM_PACK8, 0x3f, [0.2, 1.0, 0.0, 1.0]),
        (Format::B4G4R4A4_UNORM_PACK16, 0x036f, [0.4, 0.2, 0.0, 1.0]),
        (Format::R5G6B5_UNORM_PACK16, 31 << 11 | 21 << 5, [1.0, 1.0 / 3.0, 0.0, 1.0]),
        (Format::A1R5G5B5_UNORM_PACK16, 31 << 5, [0.0, 1.0, 0.0, 0.0]),
        (Format::B8G8R8_UNORM, 0xff_3300, [1.0, 0.2, 0.0, 1.0]),
        (Format::R8G8_SNORM, 0x7f80, [-1.0, 1.0, 0.0, 1.0]),
        (Format::R8G8_SSCALED, 0x05fd, [-3.0, 5.0, 0.0, 1.0]),
        (Format::R8G8B8A8_SRGB, 0x33ff_0abc, [0.5029, 0.00304, 1.0, 0.2]),
        (Format::R16G16B16_SFLOAT, 0x3555_c000_3c00, [1.0, -2.0, 0.33325, 1.0]),
        (Format::A2R10G10B10_UNORM_PACK32, 1 << 30 | 1023 << 20 | 341, [1.0, 0.0, 1.0 / 3.0, 1.0 / 3.0]),
        (Format::B10G11R11_UFLOAT_PACK32, (14 << 5) << 22 | (16 << 6 | 32) << 11 | 15 << 6, [1.0, 3.0, 0.5, 1.0]),
        (Format::E5B9G9R9_UFLOAT_PACK32, 17 << 27 | 384 << 18 | 64 << 9 | 128, [1.0, 0.5, 3.0, 1.0]),
    ];
    for (format, bits, expected) in texels {
        if supports(&gpu, format, SAMPLED) {
            assert_close(&decode(&gpu, format, 1, &bits.to_le_bytes())?[0], &expected, 2e-3, format);
        }
    }
    Ok(())
}

/// Ones and zeros are exact in every format, so what is drawn must be what is read back.
#[test]
fn every_colour_format_is_drawn_to_and_sampled() -> Result<()> {
    let gpu = gpu();
    let sampler = gpu.sampler(&Default::default())?;
    for format in (Format::R4G4_UNORM_PACK8.as_raw()..=Format::E5B9G9R9_UFLOAT_PACK32.as_raw()).map(Format::from_raw) {
        let name = format!("{format:?}");
        let (channels, kind) = name.split_once('_').unwrap();
        // Shaders need an extension to read 64-bit texels, and scaled formats have their own test.
        if channels.starts_with("R64")
            || kind.contains("SCALED")
            || !supports(&gpu, format, SAMPLED | vk::FormatFeatureFlags::COLOR_ATTACHMENT)
        {
            continue;
        }
        let prefix =
            [("UINT", "u"), ("SINT", "i"), ("", "")].into_iter().find(|pair| kind.starts_with(pair.0)).unwrap().1;
        let image = gpu.image(canvas_desc(format))?;
        let mut canvas = Canvas::on(&gpu, Target::cleared(&image))?;
        let bits = format!(
            "layout(location = 0) out {prefix}vec4 color; void main() {{ color = {prefix}vec4(ivec4(gl_FragCoord.x + 3) >> ivec4(0, 1, 2, 3) & 1); }}"
        );
        canvas.shade(Stage::FRAGMENT, &bits)?;
        let graphics = canvas.graphics(Way::Pipeline)?;
        let buffer = gpu.buffer(&everything().0)?;
        gpu.run(|cmd| {
            cmd.render(&canvas.target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[buffer]);
                cmd.draw(6);
            })
        })?;
        let source = format!(
            "layout(binding = 1) uniform {prefix}sampler2D s; vec4 f(uint i) {{ return texelFetch(s, ivec2(i, 5), 0); }}"
        );
        let texels = evaluate::<Color>(&gpu, "vec4", SIZE, &source, &[Binding::combined(image.view, sampler)])?;
        let channel = |x: u32, c: usize| {
            if channels.contains(&"RGBA"[c..=c]) { ((x + 3) >> c & 1) as f32 } else { f32::from(c == 3) }
        };
        assert_eq!(texels, table(SIZE, |x| std::array::from_fn(|c| channel(x, c))), "{format:?}");
    }
    Ok(())
}

#[track_caller]
fn assert_block(gpu: &Gpu, format: Format, block: &[u8], expected: impl Fn(u32, u32) -> Color) -> Result<()> {
    if supports(gpu, format, SAMPLED) {
        let expected = table(16, |i| expected(i % 4, i / 4));
        assert_close(decode(gpu, format, 4, block)?.as_flattened(), expected.as_flattened(), 1.5 / 255.0, format);
    }
    Ok(())
}

/// Packs `(width, value)` fields from the least significant bit up.
fn pack(fields: impl IntoIterator<Item = (u32, u128)>) -> [u8; 16] {
    let fields: Vec<_> = fields.into_iter().collect();
    fields.iter().rev().fold(0, |bits: u128, (width, value)| bits << width | value).to_le_bytes()
}

#[test]
fn bc_blocks() -> Result<()> {
    let gpu = gpu();
    // Red and blue end points, and the indices 0 to 3 in each row.
    let bc1 = [0x00, 0xf8, 0x1f, 0x00, 0xe4, 0xe4, 0xe4, 0xe4];
    let towards_blue = |x: u32| [0.0, 1.0, 1.0 / 3.0, 2.0 / 3.0][x as usize];
    assert_block(&gpu, Format::BC1_RGB_UNORM_BLOCK, &bc1, |x, _| [1.0 - towards_blue(x), 0.0, towards_blue(x), 1.0])?;
    let swapped = [0x1f, 0x00, 0x00, 0xf8, 0xe4, 0xe4, 0xe4, 0xe4];
    assert_block(&gpu, Format::BC1_RGBA_UNORM_BLOCK, &swapped, |x, _| {
        [BLUE, RED, [0.5, 0.0, 0.5, 1.0], NONE][x as usize]
    })?;

    // End points of 1 and 0, and the indices 0 to 7 twice.
    let bc4 = &pack([(8, 255), (8, 0)].into_iter().chain((0..16).map(|i| (3, i % 8))))[..8];
    let level = |x: u32, y: u32| [7.0, 0.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0][(y % 2 * 4 + x) as usize] / 7.0;
    assert_block(&gpu, Format::BC4_UNORM_BLOCK, bc4, |x, y| [level(x, y), 0.0, 0.0, 1.0])?;
    assert_block(&gpu, Format::BC3_UNORM_BLOCK, &[bc4, &bc1].concat(), |x, y| {
        [1.0 - towards_blue(x), 0.0, towards_blue(x), level(x, y)]
    })?;

    // Mode 6, from transparent black to white, with the indices 0 to 15. The first has three bits.
    let end_points = [(7, 0), (7, 127)].repeat(4).into_iter().chain([(1, 0), (1, 1)]);
    let bc7 = pack([(7, 1 << 6)].into_iter().chain(end_points).chain([(3, 0)]).chain((1..16).map(|i| (4, i))));
    let weights = [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64u8];
    assert_block(&gpu, Format::BC7_UNORM_BLOCK, &bc7, |x, y| [f32::from(weights[(y * 4 + x) as usize]) / 64.0; 4])
}

#[test]
fn a_bc6h_block_keeps_values_above_one() -> Result<()> {
    let gpu = gpu();
    let format = Format::BC6H_UFLOAT_BLOCK;
    require!(supports(&gpu, format, SAMPLED));
    // The mode with one region and ten-bit end points. All the indices are 0 but the last.
    let block = pack([(5, 3), (10, 495), (10, 0), (10, 1023), (10, 0), (10, 495), (10, 0), (59, 0), (4, 15)]);
    // 495 unquantises to 495 * 64 + 32, and 31/64 of that is 0x3c00, the half float 1.
    let texels = decode(&gpu, format, 4, &block)?;
    assert_eq!([texels[0], texels[15]], [[1.0, 0.0, 65504.0, 1.0], GREEN]);
    Ok(())
}

#[test]
fn etc2_and_eac_blocks() -> Result<()> {
    let gpu = gpu();
    // Individual mode: the left half is 0x884422 with table 0, and the right 0x2266aa with table 1.
    // Indices run down the columns, and each column has 0 to 3.
    let etc2 = [0x82, 0x46, 0x2a, 0b0000_0100, 0xcc, 0xcc, 0xaa, 0xaa];
    assert_block(&gpu, Format::ETC2_R8G8B8_UNORM_BLOCK, &etc2, |x, y| {
        let (base, modifiers) =
            if x < 2 { ([0x88, 0x44, 0x22], [2, 8, -2, -8]) } else { ([0x22, 0x66, 0xaa], [5, 17, -5, -17]) };
        let [r, g, b] = base.map(|channel: i16| f32::from(channel + modifiers[y as usize]) / 255.0);
        [r, g, b, 1.0]
    })?;

    // Base 100, multiplier 4 and table 0, with the indices 0 to 7 twice.
    let eac = [100, 0x40, 0x05, 0x39, 0x77, 0x05, 0x39, 0x77];
    let modifiers = [-3, -6, -9, -15, 2, 5, 8, 14i16];
    assert_block(&gpu, Format::EAC_R11_UNORM_BLOCK, &eac, |x, y| {
        [f32::from(100 * 8 + 4 + modifiers[(x % 2 * 4 + y) as usize] * 4 * 8) / 2047.0, 0.0, 0.0, 1.0]
    })
}

#[test]
fn astc_blocks() -> Result<()> {
    let gpu = gpu();
    let void_extent = pack([(64, 0xffff_ffff_ffff_fdfc), (16, 0xffff), (16, 0x3333), (16, 0), (16, 0x9999)]);
    assert_block(&gpu, Format::ASTC_4X4_UNORM_BLOCK, &void_extent, |_, _| [1.0, 0.2, 0.0, 0.6])?;

    // A 4x4 grid of two-bit weights, one partition, and direct RGB end points from red to cyan.
    // Weights are stored from the top bit down, and each row has 0 to 3.
    let header = pack([(11, 0x42), (2, 0), (4, 8), (8, 255), (8, 0), (8, 0), (8, 255), (8, 0), (8, 255)]);
    let block = (u128::from_le_bytes(header) | 0xe4e4_e4e4u128.reverse_bits()).to_le_bytes();
    assert_block(&gpu, Format::ASTC_4X4_UNORM_BLOCK, &block, |x, _| {
        let weight = [0.0, 21.0, 43.0, 64.0][x as usize] / 64.0;
        [1.0 - weight, weight, weight, 1.0]
    })
}

#[test]
fn an_hdr_astc_block_keeps_values_above_one() -> Result<()> {
    let gpu = gpu();
    let format = Format::ASTC_4X4_SFLOAT_BLOCK;
    require!(supports(&gpu, format, SAMPLED));
    // HDR luminance from 1 to 16, which is interpolated as a logarithm. The last weight is the greatest.
    let header = pack([(11, 0x42), (2, 0), (4, 2), (8, 0x78), (8, 0x98)]);
    let block = (u128::from_le_bytes(header) | 0xc000_0000u128.reverse_bits()).to_le_bytes();
    let texels = decode(&gpu, format, 4, &block)?;
    assert_eq!([texels[0], texels[15]], [[1.0; 4], [16.0, 16.0, 16.0, 1.0]]);
    Ok(())
}

#[test]
fn astc_unorm_keeps_more_than_eight_bits() -> Result<()> {
    let gpu = gpu();
    let format = Format::ASTC_4X4_UNORM_BLOCK;
    require!(supports(&gpu, format, SAMPLED));
    // Each is far from any 8-bit value, and exact as a half float once divided by 65536.
    let channels = [0x0080u16, 0x1090, 0x40c0, 0x8100];
    let block = pack([(64, 0xffff_ffff_ffff_fdfc)].into_iter().chain(channels.map(|c| (16, c.into()))));
    let expected = [channels.map(|c| f32::from(c) / 65536.0); 16];
    assert_close(decode(&gpu, format, 4, &block)?.as_flattened(), expected.as_flattened(), 1e-4, format);
    Ok(())
}

#[test]
fn scaled_formats_are_cleared_drawn_to_sampled_and_blitted_as_floats() -> Result<()> {
    type Feature = vk::FormatFeatureFlags;
    let gpu = gpu();
    let sampler = gpu.sampler(&Default::default())?;
    // Each colour is given with the texel that holds it.
    let cases: [(Format, [(Color, u32); 2]); 4] = [
        (Format::R8G8B8A8_USCALED, [([1.0, 2.0, 200.0, 255.0], 0xffc8_0201), ([9.0, 0.0, 7.0, 3.0], 0x0307_0009)]),
        (Format::B8G8R8A8_SSCALED, [([-1.0, 2.0, -128.0, 127.0], 0x7fff_0280), ([9.0, 0.0, -7.0, 3.0], 0x0309_00f9)]),
        (Format::R16G16_SSCALED, [([-300.0, 300.0, 0.0, 1.0], 0x012c_fed4), ([5.0, -2.0, 0.0, 1.0], 0xfffe_0005)]),
        (
            Format::A2B10G10R10_USCALED_PACK32,
            [([1023.0, 1.0, 0.0, 2.0], 0x8000_07ff), ([4.0, 0.0, 1.0, 1.0], 0x4010_0004)],
        ),
    ];
    for (format, [cleared, drawn]) in cases {
        if !supports(&gpu, format, SAMPLED | Feature::COLOR_ATTACHMENT | Feature::BLIT_SRC | Feature::BLIT_DST) {
            continue;
        }
        let image = gpu.image(canvas_desc(format))?;
        let copy = gpu.image(canvas_desc(format))?;
        let canvas = Canvas::on(&gpu, Target::new(&[Attachment::color(&image, cleared.0)], None))?;
        canvas.draw(&quad(4.0, 0.0, 8.0, 8.0).color(drawn.0))?;
        let (colors, texels): (Vec<_>, Vec<_>) = (0..64).map(|i| if i % SIZE < 4 { cleared } else { drawn }).unzip();
        assert_eq!(gpu.pixels::<u32>(&image)?, texels, "{format:?} drawn to");
        assert_eq!(fetch(&gpu, SIZE, Binding::combined(image.view, sampler))?, colors, "{format:?} sampled");

        let value = vk::ClearColorValue { float32: cleared.0 };
        let floats = gpu.image(canvas_desc(FLOAT4))?;
        gpu.run(|cmd| {
            cmd.blit(&image, 0, &floats, 0, vk::Filter::NEAREST);
            cmd.blit(&floats, 0, &copy, 0, vk::Filter::NEAREST);
            record!(cmd.cmd_clear_color_image(image.handle, GENERAL, &value, &[image.range()]));
            cmd.barrier();
        })?;
        assert_eq!(gpu.pixels::<Color>(&floats)?, colors, "{format:?} blitted from");
        assert_eq!(gpu.pixels::<u32>(&copy)?, texels, "{format:?} blitted to");
        assert_eq!(gpu.pixels::<u32>(&image)?, [cleared.1; 64], "{format:?} cleared");
    }
    Ok(())
}
