//! `VkSwapchainKHR`. See "WSI Swapchain" in the specification.
//!
//! Each image is free, acquired by the application, or being presented by a queue. It is free again as soon as its
//! pixels have been copied out, so an acquire can signal its semaphore and its fence at once.

use super::frames::{self, Frames};
use super::picture::Picture;
use super::surface::{self, Surface};
use crate::abi::{Allocator, Object, Owned, array, array_mut, chained, enumerate, object};
use crate::objects::device::Device;
use crate::objects::resource::image::{Image, SwapchainMemory};
use crate::objects::sync::fence::Fence;
use crate::objects::sync::semaphore::Semaphore;
use crate::queues::submit::wait_step;
use crate::queues::{Queue, Step};
use crate::{Result, refuse};
use ash::vk;
use scoria_runtime::{Allocation, Span};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

// These say who has an image at the moment.
const FREE: u8 = 0;
const APPLICATION: u8 = 1;
const QUEUE: u8 = 2;

pub struct Swapchain {
    device: Arc<Device>,
    surface: Surface,
    extent: vk::Extent2D,
    /// Whether the images' alpha is ignored, even by a window that has alpha.
    is_opaque: bool,
    images: Vec<(Owned<Image>, Arc<ImageSlot>)>,
    /// Where the search for a free image starts, so that the images take turns.
    next: usize,
    is_retired: AtomicBool,
    frames: Option<Frames>,
}
object!(Swapchain, vk::SwapchainKHR);

/// The memory and the owner of one image. A queued present shares them.
struct ImageSlot {
    memory: Allocation,
    owner: AtomicU8,
}

impl ImageSlot {
    fn is_with(&self, owner: u8) -> bool {
        self.owner.load(Ordering::Acquire) == owner
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // The application may close the window's connection next, so presents that are still queued must finish first.
        _ = self.device.wait(|| !self.images.iter().any(|image| image.1.is_with(QUEUE)));
    }
}

impl SwapchainMemory for Swapchain {
    unsafe fn memory(&self, index: u32) -> Span {
        // SAFETY: the swapchain holds the allocation, and the caller promises not to outlast it.
        unsafe { self.images[index as usize].1.memory.span() }
    }
}

