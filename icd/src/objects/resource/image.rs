//! `VkImage`. The back end lays out the texels; this file binds them to memory and answers the queries about them.
//!
//! See "Images" and "Resource Memory Association" in the specification.

use super::known_format;
use super::memory::{self, DeviceMemory};
use crate::abi::{Allocator, Object, array, chained, chained_mut, object, optional};
use crate::capabilities::formats::combined_usage;
use crate::debugging::poison::{self, PoisonRegion};
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk::{self, ImageAspectFlags as Aspect, ImageLayout as Layout};
use scoria_format::Format;
use scoria_observe::{Counted, session};
use scoria_runtime::{Allocation, Span};
use scoria_texture::{self as texture, ImageDesc};

pub struct Image {
    pub texels: texture::Image,
    /// The number by which a debugging session's records refer to the image.
    pub number: u64,
    /// The bytes that the image requires beyond its texels. Kernels may read a little past the last texel, and imported
    /// host memory has no slack of its own for that.
    slack: u64,
}
object!(Image, vk::Image);

/// One plane of a disjoint image, or `None` for the whole image.
type Plane = Option<vk::ImageAspectFlags>;

/// A swapchain, as far as `VkBindImageMemorySwapchainInfoKHR` needs one. Swapchains belong to a higher layer.
pub trait SwapchainMemory: Object<Handle = vk::SwapchainKHR> {
    /// Returns the memory of one of the swapchain's images.
    ///
    /// # Safety
    /// The span must not be used once the swapchain is destroyed.
    unsafe fn memory(&self, index: u32) -> Span;
}

/// Splits a mask into its colour, depth and stencil aspects.
pub fn aspects_of(mask: Aspect) -> impl Iterator<Item = Aspect> {
    [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL].into_iter().filter(move |&aspect| mask.contains(aspect))
}

