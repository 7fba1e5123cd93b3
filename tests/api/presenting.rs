//! Swapchains on a headless surface. `x11.rs` presents to X11 windows.

use crate::support::*;
use ash::{ext, khr};

struct Window<'a> {
    gpu: &'a Gpu,
    commands: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
}

fn presenting() -> Options<'static> {
    let instance_extensions = &[khr::surface::NAME, ext::headless_surface::NAME];
    Options { instance_extensions, extensions: &[khr::swapchain::NAME], ..Options::default() }
}

impl<'a> Window<'a> {
    fn new(gpu: &'a Gpu) -> Result<Self> {
        let headless = ext::headless_surface::Instance::new(&LOADER.entry, &gpu.instance.raw);
        // SAFETY: the validation layer checks the call.
        let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }?;
        // SAFETY: the validation layer checks the call.
        gpu.own(move |gpu| unsafe {
            khr::surface::Instance::new(&LOADER.entry, &gpu.instance.raw).destroy_surface(surface, None)
        });
        Ok(Window { gpu, commands: khr::swapchain::Device::new(&gpu.instance.raw, &gpu.device), surface })
    }

    fn swapchain(&self, format: Format, width: u32, old: vk::SwapchainKHR) -> Result<vk::SwapchainKHR> {
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(2)
            .image_format(format)
            .image_extent(vk::Extent2D { width, height: 2 })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(old);
        // SAFETY: the validation layer checks the call.
        let swapchain = unsafe { self.commands.create_swapchain(&info, None) }?;
        let commands = self.commands.clone();
        // SAFETY: the validation layer checks the call.
        self.gpu.own(move |_| unsafe { commands.destroy_swapchain(swapchain, None) });
        Ok(swapchain)
    }

    fn acquire(&self, swapchain: vk::SwapchainKHR, timeout: u64) -> Result<u32> {
        let gpu = self.gpu;
        let fence = create!(gpu, create_fence, destroy_fence, &vk::FenceCreateInfo::default())?;
        // SAFETY: the validation layer checks the call.
        let (index, _) = unsafe { self.commands.acquire_next_image(swapchain, timeout, vk::Semaphore::null(), fence) }?;
        call!(gpu.wait_for_fences(&[fence], true, u64::MAX))?;
        Ok(index)
    }

    fn present(&self, swapchain: vk::SwapchainKHR, color: Color) -> Result<()> {
        self.show(self.gpu.queue(0, 0), swapchain, self.paint(swapchain, color)?)
    }

    fn paint(&self, swapchain: vk::SwapchainKHR, float32: Color) -> Result<u32> {
        let index = self.acquire(swapchain, u64::MAX)?;
        // SAFETY: the validation layer checks the call.
        let handle = unsafe { self.commands.get_swapchain_images(swapchain) }?[index as usize];
        let image = Image { handle, view: Default::default(), desc: ImageDesc::texture(Format::R8G8B8A8_UNORM, 1, 1) };
        let to_present = [vk::ImageMemoryBarrier2::default()
            .old_layout(GENERAL)
            .new_layout(vk::ImageLayout::PRESENT_SRC_KHR)
            .image(handle)
            .subresource_range(image.range())];
        self.gpu.run(|cmd| {
            cmd.image_barrier(&image, vk::ImageLayout::UNDEFINED);
            record!(cmd.cmd_clear_color_image(handle, GENERAL, &vk::ClearColorValue { float32 }, &[image.range()]));
            cmd.barrier();
            record!(cmd.cmd_pipeline_barrier2(&vk::DependencyInfo::default().image_memory_barriers(&to_present)));
        })?;
        Ok(index)
    }

    fn show(&self, queue: vk::Queue, swapchain: vk::SwapchainKHR, index: u32) -> Result<()> {
        let swapchains = [swapchain];
        let indices = [index];
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the validation layer checks the call.
        unsafe { self.commands.queue_present(queue, &info) }?;
        Ok(())
    }
}

#[test]
fn the_chosen_frames_are_saved_across_a_resize_and_a_change_of_format() -> Result<()> {
    require!(testing_scoria());
    let folder = tempfile::tempdir()?;
    let frames = folder.path().join("new folder é");
    let messages =
        in_child_process(&[("SCORIA_FRAMES", frames.to_str().unwrap()), ("SCORIA_FRAME_RANGE", "2-3")], || {
            let gpu = gpu_with(presenting());
            let window = Window::new(&gpu)?;
            let first = window.swapchain(Format::B8G8R8A8_SRGB, 3, Default::default())?;
            [WHITE, WHITE, [1.0, 0.5, 0.0, 0.0]].into_iter().try_for_each(|color| window.present(first, color))?;
            let second = window.swapchain(Format::R8G8B8A8_UNORM, 5, first)?;
            [BLUE, WHITE].into_iter().try_for_each(|color| window.present(second, color))
        })?;
    assert_eq!((messages.len(), frames.read_dir()?.count()), (0, 2));
    for (name, pixels) in [("frame-00002.png", [255, 188, 0].repeat(6)), ("frame-00003.png", [0, 0, 255].repeat(10))] {
        let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(frames.join(name))?)).read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes)?;
        assert_eq!(bytes, pixels, "{name}");
    }
    Ok(())
}

#[test]
fn acquiring_times_out_when_the_application_has_every_image() -> Result<()> {
    let gpu = gpu_with(presenting());
    let window = Window::new(&gpu)?;
    let swapchain = window.swapchain(Format::B8G8R8A8_UNORM, 4, Default::default())?;
    assert_ne!(window.acquire(swapchain, 0)?, window.acquire(swapchain, 0)?);
    assert_eq!(vulkan_error(window.acquire(swapchain, 0)), vk::Result::NOT_READY);
    assert_eq!(vulkan_error(window.acquire(swapchain, 1000)), vk::Result::TIMEOUT);
    assert!(!testing_scoria() || !std::fs::read_to_string("/proc/self/maps")?.contains("libxcb"));
    Ok(())
}

#[test]
fn a_swapchain_can_be_destroyed_after_a_present_has_failed() -> Result<()> {
    require!(testing_plain_scoria());
    let messages = in_child_process(&[], || {
        let gpu = Gpu::new(&LOADER, presenting())?;
        let window = Window::new(&gpu)?;
        let swapchain = window.swapchain(Format::B8G8R8A8_UNORM, 4, Default::default())?;
        let index = window.paint(swapchain, WHITE)?;
        // SAFETY: it only ends this child, should destroying the swapchain hang.
        unsafe { libc::alarm(30) };
        // The second queue has no thread yet, and this leaves no room for one's stack.
        cap(30, 2)?;
        assert_eq!(vulkan_error(window.show(gpu.queue(0, 1), swapchain, index)), vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        Ok(())
    })?;
    assert!(messages.len() == 1 && messages[0].contains("cannot start a thread"), "{messages:?}");
    Ok(())
}
