//! Dynamic rendering, and clears within a pass.

use super::{Command, CommandBuffer};
use crate::abi::{Object, array, chained, optional};
use crate::debugging::poison::{self, Patch};
use crate::render_pass::Ops;
use crate::resource::image_view::ImageView;
use ash::vk::{self, ImageAspectFlags as Aspect};
use scoria_render::{Attachment, ClearTarget, Pass};

/// One aspect's clear value, in the form that the back end takes.
pub fn clear_words(value: &vk::ClearValue, aspect: Aspect) -> [u32; 4] {
    // SAFETY: every member of the union is plain numbers, and the aspect says which one is set.
    unsafe {
        match aspect {
            Aspect::DEPTH => [value.depth_stencil.depth.to_bits(), 0, 0, 0],
            Aspect::STENCIL => [value.depth_stencil.stencil, 0, 0, 0],
            _ => value.color.uint32,
        }
    }
}

/// An area for the group's one device takes the place of the `usual` one.
pub fn render_area(usual: vk::Rect2D, next: *const std::ffi::c_void) -> vk::Rect2D {
    let group = chained::<vk::DeviceGroupRenderPassBeginInfo>(next);
    *group
        .and_then(|group| array(group.p_device_render_areas, group.device_render_area_count).first())
        .unwrap_or(&usual)
}

/// A suspended pass ends without its resolves, and a resumed one begins without its clears.
pub fn begin(buffer: &mut CommandBuffer, info: &vk::RenderingInfo) {
    buffer.reset_attachment_locations();
    let area = render_area(info.render_area, info.p_next);
    let resumes = info.flags.contains(vk::RenderingFlags::RESUMING);
    let suspends = info.flags.contains(vk::RenderingFlags::SUSPENDING);
    let colors = array(info.p_color_attachments, info.color_attachment_count);
    let [depth, stencil] = [info.p_depth_attachment, info.p_stencil_attachment].map(optional);
    let all = || {
        colors
            .iter()
            .map(|given| (given, Aspect::COLOR))
            .chain(depth.zip(Some(Aspect::DEPTH)))
            .chain(stencil.zip(Some(Aspect::STENCIL)))
    };
    let used = || all().map(|(given, _)| given).filter(|given| given.image_view != vk::ImageView::null());
    let resolves = used().filter(|given| !given.resolve_mode.is_empty()).map(|given| given.resolve_image_view);
    buffer.note_views(used().map(|given| given.image_view).chain(resolves));
    if poison::is_on() {
        let patch = |(given, aspect): (&vk::RenderingAttachmentInfo, Aspect)| {
            let surface = ImageView::optional(given.image_view)?.surface(aspect)?;
            Some(Patch::of_pass(surface, area, info.layer_count, info.view_mask))
        };
        buffer.poison(
            all()
                .filter(|(given, _)| given.load_op == vk::AttachmentLoadOp::DONT_CARE && !resumes)
                .filter_map(patch)
                .collect(),
        );
        buffer.bound.unstored = all()
            .filter(|(given, _)| given.store_op == vk::AttachmentStoreOp::DONT_CARE && !suspends)
            .filter_map(patch)
            .collect();
    }
    let attachment = |given: &vk::RenderingAttachmentInfo, aspect| {
        let view = ImageView::optional(given.image_view)?;
        let ops = Ops { load: given.load_op, store: given.store_op };
        let resolve = || {
            let target = ImageView::optional(given.resolve_image_view)?.surface(aspect)?;
            Some((target, given.resolve_mode))
        };
        Some(Attachment {
            surface: view.surface(aspect)?,
            clear: (ops.clears() && !resumes).then(|| clear_words(&given.clear_value, aspect)),
            transient: ops.is_transient() && !resumes && !suspends && !view.allows_feedback,
            resolve: if suspends || given.resolve_mode.is_empty() { None } else { resolve() },
        })
    };
    buffer.record(Command::BeginPass(Box::new(Pass {
        area,
        layers: if info.view_mask == 0 { info.layer_count } else { 1 },
        view_mask: info.view_mask,
        colors: colors.iter().map(|given| attachment(given, Aspect::COLOR)).collect(),
        depth: depth.and_then(|given| attachment(given, Aspect::DEPTH)),
        stencil: stencil.and_then(|given| attachment(given, Aspect::STENCIL)),
    })));
}

pub fn end(buffer: &mut CommandBuffer) {
    buffer.end_pass();
}

pub fn clear_attachments(
    buffer: &mut CommandBuffer,
    count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) {
    for attachment in array(attachments, count) {
        for (aspect, target) in [
            (Aspect::COLOR, ClearTarget::Color(attachment.color_attachment as usize)),
            (Aspect::DEPTH, ClearTarget::Depth),
            (Aspect::STENCIL, ClearTarget::Stencil),
        ] {
            if attachment.aspect_mask.contains(aspect) {
                let value = clear_words(&attachment.clear_value, aspect);
                for &rect in array(rects, rect_count) {
                    buffer.record(Command::ClearAttachment(target, value, rect));
                }
            }
        }
    }
}
