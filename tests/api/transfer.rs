//! Copies, blits and clears.

use crate::support::*;

fn offset(x: i32, y: i32, z: i32) -> vk::Offset3D {
    vk::Offset3D { x, y, z }
}

fn extent(width: u32, height: u32, depth: u32) -> vk::Extent3D {
    vk::Extent3D { width, height, depth }
}

fn run(gpu: &Gpu, commands: impl FnOnce(&Recorder)) -> Result<()> {
    gpu.run(|cmd| {
        commands(cmd);
        cmd.barrier();
    })
}

#[test]
fn buffers_are_filled_updated_and_copied() -> Result<()> {
    let gpu = gpu();
    let source = gpu.zeroed_buffer(14)?;
    let copy = gpu.buffer(&[9u8; 10])?;
    run(&gpu, |cmd| {
        // The whole size stops at the last whole word.
        record!(cmd.cmd_fill_buffer(source.handle, 4, vk::WHOLE_SIZE, 0x0505_0505));
        record!(cmd.cmd_update_buffer(source.handle, 0, &[1, 2, 3, 4]));
        cmd.barrier();
        let regions = [(1, 0, 4), (11, 7, 2)].map(|(src_offset, dst_offset, size)| vk::BufferCopy {
            src_offset,
            dst_offset,
            size,
        });
        record!(cmd.cmd_copy_buffer(source.handle, copy.handle, &regions));
    })?;
    assert_eq!(copy.read::<u8>(), [2, 3, 4, 5, 9, 9, 9, 5, 0, 9]);
    Ok(())
}

#[test]
fn a_buffer_copy_follows_its_pitches_into_a_level_and_layers() -> Result<()> {
    let gpu = gpu();
    let image = gpu.texture(ImageDesc::texture(Format::R8_UNORM, 10, 6).levels(2).array(3), &[0u8; 180])?;
    let source = gpu.buffer(&table(64, |i| i as u8))?;
    let region = vk::BufferImageCopy {
        buffer_offset: 4,
        buffer_row_length: 7,
        buffer_image_height: 3,
        image_subresource: image.level(1).base_array_layer(1).layer_count(2),
        image_offset: offset(2, 1, 0),
        image_extent: extent(3, 2, 1),
    };
    run(&gpu, |cmd| record!(cmd.cmd_copy_buffer_to_image(source.handle, image.handle, GENERAL, &[region])))?;
    let expected = table(45, |i| match (i % 5, i / 5 % 3, i / 15) {
        (x @ 2.., y @ 1.., layer @ 1..) => (4 + (x - 2) + 7 * (y - 1) + 21 * (layer - 1)) as u8,
        _ => 0,
    });
    assert_eq!(gpu.download::<u8>(&image, Aspect::COLOR, 1)?, expected);
    Ok(())
}

#[test]
fn an_image_copy_keeps_bits_from_slices_to_layers_of_another_format() -> Result<()> {
    let gpu = gpu();
    let volume = gpu.texture(ImageDesc::texture(Format::R32_UINT, 4, 4).volume(4), &table(64, |i| i * 0x0103_0507))?;
    let layers = gpu.image(ImageDesc::texture(Format::B8G8R8A8_SRGB, 2, 2).array(2))?;
    let region = vk::ImageCopy::default()
        .src_subresource(volume.level(0))
        .src_offset(offset(1, 2, 1))
        .dst_subresource(layers.level(0))
        .extent(extent(2, 2, 2));
    run(&gpu, |cmd| record!(cmd.cmd_copy_image(volume.handle, GENERAL, layers.handle, GENERAL, &[region])))?;
    assert_eq!(gpu.pixels::<u32>(&layers)?, [25, 26, 29, 30, 41, 42, 45, 46].map(|i| i * 0x0103_0507));
    Ok(())
}