impl Image {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn new(info: &vk::ImageCreateInfo) -> Result<Image> {
        // SAFETY: the caller keeps the same contract.
        let image = unsafe { Image::lay_out(info, known_format(info.format)?) }
            .map_err(|cause| refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause))?;
        Ok(Image { number: session().map_or(0, |session| session.next(Counted::Image)), ..image })
    }

    /// Lays out an image for a query, without a message if that fails and without giving it a number.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn for_query(info: *const vk::ImageCreateInfo) -> Option<Image> {
        // SAFETY: the caller keeps the same contract, so `info` is null or valid.
        unsafe { optional(info).and_then(|info| Image::lay_out(info, Format::of(info.format)?).ok()) }
    }

    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn lay_out(info: &vk::ImageCreateInfo, format: &'static Format) -> std::result::Result<Image, &'static str> {
        let desc = ImageDesc {
            format,
            image_type: info.image_type,
            extent: [info.extent.width, info.extent.height, info.extent.depth],
            levels: info.mip_levels,
            layers: info.array_layers,
            samples: info.samples.as_raw(),
            tiling: info.tiling,
            // SAFETY: the caller keeps the same contract.
            usage: unsafe { combined_usage(info.usage, info.p_next) },
            flags: info.flags,
        };
        let texels = texture::Image::new(&desc)?;
        // SAFETY: by valid usage, the chain of `info` is valid.
        let may_import = unsafe { chained::<vk::ExternalMemoryImageCreateInfo>(info.p_next) }.is_some_and(|external| {
            external.handle_types.contains(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT)
        });
        Ok(Image { texels, number: 0, slack: if may_import { Allocation::SLACK as u64 } else { 0 } })
    }

    /// Returns the mip levels that a range covers.
    pub fn levels(&self, range: &vk::ImageSubresourceRange) -> impl Iterator<Item = u32> + use<> {
        (range.base_mip_level..self.texels.desc().levels).take(range.level_count as usize)
    }

    /// In poison mode, returns the parts whose contents a transition from the undefined layout discards.
    /// See "Image Layout Transitions" in the specification.
    pub fn discarded_by(&self, [old, new]: [Layout; 2], range: &vk::ImageSubresourceRange) -> Vec<PoisonRegion> {
        if !poison::is_on() || old != Layout::UNDEFINED || new == old {
            return Vec::new();
        }
        let texels = &self.texels;
        let desc = texels.desc();
        let has_layers = desc.image_type != vk::ImageType::TYPE_3D
            || desc.flags.contains(vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE);
        let (first, count) = if has_layers { (range.base_array_layer, range.layer_count) } else { (0, u32::MAX) };
        let regions = |level: u32| {
            let planes = aspects_of(range.aspect_mask).map(move |aspect| texels.surface(aspect, level));
            planes.map(move |surface| PoisonRegion::whole(surface.with_layers(first, count)))
        };
        self.levels(range).flat_map(regions).collect()
    }

    fn requirements(&self, plane: Plane) -> vk::MemoryRequirements {
        memory::requirements(self.texels.size(self.if_disjoint(plane)) + self.slack, texture::Image::ALIGNMENT)
    }

    /// Returns `plane` if the image's planes have memory of their own. Otherwise the application's choice is ignored.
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(_: &Device, info: &vk::ImageCreateInfo, allocator: Allocator, out: &mut vk::Image) -> Result {
    // SAFETY: the caller keeps the same contract.
    unsafe { Image::new(info) }?.publish(allocator, out)
}

pub fn get_requirements(_: &Device, image: &Image, out: &mut vk::MemoryRequirements) {
    *out = image.requirements(None);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_requirements2(
    _: &Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: by valid usage, the chain of `info` is valid.
    let plane = unsafe { chained::<vk::ImagePlaneMemoryRequirementsInfo>(info.p_next) }.map(|plane| plane.plane_aspect);
    // SAFETY: the caller keeps the same contract, so `image` is live.
    unsafe { memory::write_requirements(out, Image::get(info.image).requirements(plane)) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn predict_requirements(
    _: &Device,
    info: &vk::DeviceImageMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: the caller keeps the same contract.
    let requirements = match unsafe { Image::for_query(info.p_create_info) } {
        Some(image) => image.requirements(Some(info.plane_aspect)),
        // The query cannot fail, so an image that cannot be created requires an allocation that cannot be made.
        _ => memory::requirements(1 << 63, texture::Image::ALIGNMENT),
    };
    // SAFETY: the caller keeps the same contract.
    unsafe { memory::write_requirements(out, requirements) };
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn bind_memory(_: &Device, image: &Image, memory: &DeviceMemory, offset: u64) -> Result {
    // SAFETY: by valid usage, a resource is not used once its memory is freed.
    image.bind(None, unsafe { memory.tail(offset) })
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn bind_memory2<Swapchain: SwapchainMemory>(
    _: &Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo,
) -> Result {
    // SAFETY: by valid usage, `infos` has `count` elements with valid chains and live handles. The memory is followed
    // only when there is no swapchain.
    unsafe {
        memory::bind_each(array(infos, count), |info| {
            let plane = chained::<vk::BindImagePlaneMemoryInfo>(info.p_next).map(|plane| plane.plane_aspect);
            let of_swapchain = chained::<vk::BindImageMemorySwapchainInfoKHR>(info.p_next)
                .and_then(|alias| Some(Swapchain::optional(alias.swapchain)?.memory(alias.image_index)));
            let span = of_swapchain.unwrap_or_else(|| DeviceMemory::get(info.memory).tail(info.memory_offset));
            (info.p_next, Image::get(info.image).bind(plane, span))
        })
    }
}

pub fn get_layout(_: &Device, image: &Image, subresource: &vk::ImageSubresource, out: &mut vk::SubresourceLayout) {
    *out = image.texels.subresource_layout(*subresource);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_layout2(
    device: &Device,
    image: &Image,
    subresource: &vk::ImageSubresource2KHR,
    out: &mut vk::SubresourceLayout2KHR,
) {
    get_layout(device, image, &subresource.image_subresource, &mut out.subresource_layout);
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::SubresourceHostMemcpySizeEXT>(out.p_next) } {
        out.size = image.texels.packed_size(subresource.image_subresource);
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn predict_layout(
    device: &Device,
    info: &vk::DeviceImageSubresourceInfoKHR,
    out: &mut vk::SubresourceLayout2KHR,
) {
    // SAFETY: the caller keeps the same contract, so `p_subresource` is null or valid.
    match (unsafe { Image::for_query(info.p_create_info) }, unsafe { optional(info.p_subresource) }) {
        // SAFETY: the caller keeps the same contract.
        (Some(image), Some(subresource)) => unsafe { get_layout2(device, &image, subresource, out) },
        _ => out.subresource_layout = Default::default(),
    }
}
