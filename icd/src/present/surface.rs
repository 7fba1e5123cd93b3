//! `VkSurfaceKHR`, and what can be presented to one.

use super::x11::{Geometry, Server, Window};
use crate::abi::{Allocator, Object, chained, chained_mut, enumerate, is_own_surface};
use crate::device::Device;
use crate::instance::Instance;
use crate::{Result, refuse};
use ash::vk::{self, Handle, ImageUsageFlags as Usage, PresentModeKHR as Mode};
use scoria_render::texture::MAX_DIMENSION;
use std::sync::Arc;

const FORMATS: [vk::Format; 4] =
    [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_SRGB, vk::Format::R8G8B8A8_UNORM];
const MODES: [Mode; 4] = [Mode::FIFO, Mode::IMMEDIATE, Mode::MAILBOX, Mode::FIFO_RELAXED];
const SMALLEST: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };
const LARGEST: vk::Extent2D = vk::Extent2D { width: MAX_DIMENSION, height: MAX_DIMENSION };

/// A headless surface has no window.
#[derive(Clone)]
pub struct Surface(pub(super) Option<Arc<Window>>);

// Without `object!`, no entry point can take a `&Surface`, and so skip `Surface::find`.
impl Object for Surface {
    type Handle = vk::SurfaceKHR;
}

impl Surface {
    /// `None` when the handle is null, or was made for another driver.
    fn own(handle: vk::SurfaceKHR) -> Option<&'static Surface> {
        (!handle.is_null() && is_own_surface(handle)).then(|| Surface::get(handle))
    }

    /// For the calls that need a supported surface.
    pub(super) fn find(handle: vk::SurfaceKHR) -> Result<&'static Surface> {
        let cause = "the surface is not supported: only xcb, xlib and headless surfaces are";
        Surface::own(handle).ok_or_else(|| refuse(vk::Result::ERROR_SURFACE_LOST_KHR, cause))
    }

    /// For the queries whose answer is the same for every supported surface, and which need not be given one.
    fn check(handle: vk::SurfaceKHR) -> Result {
        if handle.is_null() { Ok(()) } else { Surface::find(handle).map(drop) }
    }

    pub(super) fn geometry(&self) -> Result<Option<Geometry>> {
        self.0.as_ref().map(|window| window.geometry().ok_or_else(window_is_gone)).transpose()
    }

    pub(super) fn is_presentable(&self) -> Result<bool> {
        self.0.as_ref().map_or(Ok(true), |window| window.is_presentable().ok_or_else(window_is_gone))
    }
}

fn window_is_gone() -> vk::Result {
    refuse(vk::Result::ERROR_SURFACE_LOST_KHR, "the surface's X11 window is gone")
}

fn publish(
    server: std::result::Result<Server, libloading::Error>,
    window: u32,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    let server = server.map_err(|error| {
        refuse(
            vk::Result::ERROR_INITIALIZATION_FAILED,
            format_args!("an X11 surface needs libxcb and libX11-xcb: {error}"),
        )
    })?;
    Surface(Some(Arc::new(Window::new(server, window)))).publish(allocator, out)
}

pub fn create_headless(
    _: &Instance,
    _: &vk::HeadlessSurfaceCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    Surface(None).publish(allocator, out)
}

pub fn create_xcb(
    _: &Instance,
    info: &vk::XcbSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    publish(Server::of_xcb(info.connection), info.window, allocator, out)
}

pub fn create_xlib(
    _: &Instance,
    info: &vk::XlibSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    publish(Server::of_xlib(info.dpy), info.window as u32, allocator, out)
}

pub fn destroy(_: &Instance, surface: vk::SurfaceKHR, _: Allocator) {
    if Surface::own(surface).is_some() {
        Surface::release(surface);
    }
}

// Any queue can present, so no answer depends on the family.

pub fn get_xcb_support(
    _: vk::PhysicalDevice,
    _family: u32,
    connection: *mut vk::xcb_connection_t,
    visual: vk::xcb_visualid_t,
) -> vk::Bool32 {
    Server::of_xcb(connection).is_ok_and(|server| server.can_present_to(visual)).into()
}

