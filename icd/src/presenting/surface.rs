//! `VkSurfaceKHR`, and the queries about what can be presented to one.
//!
//! The loader may pass a surface that it made for another driver, so each handle is looked up with `Surface::own`. See
//! "WSI Surface" and "Surface Queries" in the specification.

use super::x11::{Geometry, Server, Window};
use crate::abi::{Allocator, Object, chained, chained_mut, enumerate, is_own_surface};
use crate::objects::device::Device;
use crate::objects::instance::Instance;
use crate::{Result, refuse};
use ash::vk::{self, Handle, ImageUsageFlags as Usage, PresentModeKHR as Mode};
use scoria_texture::MAX_DIMENSION;
use std::sync::Arc;

const FORMATS: [vk::Format; 4] =
    [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_SRGB, vk::Format::R8G8B8A8_UNORM];
const MODES: [Mode; 4] = [Mode::FIFO, Mode::IMMEDIATE, Mode::MAILBOX, Mode::FIFO_RELAXED];
const SMALLEST: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };
const LARGEST: vk::Extent2D = vk::Extent2D { width: MAX_DIMENSION, height: MAX_DIMENSION };

/// A surface and its window. A headless surface has none.
#[derive(Clone)]
pub struct Surface(pub(super) Option<Arc<Window>>);

// This is implemented without `object!`, so that no entry point can take a `&Surface` and skip `Surface::own`.
// SAFETY: this gives only the type of the handle.
unsafe impl Object for Surface {
    type Handle = vk::SurfaceKHR;
}

impl Surface {
    /// Returns the surface, or `None` when the handle is null or was made for another driver.
    ///
    /// # Safety
    /// `handle` must be null, or else stay live for `'a`.
    unsafe fn own<'a>(handle: vk::SurfaceKHR) -> Option<&'a Surface> {
        // SAFETY: the handle is live, and is followed as a `Surface` only if this driver made it.
        unsafe { (!handle.is_null() && is_own_surface(handle)).then(|| Surface::get(handle)) }
    }

    /// Returns the surface for a command that needs one of this driver's, and fails for any other.
    ///
    /// # Safety
    /// As for [`Surface::own`].
    pub(super) unsafe fn find<'a>(handle: vk::SurfaceKHR) -> Result<&'a Surface> {
        let cause = "the surface is not supported: only xcb, xlib and headless surfaces are";
        // SAFETY: by valid usage, `handle` is null or live.
        unsafe { Surface::own(handle) }.ok_or_else(|| refuse(vk::Result::ERROR_SURFACE_LOST_KHR, cause))
    }

