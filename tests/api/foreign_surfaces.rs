//! A surface of a platform that only another driver has. The loader then passes a structure of its own.

use crate::support::*;
use ash::khr;
use vk::Handle;

/// `VkIcdSurfaceWayland`, in the loader's `vk_icd.h`.
#[repr(C)]
struct LoaderSurface {
    platform: u32,
    /// What the loader has after it means nothing to a driver.
    rest: [u32; 63],
}

#[test]
fn another_drivers_surface_is_not_supported_and_every_call_refuses_it() -> Result<()> {
    const WAYLAND: u32 = 1;
    const DISPLAY: u32 = 8;
    const REFUSING_CALLS: usize = 8;
    require!(testing_scoria());
    let messages = in_child_process(&[], || {
        let library = Library::direct(&manifest())?;
        let instance_extensions = &[khr::surface::NAME, khr::get_surface_capabilities2::NAME];
        let options = Options { instance_extensions, extensions: &[khr::swapchain::NAME], ..Options::default() };
        let gpu = Gpu::new(&library, options)?;
        let physical = gpu.instance.physical;
        let surfaces = khr::surface::Instance::new(&library.entry, &gpu.instance.raw);
        let surfaces2 = khr::get_surface_capabilities2::Instance::new(&library.entry, &gpu.instance.raw);
        let rectangles = khr::swapchain::Instance::new(&library.entry, &gpu.instance.raw);
        let swapchains = khr::swapchain::Device::new(&gpu.instance.raw, &gpu.device);
        for platform in [WAYLAND, DISPLAY] {
            let loaders = LoaderSurface { platform, rest: [0x1111_1111; 63] };
            let surface = vk::SurfaceKHR::from_raw(&raw const loaders as u64);
            let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(surface);
            let swapchain = vk::SwapchainCreateInfoKHR::default().surface(surface).image_format(Format::B8G8R8A8_UNORM);
            // SAFETY: the handle is what a loader passes, and all else belongs to the instance.
            unsafe {
                assert_eq!(surfaces.get_physical_device_surface_support(physical, 0, surface), Ok(false));
                let errors: [_; REFUSING_CALLS] = [
                    surfaces.get_physical_device_surface_capabilities(physical, surface).err(),
                    surfaces.get_physical_device_surface_formats(physical, surface).err(),
                    surfaces.get_physical_device_surface_present_modes(physical, surface).err(),
                    surfaces2.get_physical_device_surface_capabilities2(physical, &info, &mut Default::default()).err(),
                    surfaces2.get_physical_device_surface_formats2_len(physical, &info).err(),
                    rectangles.get_physical_device_present_rectangles(physical, surface).err(),
                    swapchains.get_device_group_surface_present_modes(surface).err(),
                    swapchains.create_swapchain(&swapchain, None).err(),
                ];
                assert_eq!(errors, [Some(vk::Result::ERROR_SURFACE_LOST_KHR); REFUSING_CALLS]);
                surfaces.destroy_surface(surface, None);
            }
        }
        Ok(())
    })?;
    let names_the_cause = |message: &String| message.contains("only xcb, xlib and headless");
    assert!(messages.len() == 2 * REFUSING_CALLS && messages.iter().all(names_the_cause), "{messages:#?}");
    Ok(())
}