pub fn get_xlib_support(
    _: vk::PhysicalDevice,
    _family: u32,
    display: *mut vk::Display,
    visual: vk::VisualID,
) -> vk::Bool32 {
    Server::of_xlib(display).is_ok_and(|server| server.can_present_to(visual)).into()
}

pub fn get_support(_: vk::PhysicalDevice, _family: u32, surface: vk::SurfaceKHR, out: &mut vk::Bool32) -> Result {
    *out = Surface::own(surface).map_or(Ok(false), Surface::is_presentable)?.into();
    Ok(())
}

pub fn get_capabilities(
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: &mut vk::SurfaceCapabilitiesKHR,
) -> Result {
    let window = Surface::find(surface)?.geometry()?.map(Geometry::extent);
    *out = vk::SurfaceCapabilitiesKHR {
        min_image_count: 2,
        max_image_count: 0,
        current_extent: window.unwrap_or(vk::Extent2D { width: u32::MAX, height: u32::MAX }),
        min_image_extent: window.unwrap_or(SMALLEST),
        max_image_extent: window.unwrap_or(LARGEST),
        max_image_array_layers: 1,
        supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
        current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE | vk::CompositeAlphaFlagsKHR::INHERIT,
        supported_usage_flags: (Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED | Usage::STORAGE)
            | (Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT | Usage::ATTACHMENT_FEEDBACK_LOOP_EXT),
    };
    Ok(())
}

pub fn get_capabilities2(
    device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &mut vk::SurfaceCapabilities2KHR,
) -> Result {
    get_capabilities(device, info.surface, &mut out.surface_capabilities)?;
    if let Some(scaling) = chained_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(out.p_next) {
        *scaling = vk::SurfacePresentScalingCapabilitiesEXT { p_next: scaling.p_next, ..Default::default() }
            .min_scaled_image_extent(out.surface_capabilities.min_image_extent)
            .max_scaled_image_extent(out.surface_capabilities.max_image_extent);
    }
    if let Some(compatible) = chained_mut::<vk::SurfacePresentModeCompatibilityEXT>(out.p_next) {
        // However few fit, the mode that was asked about must be among them.
        let (asked, mut modes) =
            (chained::<vk::SurfacePresentModeEXT>(info.p_next).map(|asked| asked.present_mode), MODES);
        modes.sort_by_key(|&mode| Some(mode) != asked);
        _ = enumerate(&mut compatible.present_mode_count, compatible.p_present_modes, modes, |out, mode| *out = mode);
    }
    Ok(())
}

fn formats() -> [vk::SurfaceFormatKHR; FORMATS.len()] {
    FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR })
}

pub(super) fn has_format(format: vk::Format) -> bool {
    FORMATS.contains(&format)
}

pub fn get_formats(
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> Result {
    Surface::check(surface).inspect_err(|_| *count = 0)?;
    enumerate(count, out, formats(), |out, format| *out = format)
}

pub fn get_formats2(
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormat2KHR,
) -> Result {
    Surface::check(info.surface).inspect_err(|_| *count = 0)?;
    enumerate(count, out, formats(), |out, format| out.surface_format = format)
}

pub fn get_modes(_: vk::PhysicalDevice, surface: vk::SurfaceKHR, count: &mut u32, out: *mut Mode) -> Result {
    Surface::check(surface).inspect_err(|_| *count = 0)?;
    enumerate(count, out, MODES, |out, mode| *out = mode)
}

pub fn get_rectangles(_: vk::PhysicalDevice, surface: vk::SurfaceKHR, count: &mut u32, out: *mut vk::Rect2D) -> Result {
    let window = Surface::find(surface).and_then(Surface::geometry).inspect_err(|_| *count = 0)?;
    enumerate(count, out, [window.map_or(LARGEST, Geometry::extent)], |out, extent| *out = extent.into())
}

pub fn get_group_capabilities(_: &Device, out: &mut vk::DeviceGroupPresentCapabilitiesKHR) -> Result {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}

pub fn get_group_modes(_: &Device, surface: vk::SurfaceKHR, out: &mut vk::DeviceGroupPresentModeFlagsKHR) -> Result {
    Surface::check(surface)?;
    *out = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}
