//! Turns the subpasses of a render pass instance into the back end's passes.
//!
//! Each subpass becomes one [`Pass`]. An attachment is cleared by the first subpass that uses it ("Render Pass Load
//! Operations"). Where that subpass does not draw to it, a pass that only clears goes first.

use super::attachments::{clear_words, render_area};
use super::fallible_vec::FallibleVec;
use super::list::Command;
use crate::abi::{Object, Ref, array, chained};
use crate::debugging::poison::PoisonRegion;
use crate::objects::framebuffer::Framebuffer;
use crate::objects::render_pass::{RenderPass, Subpass};
use crate::objects::resource::image_view::ImageView;
use ash::vk::{self, ImageAspectFlags as Aspect, ResolveModeFlags};
use scoria_state::{Attachment, Pass};

pub struct RenderPassInstance {
    render_pass: Ref<RenderPass>,
    next_subpass: usize,
    area: vk::Rect2D,
    layers: u32,
    views: Vec<Option<Ref<ImageView>>>,
    clear_values: Vec<vk::ClearValue>,
    /// For each attachment, a mask of the views whose load operation is done. Without multiview, bit 0 is used.
    loaded_views: Vec<u32>,
}

impl RenderPassInstance {
    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    pub unsafe fn new(info: &vk::RenderPassBeginInfo) -> Self {
        // SAFETY: by valid usage, the render pass is live while it is being recorded.
        let render_pass = unsafe { Ref::<RenderPass>::new(info.render_pass) };
        // SAFETY: by valid usage, `framebuffer` is live.
        let framebuffer = unsafe { Framebuffer::get(info.framebuffer) };
        // SAFETY: by valid usage, the chain of `info` is valid.
        let views = match unsafe { chained::<vk::RenderPassAttachmentBeginInfo>(info.p_next) } {
            Some(given) if given.attachment_count != 0 => {
                // SAFETY: by valid usage, the array is valid and its views are live throughout the render pass.
                unsafe {
                    array(given.p_attachments, given.attachment_count).iter().map(|&view| Ref::optional(view)).collect()
                }
            }
            _ => framebuffer.attachments.clone(),
        };
        // The array of clear values is ignored, and may be dangling, when nothing is cleared.
        let clears = render_pass.attachments.iter().any(|ops| ops.color_or_depth.clears() || ops.stencil.clears());
        // SAFETY: the count is zero when the array is ignored, and otherwise valid usage applies.
        let mut clear_values =
            unsafe { array(info.p_clear_values, if clears { info.clear_value_count } else { 0 }) }.to_vec();
        clear_values.resize(views.len(), Default::default());
        // SAFETY: the caller keeps the same contract.
        let area = unsafe { render_area(info.render_area, info.p_next) };
        let loaded_views = vec![0; views.len()];
        RenderPassInstance {
            render_pass,
            next_subpass: 0,
            area,
            layers: framebuffer.layers,
            views,
            clear_values,
            loaded_views,
        }
    }

    pub fn views(&self) -> impl Iterator<Item = Ref<ImageView>> {
        self.views.iter().flatten().copied()
    }

    fn view(&self, attachment: usize) -> Ref<ImageView> {
        self.views[attachment].expect("a required handle is null")
    }

    fn empty_pass(&self, view_mask: u32) -> Pass {
        Pass { area: self.area, layers: self.layers, view_mask, ..Default::default() }
    }

    /// Returns one aspect of an attachment, without a resolve. It is `None` when the attachment does not have the
    /// aspect.
    fn attachment(&self, index: usize, aspect: Aspect, is_first_use: bool) -> Option<Attachment> {
        let description = &self.render_pass.attachments[index];
        let ops = description.ops(aspect);
        // SAFETY: `new` was promised valid usage, by which an aspect that is cleared has a clear value.
        let clear_value = || unsafe { clear_words(&self.clear_values[index], aspect) };
        Some(Attachment {
            surface: self.view(index).surface(aspect)?,
            clear: (is_first_use && ops.clears()).then(clear_value),
            transient: ops.is_transient() && !description.is_shared && !self.view(index).allows_feedback,
            resolve: None,
        })
    }

    /// Returns a pass that does nothing but an attachment's clears, if it has any.
    fn clearing_pass(&self, index: usize, view_mask: u32) -> Option<Pass> {
        let [color, depth, stencil] = [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL]
            .map(|aspect| self.attachment(index, aspect, true).filter(|used| used.clear.is_some()));
        color.or(depth).or(stencil)?;
        Some(Pass { colors: color.map(Some).into_iter().collect(), depth, stencil, ..self.empty_pass(view_mask) })
    }

