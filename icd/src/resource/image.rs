//! `VkImage`.

use super::known_format;
use super::memory::{self, DeviceMemory};
use crate::abi::{Allocator, Object, array, chained, chained_mut, object, optional};
use crate::device::Device;
use crate::present::swapchain::Swapchain;
use crate::{Result, refuse};
use ash::vk;
use scoria_render::format::Format;
use scoria_render::observe::{Counted, session};
use scoria_render::runtime::{Allocation, Span};
use scoria_render::texture::{self, ImageDesc};

pub struct Image {
    pub texels: texture::Image,
    /// What a session calls it.
    pub number: u64,
    /// Bytes that it asks for beyond its texels, because imported host memory has no slack.
    slack: u64,
}
object!(Image, vk::Image);

/// One plane of a disjoint image, or `None` for the whole image.
type Plane = Option<vk::ImageAspectFlags>;

/// The usage of all aspects together.
pub fn combined_usage(usage: vk::ImageUsageFlags, next: *const std::ffi::c_void) -> vk::ImageUsageFlags {
    chained::<vk::ImageStencilUsageCreateInfo>(next).map_or(usage, |stencil| usage | stencil.stencil_usage)
}

impl Image {
    pub fn new(info: &vk::ImageCreateInfo) -> Result<Image> {
        let image = Image::lay_out(info, known_format(info.format)?)
            .map_err(|cause| refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause))?;
        Ok(Image { number: session().map_or(0, |session| session.next(Counted::Image)), ..image })
    }

    /// For a query, which neither fails nor counts as making an image.
    fn imagine(info: *const vk::ImageCreateInfo) -> Option<Image> {
        optional(info).and_then(|info| Image::lay_out(info, Format::of(info.format)?).ok())
    }

    fn lay_out(info: &vk::ImageCreateInfo, format: &'static Format) -> std::result::Result<Image, &'static str> {
        let desc = ImageDesc {
            format,
            image_type: info.image_type,
            extent: [info.extent.width, info.extent.height, info.extent.depth],
            levels: info.mip_levels,
            layers: info.array_layers,
            samples: info.samples.as_raw(),
            tiling: info.tiling,
            usage: combined_usage(info.usage, info.p_next),
            flags: info.flags,
        };
        let texels = texture::Image::new(&desc)?;
        let may_import = chained::<vk::ExternalMemoryImageCreateInfo>(info.p_next).is_some_and(|external| {
            external.handle_types.contains(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT)
        });
        Ok(Image { texels, number: 0, slack: if may_import { Allocation::SLACK as u64 } else { 0 } })
    }

    fn requirements(&self, plane: Plane) -> vk::MemoryRequirements {
        memory::requirements(self.texels.size(self.if_disjoint(plane)) + self.slack, texture::Image::ALIGNMENT)
    }

    /// The application's choice of a plane is ignored unless the planes have memory of their own.
    fn if_disjoint(&self, plane: Plane) -> Plane {
        let desc = self.texels.desc();
        plane.filter(|_| desc.flags.contains(vk::ImageCreateFlags::DISJOINT) && desc.format.is_ycbcr())
    }

    fn bind(&self, plane: Plane, span: Span) -> Result {
        let plane = self.if_disjoint(plane);
        if self.texels.bind(plane, span) {
            Ok(())
        } else {
            Err(memory::too_small("an image", self.texels.size(plane), span))
        }
    }
}

pub fn create(_: &Device, info: &vk::ImageCreateInfo, allocator: Allocator, out: &mut vk::Image) -> Result {
    Image::new(info)?.publish(allocator, out)
}

pub fn get_requirements(_: &Device, image: &Image, out: &mut vk::MemoryRequirements) {
    *out = image.requirements(None);
}

pub fn get_requirements2(_: &Device, info: &vk::ImageMemoryRequirementsInfo2, out: &mut vk::MemoryRequirements2) {
    let plane = chained::<vk::ImagePlaneMemoryRequirementsInfo>(info.p_next).map(|plane| plane.plane_aspect);
    memory::write_requirements(out, Image::get(info.image).requirements(plane));
}

pub fn predict_requirements(_: &Device, info: &vk::DeviceImageMemoryRequirements, out: &mut vk::MemoryRequirements2) {
    let requirements = match Image::imagine(info.p_create_info) {
        Some(image) => image.requirements(Some(info.plane_aspect)),
        // The call cannot fail, so an impossible image needs an impossible allocation.
        _ => memory::requirements(1 << 63, texture::Image::ALIGNMENT),
    };
    memory::write_requirements(out, requirements);
}

pub fn bind_memory(_: &Device, image: &Image, memory: &DeviceMemory, offset: u64) -> Result {
    image.bind(None, memory.tail(offset))
}

pub fn bind_memory2(_: &Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> Result {
    memory::bind_each(array(infos, count), |info| {
        let plane = chained::<vk::BindImagePlaneMemoryInfo>(info.p_next).map(|plane| plane.plane_aspect);
        let of_swapchain = chained::<vk::BindImageMemorySwapchainInfoKHR>(info.p_next)
            .and_then(|alias| Some(Swapchain::optional(alias.swapchain)?.memory(alias.image_index)));
        let span = of_swapchain.unwrap_or_else(|| DeviceMemory::get(info.memory).tail(info.memory_offset));
        (info.p_next, Image::get(info.image).bind(plane, span))
    })
}

pub fn get_layout(_: &Device, image: &Image, subresource: &vk::ImageSubresource, out: &mut vk::SubresourceLayout) {
    *out = image.texels.subresource_layout(*subresource);
}

pub fn get_layout2(
    device: &Device,
    image: &Image,
    subresource: &vk::ImageSubresource2KHR,
    out: &mut vk::SubresourceLayout2KHR,
) {
    get_layout(device, image, &subresource.image_subresource, &mut out.subresource_layout);
    if let Some(out) = chained_mut::<vk::SubresourceHostMemcpySizeEXT>(out.p_next) {
        out.size = image.texels.packed_size(subresource.image_subresource);
    }
}

pub fn predict_layout(device: &Device, info: &vk::DeviceImageSubresourceInfoKHR, out: &mut vk::SubresourceLayout2KHR) {
    match (Image::imagine(info.p_create_info), optional(info.p_subresource)) {
        (Some(image), Some(subresource)) => get_layout2(device, &image, subresource, out),
        _ => out.subresource_layout = Default::default(),
    }
}
