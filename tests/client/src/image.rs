//! Images, views and samplers, and moving texels to and from the host.

use crate::{Gpu, create, record};
use anyhow::Result;
use ash::vk::{self, Format, ImageAspectFlags as Aspect, ImageLayout, ImageUsageFlags as Usage};
use bytemuck::Pod;

#[derive(Clone, Copy)]
pub struct ImageDesc {
    pub format: Format,
    pub extent: vk::Extent3D,
    pub view_type: vk::ImageViewType,
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub usage: Usage,
}

impl ImageDesc {
    /// A 2D image that can be copied and sampled.
    pub fn texture(format: Format, width: u32, height: u32) -> Self {
        Self {
            format,
            extent: vk::Extent3D { width, height, depth: 1 },
            view_type: vk::ImageViewType::TYPE_2D,
            levels: 1,
            layers: 1,
            samples: 1,
            usage: Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED,
        }
    }

    /// A texture that can also be rendered to.
    pub fn attachment(format: Format, width: u32, height: u32) -> Self {
        let texture = Self::texture(format, width, height);
        texture.also(match texture.aspects() {
            Aspect::COLOR => Usage::COLOR_ATTACHMENT,
            _ => Usage::DEPTH_STENCIL_ATTACHMENT,
        })
    }

    pub fn also(self, usage: Usage) -> Self {
        Self { usage: self.usage | usage, ..self }
    }

    pub fn levels(self, levels: u32) -> Self {
        Self { levels, ..self }
    }

    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    pub fn array(self, layers: u32) -> Self {
        Self { layers, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..self }
    }

    pub fn cube(self) -> Self {
        Self { layers: 6, view_type: vk::ImageViewType::CUBE, ..self }
    }

    pub fn volume(self, depth: u32) -> Self {
        let extent = vk::Extent3D { depth, ..self.extent };
        Self { extent, view_type: vk::ImageViewType::TYPE_3D, ..self }
    }

    /// An optimally tiled image of this description.
    pub fn info(&self) -> vk::ImageCreateInfo<'static> {
        let (image_type, flags) = match self.view_type {
            vk::ImageViewType::TYPE_3D => (vk::ImageType::TYPE_3D, Default::default()),
            vk::ImageViewType::CUBE => (vk::ImageType::TYPE_2D, vk::ImageCreateFlags::CUBE_COMPATIBLE),
            _ => (vk::ImageType::TYPE_2D, Default::default()),
        };
        vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(image_type)
            .format(self.format)
            .extent(self.extent)
            .mip_levels(self.levels)
            .array_layers(self.layers)
            .samples(vk::SampleCountFlags::from_raw(self.samples))
            .usage(self.usage)
    }

    pub fn aspects(&self) -> Aspect {
        match self.format {
            Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT => Aspect::DEPTH,
            Format::S8_UINT => Aspect::STENCIL,
            Format::D16_UNORM_S8_UINT | Format::D24_UNORM_S8_UINT | Format::D32_SFLOAT_S8_UINT => {
                Aspect::DEPTH | Aspect::STENCIL
            }
            _ => Aspect::COLOR,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Image {
    pub handle: vk::Image,
    /// A view of the whole image.
    pub view: vk::ImageView,
    pub desc: ImageDesc,
}

impl Image {
    pub fn range(&self) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange::default()
            .aspect_mask(self.desc.aspects())
            .level_count(self.desc.levels)
            .layer_count(self.desc.layers)
    }

    /// All the layers of one level.
    pub fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default()
            .aspect_mask(self.desc.aspects())
            .mip_level(level)
            .layer_count(self.desc.layers)
    }

    pub fn extent(&self, level: u32) -> vk::Extent3D {
        let vk::Extent3D { width, height, depth } = self.desc.extent;
        let [width, height, depth] = [width, height, depth].map(|size| (size >> level).max(1));
        vk::Extent3D { width, height, depth }
    }

    /// The description of [`Self::view`], to make others from.
    pub fn view_info(&self) -> vk::ImageViewCreateInfo<'static> {
        vk::ImageViewCreateInfo::default()
            .image(self.handle)
            .view_type(self.desc.view_type)
            .format(self.desc.format)
            .subresource_range(self.range())
    }

    fn packed_copy(&self, aspect: Aspect, level: u32) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.level(level).aspect_mask(aspect))
            .image_extent(self.extent(level))
    }
}