    fn drawing_pass(&self, subpass: &Subpass) -> Pass {
        let views = subpass.view_mask.max(1);
        let attachment = |index: Option<usize>, aspect, resolve: Option<usize>, mode: ResolveModeFlags| {
            let is_first_use = self.loaded_views[index?] & views == 0;
            let resolve = resolve.filter(|_| !mode.is_empty());
            let target = resolve.and_then(|index| self.view(index).surface(aspect));
            Some(Attachment {
                resolve: target.map(|target| (target, mode)),
                ..self.attachment(index?, aspect, is_first_use)?
            })
        };
        let colors = subpass.colors.iter().enumerate().map(|(location, &index)| {
            let resolve = subpass.resolves.get(location).copied().flatten();
            let mode = self.view(index?).color_resolve_mode();
            attachment(index, Aspect::COLOR, resolve, mode)
        });
        let depth_stencil = subpass.depth_stencil;
        let resolve = subpass.depth_stencil_resolve;
        Pass {
            colors: colors.collect(),
            depth: attachment(depth_stencil, Aspect::DEPTH, resolve, subpass.depth_resolve_mode),
            stencil: attachment(depth_stencil, Aspect::STENCIL, resolve, subpass.stencil_resolve_mode),
            ..self.empty_pass(subpass.view_mask)
        }
    }

    /// For poison mode, returns the regions that the render pass does not load, and then those that it does not store.
    pub fn discarded(&self) -> [Vec<PoisonRegion>; 2] {
        let mut not_loaded = Vec::new();
        let mut not_stored = Vec::new();
        for (index, description) in self.render_pass.attachments.iter().enumerate().filter(|(_, own)| !own.may_alias) {
            let users = self
                .render_pass
                .subpasses
                .iter()
                .filter(|subpass| subpass.drawn().chain(subpass.read_or_resolved()).any(|used| used == index));
            let Some(view_mask) = users.map(|subpass| subpass.view_mask).reduce(|a, b| a | b) else { continue };
            for aspect in [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL] {
                let Some(surface) = self.view(index).surface(aspect) else { continue };
                let ops = description.ops(aspect);
                let region = PoisonRegion::of_pass(surface, self.area, self.layers, view_mask);
                let starts_undefined = description.starts_undefined[usize::from(aspect == Aspect::STENCIL)];
                not_loaded.extend(if starts_undefined {
                    Some(PoisonRegion::whole(surface))
                } else {
                    (ops.load == vk::AttachmentLoadOp::DONT_CARE).then_some(region)
                });
                not_stored.extend((ops.store == vk::AttachmentStoreOp::DONT_CARE).then_some(region));
            }
        }
        [not_loaded, not_stored]
    }

    pub fn begin_subpass(&mut self, commands: &mut FallibleVec<Command>) {
        let render_pass = self.render_pass;
        let subpass = &render_pass.subpasses[self.next_subpass];
        self.next_subpass += 1;
        let views = subpass.view_mask.max(1);
        // A colour resolve overwrites all that a clear would write, so its target needs no clear unless it is also an
        // input.
        for (resolve, _) in subpass.resolves.iter().zip(&subpass.colors).filter(|pair| pair.1.is_some()) {
            if let Some(index) = resolve.filter(|_| !subpass.inputs.contains(resolve)) {
                self.loaded_views[index] |= views;
            }
        }
        // The subpass itself can clear only what it draws to, and only in all of its views. The rest needs a pass of
        // its own.
        let partly_loaded: Vec<_> = subpass.drawn().filter(|&index| self.loaded_views[index] & views != 0).collect();
        for index in subpass.read_or_resolved().chain(partly_loaded) {
            let new_views = views & !self.loaded_views[index];
            self.loaded_views[index] |= views;
            if new_views != 0
                && let Some(pass) = self.clearing_pass(index, new_views & subpass.view_mask)
            {
                commands.push(Command::BeginPass(Box::new(pass)));
                commands.push(Command::EndPass);
            }
        }
        commands.push(Command::BeginPass(Box::new(self.drawing_pass(subpass))));
        subpass.drawn().for_each(|index| self.loaded_views[index] |= views);
    }
}
