//! Loading assets and reading them back.

use super::{Output, Session, assets};
use anyhow::{Result, ensure};
use ash::vk::{self, Format, ImageLayout};
use scoria_client::{Image, ImageDesc, record};

const FORMATS: [Format; 4] =
    [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::B8G8R8A8_UNORM, Format::B8G8R8A8_SRGB];

/// The result shows each texture, with its smaller levels down its right side.
pub fn transfer(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let size = 1024 / session.shrink.next_power_of_two();
    let texture = |format| gpu.image(ImageDesc::texture(format, size, size).levels(size.ilog2() + 1));
    let images = FORMATS.into_iter().map(texture).collect::<Result<Vec<_>>>()?;
    let staging = gpu.buffer(&assets::cobble_colors(size, 1).repeat(images.len()))?;
    let copy = gpu.zeroed_buffer(staging.size as usize)?;
    let width = size * 3 / 2;
    let read_back = gpu.zeroed_buffer((width * size * 4) as usize * images.len())?;

    let region = |image: &Image, level: u32, first_texel: u32| {
        vk::BufferImageCopy::default()
            .buffer_offset(u64::from(first_texel) * 4)
            .image_subresource(image.level(level))
            .image_extent(image.extent(level))
    };
    session.time(|| {
        gpu.run(|cmd| {
            record!(cmd.cmd_copy_buffer(staging.handle, copy.handle, &[vk::BufferCopy::default().size(copy.size)]));
            for (index, image) in (0..).zip(&images) {
                let upload = [region(image, 0, index * size * size)];
                record!(cmd.cmd_copy_buffer_to_image(staging.handle, image.handle, ImageLayout::GENERAL, &upload));
                cmd.barrier();
                for level in 1..image.desc.levels {
                    cmd.blit(image, level - 1, image, level, vk::Filter::LINEAR);
                }
                let download = |level: u32| {
                    let place = if level == 0 { 0 } else { size + (size - (size >> (level - 1))) * width };
                    region(image, level, index * size * width + place).buffer_row_length(width)
                };
                let levels: Vec<_> = (0..image.desc.levels).map(download).collect();
                record!(cmd.cmd_copy_image_to_buffer(image.handle, ImageLayout::GENERAL, read_back.handle, &levels));
            }
            cmd.barrier();
        })
    })?;
    ensure!(copy.read::<u32>() == staging.read::<u32>(), "the copy of a buffer differs from it");
    Ok(Output::pixels(width, read_back.read()))
}
