//! The commands of dynamic rendering, and clears within a pass.
//!
//! See "Render Pass" and "Clearing Images Inside a Render Pass Instance" in the specification.

use crate::abi::{Object, Ref, array, optional};
use crate::debugging::poison::{self, PoisonRegion};
use crate::objects::render_pass::Ops;
use crate::objects::resource::image_view::ImageView;
use crate::recording::attachments::{clear_words, render_area};
use crate::recording::notes::views_note;
use crate::recording::{Command, CommandBuffer};
use ash::vk::{self, ImageAspectFlags as Aspect};
use scoria_state::{Attachment, ClearTarget, Pass};

/// Begins a pass. Suspending and resuming make two passes, of which the first has no resolves and the second no clears.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn begin(buffer: &mut CommandBuffer, info: &vk::RenderingInfo) {
    buffer.reset_attachment_locations();
    // SAFETY: the caller keeps the same contract.
    let area = unsafe { render_area(info.render_area, info.p_next) };
    let resumes = info.flags.contains(vk::RenderingFlags::RESUMING);
    let suspends = info.flags.contains(vk::RenderingFlags::SUSPENDING);
    // SAFETY: by valid usage, `p_color_attachments` has `color_attachment_count` elements.
    let colors = unsafe { array(info.p_color_attachments, info.color_attachment_count) };
    // SAFETY: by valid usage, `p_depth_attachment` is null or valid.
    let depth = unsafe { optional(info.p_depth_attachment) };
    // SAFETY: by valid usage, `p_stencil_attachment` is null or valid.
    let stencil = unsafe { optional(info.p_stencil_attachment) };
    let all = || {
        colors
            .iter()
            .map(|given| (given, Aspect::COLOR))
            .chain(depth.zip(Some(Aspect::DEPTH)))
            .chain(stencil.zip(Some(Aspect::STENCIL)))
    };
    let used = || all().map(|(given, _)| given).filter(|given| given.image_view != vk::ImageView::null());
    let resolves = used().filter(|given| !given.resolve_mode.is_empty()).map(|given| given.resolve_image_view);
    // SAFETY: none of these views is ignored, so by valid usage each is null or live during the call.
    let views = used().map(|given| given.image_view).chain(resolves).filter_map(|view| unsafe { Ref::optional(view) });
    buffer.note(|| views_note(views));
    if poison::is_on() {
        let region = |(given, aspect): (&vk::RenderingAttachmentInfo, Aspect)| {
            // SAFETY: by valid usage, `image_view` is null or live.
            let surface = unsafe { ImageView::optional(given.image_view) }?.surface(aspect)?;
            Some(PoisonRegion::of_pass(surface, area, info.layer_count, info.view_mask))
        };
        buffer.poison(
            all()
                .filter(|(given, _)| given.load_op == vk::AttachmentLoadOp::DONT_CARE && !resumes)
                .filter_map(region)
                .collect(),
        );
        buffer.bound.not_stored = all()
            .filter(|(given, _)| given.store_op == vk::AttachmentStoreOp::DONT_CARE && !suspends)
            .filter_map(region)
            .collect();
    }
    let attachment = |given: &vk::RenderingAttachmentInfo, aspect| {
        // SAFETY: by valid usage, `image_view` is null or live.
        let view = unsafe { ImageView::optional(given.image_view) }?;
        let ops = Ops { load: given.load_op, store: given.store_op };
        let resolve = || {
            // SAFETY: this runs only with a resolve mode, and then by valid usage the view is null or live.
            let target = unsafe { ImageView::optional(given.resolve_image_view) }?.surface(aspect)?;
            Some((target, given.resolve_mode))
        };
        Some(Attachment {
            surface: view.surface(aspect)?,
            // SAFETY: by valid usage, the clear value is set for this aspect.
            clear: (ops.clears() && !resumes).then(|| unsafe { clear_words(&given.clear_value, aspect) }),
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

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn clear_attachments(
    buffer: &mut CommandBuffer,
    count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) {
    // SAFETY: by valid usage, `attachments` has `count` elements.
    for attachment in unsafe { array(attachments, count) } {
        for (aspect, target) in [
            (Aspect::COLOR, ClearTarget::Color(attachment.color_attachment as usize)),
            (Aspect::DEPTH, ClearTarget::Depth),
            (Aspect::STENCIL, ClearTarget::Stencil),
        ] {
            if attachment.aspect_mask.contains(aspect) {
                // SAFETY: by valid usage, the clear value is set for this aspect.
                let value = unsafe { clear_words(&attachment.clear_value, aspect) };
                // SAFETY: by valid usage, `rects` has `rect_count` elements.
                for &rect in unsafe { array(rects, rect_count) } {
                    buffer.record(Command::ClearAttachment(target, value, rect));
                }
            }
        }
    }
}
