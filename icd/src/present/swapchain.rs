//! `VkSwapchainKHR`.

use super::Picture;
use super::frames::{self, Frames};
use super::surface::{self, Surface};
use crate::abi::{Allocator, Object, array, array_mut, chained, enumerate, object};
use crate::device::{Device, DeviceContext};
use crate::queue::fence::Fence;
use crate::queue::semaphore::Semaphore;
use crate::queue::submit::wait_step;
use crate::queue::{Queue, Step};
use crate::resource::image::Image;
use crate::{Result, refuse};
use ash::vk;
use scoria_render::runtime::{Allocation, Span};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

// Who has an image.
const FREE: u8 = 0;
const APPLICATION: u8 = 1;
const QUEUE: u8 = 2;

pub struct Swapchain {
    context: Arc<DeviceContext>,
    surface: Surface,
    extent: vk::Extent2D,
    /// The images' alpha is ignored, even by a window that has alpha.
    is_opaque: bool,
    images: Vec<(vk::Image, Arc<Slot>)>,
    /// Where the search for a free image starts, so that all take turns.
    next: usize,
    is_retired: AtomicBool,
    frames: Option<Frames>,
}
object!(Swapchain, vk::SwapchainKHR);

struct Slot {
    memory: Allocation,
    owner: AtomicU8,
}

impl Slot {
    fn is_with(&self, owner: u8) -> bool {
        self.owner.load(Ordering::Acquire) == owner
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // The application may close the window's connection next.
        _ = self.context.wait(|| !self.images.iter().any(|image| image.1.is_with(QUEUE)));
        self.images.iter().for_each(|image| Image::release(image.0));
    }
}

impl Swapchain {
    pub fn memory(&self, index: u32) -> Span {
        // SAFETY: valid usage keeps a swapchain until nothing uses its images.
        unsafe { self.images[index as usize].1.memory.span() }
    }

    fn add_image(&mut self, info: &vk::ImageCreateInfo, allocator: Allocator) -> Result {
        let image = Image::new(info)?;
        // SAFETY: the swapchain releases the image before its memory.
        let bind = |memory: &Allocation| image.texels.bind(None, unsafe { memory.span() });
        let memory = Allocation::new(image.texels.size(None) as usize).filter(bind);
        let memory =
            memory.ok_or_else(|| refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "no room for a swapchain's images"))?;
        self.images.push((image.into_handle(allocator)?, Arc::new(Slot { memory, owner: AtomicU8::new(FREE) })));
        Ok(())
    }

    /// Adds the step that presents an image, and returns the image's result.
    fn present(&self, index: u32, steps: &mut Vec<Step>) -> Result {
        let (image, slot) = self.images[index as usize].clone();
        let picture = Picture(Image::get(image).texels.surface(vk::ImageAspectFlags::COLOR, 0));
        let (geometry, file) = (self.surface.geometry(), self.frames.as_ref().and_then(Frames::next_file));
        let window = self.surface.0.clone().zip(geometry.ok().flatten());
        let is_opaque = self.is_opaque;
        steps.push(Step::Call(Box::new(move |context| {
            if let Some((window, geometry)) = window {
                window.show(picture, geometry, is_opaque);
            }
            if let Some(file) = file {
                frames::save(picture, &file);
            }
            context.waiters.announce(|| slot.owner.store(FREE, Ordering::Release));
        })));
        match geometry? {
            Some(geometry) if geometry.extent() != self.extent => Err(vk::Result::SUBOPTIMAL_KHR),
            _ => Ok(()),
        }
    }
}