impl Gpu {
    /// An image in the `GENERAL` layout, with undefined contents.
    pub fn image(&self, desc: ImageDesc) -> Result<Image> {
        let mut image = self.image_without_view(desc)?;
        image.view = self.view(&image.view_info())?;
        Ok(image)
    }

    /// For formats whose views need more than [`Image::view_info`].
    pub fn image_without_view(&self, desc: ImageDesc) -> Result<Image> {
        let handle = create!(self, create_image, destroy_image, &desc.info())?;
        // SAFETY: the image and its memory are new.
        unsafe {
            let memory = self.allocate(self.device.get_image_memory_requirements(handle))?;
            self.device.bind_image_memory(handle, memory, 0)?;
        }
        let image = Image { handle, view: vk::ImageView::null(), desc };
        self.run(|cmd| cmd.image_barrier(&image, ImageLayout::UNDEFINED))?;
        Ok(image)
    }

    /// An image whose first level holds `texels`, and whose other levels are filtered from it.
    pub fn texture<T: Pod>(&self, desc: ImageDesc, texels: &[T]) -> Result<Image> {
        let image = self.image(desc)?;
        self.upload(&image, desc.aspects(), 0, texels)?;
        self.run(|cmd| {
            for level in 1..desc.levels {
                cmd.blit(&image, level - 1, &image, level, vk::Filter::LINEAR);
            }
        })?;
        Ok(image)
    }

    pub fn view(&self, info: &vk::ImageViewCreateInfo) -> Result<vk::ImageView> {
        Ok(create!(self, create_image_view, destroy_image_view, info)?)
    }

    pub fn sampler(&self, info: &vk::SamplerCreateInfo) -> Result<vk::Sampler> {
        Ok(create!(self, create_sampler, destroy_sampler, info)?)
    }

    /// A repeating sampler that filters within and between levels.
    pub fn trilinear_sampler(&self) -> Result<vk::Sampler> {
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
            .max_lod(vk::LOD_CLAMP_NONE);
        self.sampler(&info)
    }

    /// Fills one aspect of one level from tightly packed texels.
    pub fn upload<T: Pod>(&self, image: &Image, aspect: Aspect, level: u32, texels: &[T]) -> Result<()> {
        self.scope(|| {
            let source = self.buffer(texels)?.handle;
            let regions = [image.packed_copy(aspect, level)];
            self.run(|cmd| {
                record!(cmd.cmd_copy_buffer_to_image(source, image.handle, ImageLayout::GENERAL, &regions));
                cmd.barrier();
            })
        })
    }

    /// One aspect of one level, layer by layer and row by row. `T` has the size of a texel.
    pub fn download<T: Pod>(&self, image: &Image, aspect: Aspect, level: u32) -> Result<Vec<T>> {
        let vk::Extent3D { width, height, depth } = image.extent(level);
        let count = (width * height * depth * image.desc.layers) as usize;
        self.scope(|| {
            let buffer = self.zeroed_buffer(count * size_of::<T>())?;
            let regions = [image.packed_copy(aspect, level)];
            self.run(|cmd| {
                record!(cmd.cmd_copy_image_to_buffer(image.handle, ImageLayout::GENERAL, buffer.handle, &regions));
                cmd.barrier();
            })?;
            Ok(buffer.read())
        })
    }

    /// The first level of a colour image.
    pub fn pixels<T: Pod>(&self, image: &Image) -> Result<Vec<T>> {
        self.download(image, Aspect::COLOR, 0)
    }
}