#[test]
fn blits_scale_filter_convert_and_mirror() -> Result<()> {
    let gpu = gpu();
    let source = gpu.texture(ImageDesc::texture(Format::R8_UNORM, 2, 1), &[0u8, 255])?;
    let wide = gpu.image(ImageDesc::texture(Format::R32_SFLOAT, 4, 1))?;
    for (filter, expected) in
        [(vk::Filter::NEAREST, [0.0, 0.0, 1.0, 1.0]), (vk::Filter::LINEAR, [0.0, 0.25, 0.75, 1.0])]
    {
        gpu.run(|cmd| cmd.blit(&source, 0, &wide, 0, filter))?;
        assert_close(&gpu.pixels(&wide)?, &expected, 1.0 / 255.0, filter);
    }
    let mirror = vk::ImageBlit {
        src_subresource: source.level(0),
        src_offsets: [offset(0, 0, 0), offset(2, 1, 1)],
        dst_subresource: wide.level(0),
        dst_offsets: [offset(3, 0, 0), offset(1, 1, 1)],
    };
    run(&gpu, |cmd| {
        record!(cmd.cmd_blit_image(source.handle, GENERAL, wide.handle, GENERAL, &[mirror], vk::Filter::NEAREST))
    })?;
    assert_eq!(gpu.pixels::<f32>(&wide)?, [0.0, 1.0, 0.0, 1.0]);
    Ok(())
}

#[test]
fn a_colour_clear_encodes_its_value_in_its_range_alone() -> Result<()> {
    let gpu = gpu();
    let value = vk::ClearColorValue { float32: [1.0, 0.2, -1.0, 1.0] };
    for (format, bits) in [
        (Format::R8G8B8A8_UNORM, 0xff00_33ff),
        (Format::B8G8R8A8_SRGB, 0xffff_7c00),
        (Format::R8G8B8A8_SNORM, 0x7f81_197f),
        (Format::A2B10G10R10_UNORM_PACK32, 3 << 30 | 205 << 10 | 1023),
        (Format::R16G16_SFLOAT, 0x3266_3c00),
        (Format::R32_UINT, 1f32.to_bits()),
    ] {
        let image = gpu.texture(ImageDesc::texture(format, 3, 1).array(3), &[7u32; 9])?;
        let range = image.range().base_array_layer(1).layer_count(vk::REMAINING_ARRAY_LAYERS);
        run(&gpu, |cmd| record!(cmd.cmd_clear_color_image(image.handle, GENERAL, &value, &[range])))?;
        assert_eq!(gpu.pixels::<u32>(&image)?, table(9, |i| if i < 3 { 7 } else { bits }), "{format:?}");
    }
    Ok(())
}

#[test]
fn depth_and_stencil_are_cleared_and_copied_apart() -> Result<()> {
    let gpu = gpu();
    let image = gpu.image(ImageDesc::texture(Format::D24_UNORM_S8_UINT, 3, 1))?;
    let clear = |aspect, depth, stencil| {
        let value = vk::ClearDepthStencilValue { depth, stencil };
        let range = image.range().aspect_mask(aspect);
        run(&gpu, |cmd| record!(cmd.cmd_clear_depth_stencil_image(image.handle, GENERAL, &value, &[range])))
    };
    let depths = || gpu.download::<u32>(&image, Aspect::DEPTH, 0).map(|z| table(3, |i| z[i as usize] & 0xff_ffff));
    gpu.upload(&image, Aspect::STENCIL, 0, &[1u8, 2, 3])?;
    clear(Aspect::DEPTH, 1.0, 9)?;
    assert_eq!((depths()?, gpu.download(&image, Aspect::STENCIL, 0)?), (vec![0xff_ffff; 3], vec![1u8, 2, 3]));
    gpu.upload(&image, Aspect::DEPTH, 0, &[4u32, 5, 6])?;
    clear(Aspect::STENCIL, 0.0, 9)?;
    assert_eq!((depths()?, gpu.download(&image, Aspect::STENCIL, 0)?), (vec![4, 5, 6], vec![9u8; 3]));
    Ok(())
}