    /// Fails for another driver's surface, but accepts a null handle. It serves the queries whose answer is the same
    /// for every supported surface.
    ///
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn check(handle: vk::SurfaceKHR) -> Result {
        // SAFETY: by valid usage, `handle` is null or live.
        if handle.is_null() { Ok(()) } else { unsafe { Surface::find(handle) }.map(drop) }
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
    server: std::result::Result<Server, Box<dyn std::error::Error>>,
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create_xcb(
    _: &Instance,
    info: &vk::XcbSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    // SAFETY: by valid usage, the connection stays open until the surface is destroyed.
    publish(unsafe { Server::of_xcb(info.connection) }, info.window, allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create_xlib(
    _: &Instance,
    info: &vk::XlibSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result {
    // SAFETY: by valid usage, the display stays open until the surface is destroyed.
    publish(unsafe { Server::of_xlib(info.dpy) }, info.window as u32, allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn destroy(_: &Instance, surface: vk::SurfaceKHR, _: Allocator) {
    // SAFETY: by valid usage, `surface` is null or live.
    if unsafe { Surface::own(surface) }.is_some() {
        // SAFETY: by valid usage, `surface` is null or live, and is not used again.
        unsafe { Surface::release(surface) };
    }
}

// Any queue can present, so no answer depends on the family.

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_xcb_support(
    _: vk::PhysicalDevice,
    _family: u32,
    connection: *mut vk::xcb_connection_t,
    visual: vk::xcb_visualid_t,
) -> vk::Bool32 {
    // SAFETY: by valid usage, the connection is open during the call.
    unsafe { Server::of_xcb(connection) }.is_ok_and(|server| server.can_present_to(visual)).into()
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_xlib_support(
    _: vk::PhysicalDevice,
    _family: u32,
    display: *mut vk::Display,
    visual: vk::VisualID,
) -> vk::Bool32 {
    // SAFETY: by valid usage, the display is open during the call.
    unsafe { Server::of_xlib(display) }.is_ok_and(|server| server.can_present_to(visual)).into()
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_support(
    _: vk::PhysicalDevice,
    _family: u32,
    surface: vk::SurfaceKHR,
    out: &mut vk::Bool32,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    *out = unsafe { Surface::own(surface) }.map_or(Ok(false), Surface::is_presentable)?.into();
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_capabilities(
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: &mut vk::SurfaceCapabilitiesKHR,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    let window = unsafe { Surface::find(surface) }?.geometry()?.map(Geometry::extent);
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_capabilities2(
    device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &mut vk::SurfaceCapabilities2KHR,
) -> Result {
    // SAFETY: the caller keeps the same contract.
    unsafe { get_capabilities(device, info.surface, &mut out.surface_capabilities) }?;
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(scaling) = unsafe { chained_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(out.p_next) } {
        *scaling = vk::SurfacePresentScalingCapabilitiesEXT { p_next: scaling.p_next, ..Default::default() }
            .min_scaled_image_extent(out.surface_capabilities.min_image_extent)
            .max_scaled_image_extent(out.surface_capabilities.max_image_extent);
    }
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(compatible) = unsafe { chained_mut::<vk::SurfacePresentModeCompatibilityEXT>(out.p_next) } {
        // The mode that was asked about goes first, because it must be in the answer however few modes fit.
        // SAFETY: by valid usage, the chain of `info` is valid.
        let asked = unsafe { chained::<vk::SurfacePresentModeEXT>(info.p_next) }.map(|asked| asked.present_mode);
        let mut modes = MODES;
        modes.sort_by_key(|&mode| Some(mode) != asked);
        // SAFETY: by valid usage, `p_present_modes` is null or has room for `present_mode_count` items.
        _ = unsafe {
            enumerate(&mut compatible.present_mode_count, compatible.p_present_modes, modes, |out, mode| *out = mode)
        };
    }
    Ok(())
}

fn formats() -> [vk::SurfaceFormatKHR; FORMATS.len()] {
    FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR })
}

pub(super) fn has_format(format: vk::Format) -> bool {
    FORMATS.contains(&format)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_formats(
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    unsafe { Surface::check(surface) }.inspect_err(|_| *count = 0)?;
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, formats(), |out, format| *out = format) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_formats2(
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormat2KHR,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    unsafe { Surface::check(info.surface) }.inspect_err(|_| *count = 0)?;
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, formats(), |out, format| out.surface_format = format) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_modes(_: vk::PhysicalDevice, surface: vk::SurfaceKHR, count: &mut u32, out: *mut Mode) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    unsafe { Surface::check(surface) }.inspect_err(|_| *count = 0)?;
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, MODES, |out, mode| *out = mode) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_rectangles(
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::Rect2D,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    let window = unsafe { Surface::find(surface) }.and_then(Surface::geometry).inspect_err(|_| *count = 0)?;
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, [window.map_or(LARGEST, Geometry::extent)], |out, extent| *out = extent.into()) }
}

pub fn get_group_capabilities(_: &Device, out: &mut vk::DeviceGroupPresentCapabilitiesKHR) -> Result {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_group_modes(
    _: &Device,
    surface: vk::SurfaceKHR,
    out: &mut vk::DeviceGroupPresentModeFlagsKHR,
) -> Result {
    // SAFETY: by valid usage, `surface` is null or live.
    unsafe { Surface::check(surface) }?;
    *out = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}
