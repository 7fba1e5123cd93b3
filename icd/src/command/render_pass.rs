//! Render pass objects in use: each subpass becomes one [`Pass`].

use super::ledger::Ledger;
use super::rendering::{clear_words, render_area};
use super::{Command, CommandBuffer};
use crate::abi::{Ignored, Object, array, chained};
use crate::debugging::poison::{self, Patch};
use crate::framebuffer::Framebuffer;
use crate::render_pass::{RenderPass, Subpass};
use crate::resource::image_view::ImageView;
use ash::vk::{self, ImageAspectFlags as Aspect, ResolveModeFlags};
use scoria_render::{Attachment, Pass};

pub struct RenderPassInstance {
    render_pass: &'static RenderPass,
    next_subpass: usize,
    area: vk::Rect2D,
    layers: u32,
    views: Vec<vk::ImageView>,
    clear_values: Vec<vk::ClearValue>,
    /// For each attachment, the views whose load operation is done. Without multiview, bit 0.
    loaded_views: Vec<u32>,
}

impl RenderPassInstance {
    fn empty_pass(&self, view_mask: u32) -> Pass {
        Pass { area: self.area, layers: self.layers, view_mask, ..Default::default() }
    }

    /// `None` when the attachment does not have the aspect.
    fn attachment(&self, index: usize, aspect: Aspect, is_first_use: bool) -> Option<Attachment> {
        let description = &self.render_pass.attachments[index];
        let ops = description.ops(aspect);
        Some(Attachment {
            surface: ImageView::get(self.views[index]).surface(aspect)?,
            clear: (is_first_use && ops.clears()).then(|| clear_words(&self.clear_values[index], aspect)),
            transient: ops.is_transient()
                && !description.is_shared
                && !ImageView::get(self.views[index]).allows_feedback,
            resolve: None,
        })
    }

    /// A pass that does nothing but an attachment's clears, if it has any.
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
            let target = resolve.and_then(|index| ImageView::get(self.views[index]).surface(aspect));
            Some(Attachment {
                resolve: target.map(|target| (target, mode)),
                ..self.attachment(index?, aspect, is_first_use)?
            })
        };
        let colors = subpass.colors.iter().enumerate().map(|(location, &index)| {
            let resolve = subpass.resolves.get(location).copied().flatten();
            let mode = ImageView::get(self.views[index?]).color_resolve_mode();
            attachment(index, Aspect::COLOR, resolve, mode)
        });
        let (depth_stencil, resolve) = (subpass.depth_stencil, subpass.depth_stencil_resolve);
        Pass {
            colors: colors.collect(),
            depth: attachment(depth_stencil, Aspect::DEPTH, resolve, subpass.depth_resolve_mode),
            stencil: attachment(depth_stencil, Aspect::STENCIL, resolve, subpass.stencil_resolve_mode),
            ..self.empty_pass(subpass.view_mask)
        }
    }

    /// For poison mode: the contents that the render pass does not load, then those that it does not store.
    fn discarded(&self) -> [Vec<Patch>; 2] {
        let (mut unloaded, mut unstored) = (Vec::new(), Vec::new());
        for (index, description) in self.render_pass.attachments.iter().enumerate().filter(|(_, own)| !own.may_alias) {
            let users = self
                .render_pass
                .subpasses
                .iter()
                .filter(|subpass| subpass.drawn().chain(subpass.read_or_resolved()).any(|used| used == index));
            let Some(view_mask) = users.map(|subpass| subpass.view_mask).reduce(|a, b| a | b) else { continue };
            for aspect in [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL] {
                let Some(surface) = ImageView::get(self.views[index]).surface(aspect) else { continue };
                let (ops, patch) =
                    (description.ops(aspect), Patch::of_pass(surface, self.area, self.layers, view_mask));
                let starts_undefined = description.starts_undefined[usize::from(aspect == Aspect::STENCIL)];
                unloaded.extend(if starts_undefined {
                    Some(Patch::whole(surface))
                } else {
                    (ops.load == vk::AttachmentLoadOp::DONT_CARE).then_some(patch)
                });
                unstored.extend((ops.store == vk::AttachmentStoreOp::DONT_CARE).then_some(patch));
            }
        }
        [unloaded, unstored]
    }

    fn begin_subpass(&mut self, commands: &mut Ledger<Command>) {
        let subpass = &self.render_pass.subpasses[self.next_subpass];
        self.next_subpass += 1;
        let views = subpass.view_mask.max(1);
        // A colour resolve overwrites all that a clear would write.
        for (resolve, _) in subpass.resolves.iter().zip(&subpass.colors).filter(|pair| pair.1.is_some()) {
            if let Some(index) = resolve.filter(|_| !subpass.inputs.contains(resolve)) {
                self.loaded_views[index] |= views;
            }
        }
        // The subpass itself can clear only what it draws to, and only in all of its views.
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

pub fn begin<Contents>(buffer: &mut CommandBuffer, info: &vk::RenderPassBeginInfo, _: Ignored<Contents>) {
    buffer.reset_attachment_locations();
    let (render_pass, framebuffer) = (RenderPass::get(info.render_pass), Framebuffer::get(info.framebuffer));
    let views = match chained::<vk::RenderPassAttachmentBeginInfo>(info.p_next) {
        Some(given) if given.attachment_count != 0 => array(given.p_attachments, given.attachment_count),
        _ => &framebuffer.attachments,
    };
    // The array of clear values is ignored, and may be dangling, when nothing is cleared.
    let clears = render_pass.attachments.iter().any(|ops| ops.color_or_depth.clears() || ops.stencil.clears());
    let mut clear_values = array(info.p_clear_values, if clears { info.clear_value_count } else { 0 }).to_vec();
    clear_values.resize(views.len(), Default::default());
    buffer.note_views(views.iter().copied());
    let instance = RenderPassInstance {
        render_pass,
        next_subpass: 0,
        area: render_area(info.render_area, info.p_next),
        layers: framebuffer.layers,
        views: views.to_vec(),
        clear_values,
        loaded_views: vec![0; views.len()],
    };
    if poison::is_on() {
        let [unloaded, unstored] = instance.discarded();
        buffer.poison(unloaded);
        buffer.bound.unstored = unstored;
    }
    buffer.bound.render_pass.insert(instance).begin_subpass(&mut buffer.open.commands);
}

pub fn next_subpass(buffer: &mut CommandBuffer, _: vk::SubpassContents) {
    if let Some(instance) = &mut buffer.bound.render_pass {
        buffer.open.commands.push(Command::EndPass);
        instance.begin_subpass(&mut buffer.open.commands);
    }
}

pub fn next_subpass2(buffer: &mut CommandBuffer, begin: &vk::SubpassBeginInfo, _: &vk::SubpassEndInfo) {
    next_subpass(buffer, begin.contents);
}

pub fn end(buffer: &mut CommandBuffer) {
    buffer.bound.render_pass = None;
    buffer.end_pass();
}

pub fn end2(buffer: &mut CommandBuffer, _: &vk::SubpassEndInfo) {
    end(buffer);
}