pub fn create(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SwapchainKHR,
) -> Result {
    if let Some(old) = Swapchain::optional(info.old_swapchain) {
        old.is_retired.store(true, Ordering::Relaxed);
    }
    let surface = Surface::find(info.surface)?.clone();
    if !surface::has_format(info.image_format) || !surface.is_presentable()? {
        let cause = format_args!(
            "cannot present {:?} here: images need 8-bit RGBA or BGRA, and windows an 8-bit RGB visual of depth 24 or 32",
            info.image_format
        );
        return Err(refuse(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
    }
    // Any image here may be viewed in another format, so a mutable swapchain needs nothing more.
    let image = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(info.image_format)
        .extent(info.image_extent.into())
        .mip_levels(1)
        .array_layers(info.image_array_layers)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(info.image_usage);
    let mut swapchain = Swapchain {
        context: device.context.clone(),
        surface,
        extent: info.image_extent,
        is_opaque: info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE,
        images: Vec::new(),
        next: 0,
        is_retired: AtomicBool::new(false),
        frames: Frames::from_environment(),
    };
    (0..info.min_image_count).try_for_each(|_| swapchain.add_image(&image, allocator))?;
    swapchain.publish(allocator, out)
}

pub fn get_images(_: &Device, swapchain: &Swapchain, count: &mut u32, out: *mut vk::Image) -> Result {
    enumerate(count, out, &swapchain.images, |out, image| *out = image.0)
}

pub fn acquire(
    device: &Device,
    swapchain: &mut Swapchain,
    timeout: u64,
    semaphore: Option<&Semaphore>,
    fence: Option<&Fence>,
    out: &mut u32,
) -> Result {
    if swapchain.is_retired.load(Ordering::Relaxed) {
        return Err(vk::Result::ERROR_OUT_OF_DATE_KHR);
    }
    let (images, waiters) = (&swapchain.images, &device.context.waiters);
    let free = || (swapchain.next..images.len()).chain(0..swapchain.next).find(|&index| images[index].1.is_with(FREE));
    match device.context.wait_for(timeout, || free().is_some()) {
        Err(vk::Result::TIMEOUT) if timeout == 0 => return Err(vk::Result::NOT_READY),
        outcome => outcome?,
    }
    let index = free().ok_or(vk::Result::NOT_READY)?;
    images[index].1.owner.store(APPLICATION, Ordering::Release);
    (*out, swapchain.next) = (index as u32, index + 1);
    semaphore.inspect(|semaphore| semaphore.signal.raise(semaphore.value_to_raise(0), waiters));
    fence.inspect(|fence| fence.signal.raise(1, waiters));
    Ok(())
}

pub fn acquire2(device: &Device, info: &vk::AcquireNextImageInfoKHR, out: &mut u32) -> Result {
    acquire(
        device,
        Swapchain::get_mut(info.swapchain),
        info.timeout,
        Semaphore::optional(info.semaphore),
        Fence::optional(info.fence),
        out,
    )
}

pub fn release(device: &Device, info: &vk::ReleaseSwapchainImagesInfoEXT) -> Result {
    for &index in array(info.p_image_indices, info.image_index_count) {
        let owner = &Swapchain::get(info.swapchain).images[index as usize].1.owner;
        device.context.waiters.announce(|| owner.store(FREE, Ordering::Release));
    }
    Ok(())
}

pub fn present(queue: &Queue, info: &vk::PresentInfoKHR) -> Result {
    let swapchains = array(info.p_swapchains, info.swapchain_count).iter().map(|&handle| Swapchain::get(handle));
    let mut steps: Vec<_> = array(info.p_wait_semaphores, info.wait_semaphore_count)
        .iter()
        .map(|&semaphore| wait_step(semaphore, 0))
        .collect();
    let (indices, mut outcome) = (array(info.p_image_indices, info.swapchain_count), vk::Result::SUCCESS);
    for (position, (swapchain, &index)) in swapchains.clone().zip(indices).enumerate() {
        let result = swapchain.present(index, &mut steps).err().unwrap_or(vk::Result::SUCCESS);
        if let Some(out) = array_mut(info.p_results, info.swapchain_count).get_mut(position) {
            *out = result;
        }
        // An error outranks VK_SUBOPTIMAL_KHR.
        if outcome == vk::Result::SUCCESS || result.as_raw() < 0 {
            outcome = result;
        }
    }
    let fences = chained::<vk::SwapchainPresentFenceInfoEXT>(info.p_next)
        .map_or(&[][..], |given| array(given.p_fences, given.swapchain_count));
    steps.extend(fences.iter().filter_map(|&fence| Some(Step::Raise(Fence::optional(fence)?.signal.clone(), 1))));
    queue.enqueue(None, |all| {
        for (swapchain, &index) in swapchains.clone().zip(indices) {
            swapchain.images[index as usize].1.owner.store(QUEUE, Ordering::Release);
        }
        all.extend(steps)
    })?;
    // The frame is then on disk even if the program ends without waiting.
    if swapchains.into_iter().any(|swapchain| swapchain.frames.is_some()) {
        queue.wait_idle()?;
    }
    outcome.result()
}