impl Swapchain {
    /// # Safety
    /// The `pNext` chain of `info` must be valid.
    unsafe fn add_image(&mut self, info: &vk::ImageCreateInfo, allocator: Allocator) -> Result {
        // SAFETY: the caller keeps the same contract.
        let image = unsafe { Image::new(info) }?;
        // SAFETY: the swapchain drops each image before its memory.
        let bind = |memory: &Allocation| image.texels.bind(None, unsafe { memory.span() });
        let memory = Allocation::new(image.texels.size(None) as usize).filter(bind);
        let memory =
            memory.ok_or_else(|| refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "no room for a swapchain's images"))?;
        self.images.push((Owned::new(image, allocator)?, Arc::new(ImageSlot { memory, owner: AtomicU8::new(FREE) })));
        Ok(())
    }

    /// Adds the step that presents an image, and returns the image's result.
    fn present(&self, index: u32, steps: &mut Vec<Step>) -> Result {
        let (image, slot) = &self.images[index as usize];
        let slot = slot.clone();
        let pixels = image.texels.surface(vk::ImageAspectFlags::COLOR, 0);
        // SAFETY: the step holds the slot, which owns the memory, and every format of a swapchain has four bytes.
        let picture = unsafe { Picture::new(pixels) };
        let geometry = self.surface.geometry();
        let file = self.frames.as_ref().and_then(Frames::next_file);
        let window = self.surface.0.clone().zip(geometry.ok().flatten());
        let is_opaque = self.is_opaque;
        steps.push(Step::Present(Box::new(move |device| {
            if let Some((window, geometry)) = window {
                window.show(&picture, geometry, is_opaque);
            }
            if let Some(file) = file {
                frames::save(&picture, &file);
            }
            device.waiters.notify(|| slot.owner.store(FREE, Ordering::Release));
        })));
        match geometry? {
            Some(geometry) if geometry.extent() != self.extent => Err(vk::Result::SUBOPTIMAL_KHR),
            _ => Ok(()),
        }
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    device: &Arc<Device>,
    info: &vk::SwapchainCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SwapchainKHR,
) -> Result {
    // SAFETY: by valid usage, `old_swapchain` is null or live.
    if let Some(old) = unsafe { Swapchain::optional(info.old_swapchain) } {
        old.is_retired.store(true, Ordering::Relaxed);
    }
    // SAFETY: by valid usage, `surface` is null or live.
    let surface = unsafe { Surface::find(info.surface) }?.clone();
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
        device: device.clone(),
        surface,
        extent: info.image_extent,
        is_opaque: info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE,
        images: Vec::new(),
        next: 0,
        is_retired: AtomicBool::new(false),
        frames: Frames::from_environment(),
    };
    // SAFETY: the image's create info has no chain.
    (0..info.min_image_count).try_for_each(|_| unsafe { swapchain.add_image(&image, allocator) })?;
    swapchain.publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_images(_: &Device, swapchain: &Swapchain, count: &mut u32, out: *mut vk::Image) -> Result {
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, &swapchain.images, |out, image| *out = image.0.handle()) }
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
    let images = &swapchain.images;
    let waiters = &device.waiters;
    let free = || (swapchain.next..images.len()).chain(0..swapchain.next).find(|&index| images[index].1.is_with(FREE));
    match device.wait_for(timeout, || free().is_some()) {
        Err(vk::Result::TIMEOUT) if timeout == 0 => return Err(vk::Result::NOT_READY),
        outcome => outcome?,
    }
    let index = free().ok_or(vk::Result::NOT_READY)?;
    images[index].1.owner.store(APPLICATION, Ordering::Release);
    *out = index as u32;
    swapchain.next = index + 1;
    semaphore.inspect(|semaphore| semaphore.payload.signal(semaphore.value_to_signal(0), waiters));
    fence.inspect(|fence| fence.payload.signal(1, waiters));
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn acquire2(device: &Device, info: &vk::AcquireNextImageInfoKHR, out: &mut u32) -> Result {
    // SAFETY: by valid usage, `swapchain` is live and externally synchronized, and the handles are null or live.
    unsafe {
        acquire(
            device,
            Swapchain::get_mut(info.swapchain),
            info.timeout,
            Semaphore::optional(info.semaphore),
            Fence::optional(info.fence),
            out,
        )
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn release(device: &Device, info: &vk::ReleaseSwapchainImagesInfoEXT) -> Result {
    // SAFETY: by valid usage, `p_image_indices` has `image_index_count` elements.
    for &index in unsafe { array(info.p_image_indices, info.image_index_count) } {
        // SAFETY: by valid usage, `swapchain` is live.
        let owner = &unsafe { Swapchain::get(info.swapchain) }.images[index as usize].1.owner;
        device.waiters.notify(|| owner.store(FREE, Ordering::Release));
    }
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn present(queue: &Queue, info: &vk::PresentInfoKHR) -> Result {
    // SAFETY: by valid usage, `p_swapchains` has `swapchain_count` elements, and `handle` is live.
    let swapchains =
        unsafe { array(info.p_swapchains, info.swapchain_count).iter().map(|&handle| Swapchain::get(handle)) };
    // SAFETY: by valid usage, `p_wait_semaphores` has `wait_semaphore_count` elements, and the semaphores are live.
    let mut steps: Vec<_> = unsafe {
        array(info.p_wait_semaphores, info.wait_semaphore_count)
            .iter()
            .map(|&semaphore| wait_step(semaphore, 0))
            .collect()
    };
    // SAFETY: by valid usage, `p_image_indices` has `swapchain_count` elements.
    let indices = unsafe { array(info.p_image_indices, info.swapchain_count) };
    let mut outcome = vk::Result::SUCCESS;
    for (position, (swapchain, &index)) in swapchains.clone().zip(indices).enumerate() {
        let result = swapchain.present(index, &mut steps).err().unwrap_or(vk::Result::SUCCESS);
        // SAFETY: by valid usage, `p_results` is null or has `swapchain_count` elements.
        if let Some(out) = unsafe { array_mut(info.p_results, info.swapchain_count) }.get_mut(position) {
            *out = result;
        }
        // An error is returned in preference to `VK_SUBOPTIMAL_KHR`.
        if outcome == vk::Result::SUCCESS || result.as_raw() < 0 {
            outcome = result;
        }
    }
    // SAFETY: by valid usage, the chain of `info` is valid, and `p_fences` has `swapchain_count` elements.
    let fences = unsafe {
        chained::<vk::SwapchainPresentFenceInfoEXT>(info.p_next)
            .map_or(&[][..], |given| array(given.p_fences, given.swapchain_count))
    };
    // SAFETY: by valid usage, `fence` is null or live.
    steps.extend(
        fences.iter().filter_map(|&fence| Some(Step::Signal(unsafe { Fence::optional(fence) }?.payload.clone(), 1))),
    );
    queue.enqueue(None, |all| {
        for (swapchain, &index) in swapchains.clone().zip(indices) {
            swapchain.images[index as usize].1.owner.store(QUEUE, Ordering::Release);
        }
        all.extend(steps)
    })?;
    // Waiting here puts the frame on disk even if the program then ends without waiting.
    if swapchains.into_iter().any(|swapchain| swapchain.frames.is_some()) {
        queue.wait_idle()?;
    }
    outcome.result()
}
