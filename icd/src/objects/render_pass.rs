//! `VkRenderPass`. See "Render Pass Creation" in the specification.
//!
//! Subpasses run one after another, so their dependencies are always met and are not stored.

use crate::Result;
use crate::abi::{Allocator, Ignored, Object, array, chained, object, optional};
use crate::objects::device::Device;
use ash::vk;

pub struct RenderPass {
    pub attachments: Vec<AttachmentOps>,
    pub subpasses: Vec<Subpass>,
}
object!(RenderPass, vk::RenderPass);

pub struct AttachmentOps {
    pub color_or_depth: Ops,
    pub stencil: Ops,
    /// Whether its contents are needed beyond the drawing of one subpass. If not, they may never have to reach memory.
    pub is_shared: bool,
    pub may_alias: bool,
    /// Whether the initial layout is undefined, first for colour or depth and then for stencil.
    pub starts_undefined: [bool; 2],
}

impl AttachmentOps {
    pub fn ops(&self, aspect: vk::ImageAspectFlags) -> Ops {
        if aspect == vk::ImageAspectFlags::STENCIL { self.stencil } else { self.color_or_depth }
    }
}

/// The load and store operations of one aspect of an attachment.
#[derive(Clone, Copy)]
pub struct Ops {
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
}

impl Ops {
    pub fn clears(self) -> bool {
        self.load == vk::AttachmentLoadOp::CLEAR
    }

    /// Returns whether the contents neither come from an earlier pass nor go to a later one.
    pub fn is_transient(self) -> bool {
        matches!(self.load, vk::AttachmentLoadOp::CLEAR | vk::AttachmentLoadOp::DONT_CARE)
            && self.store == vk::AttachmentStoreOp::DONT_CARE
    }
}

/// The index of an attachment, if one is used.
type Reference = Option<usize>;

#[derive(Default)]
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<Reference>,
    pub colors: Vec<Reference>,
    /// This is either empty or has an entry for each colour attachment.
    pub resolves: Vec<Reference>,
    pub depth_stencil: Reference,
    pub depth_stencil_resolve: Reference,
    pub depth_resolve_mode: vk::ResolveModeFlags,
    pub stencil_resolve_mode: vk::ResolveModeFlags,
}

impl Subpass {
    /// Returns the attachments that the subpass draws to.
    pub fn drawn(&self) -> impl Iterator<Item = usize> {
        self.colors.iter().chain([&self.depth_stencil]).flatten().copied()
    }

    /// Returns the attachments that the subpass reads as inputs or resolves into.
    pub fn read_or_resolved(&self) -> impl Iterator<Item = usize> {
        self.inputs.iter().chain(&self.resolves).chain([&self.depth_stencil_resolve]).flatten().copied()
    }
}

fn reference(attachment: u32) -> Reference {
    (attachment != vk::ATTACHMENT_UNUSED).then_some(attachment as usize)
}

/// Reads either version of the create info. They agree in the names of all the members that are read here.
macro_rules! read_render_pass {
    ($info:expr) => {{
        // SAFETY: by valid usage, the array is as long as its count says.
        let attachments = unsafe { array($info.p_attachments, $info.attachment_count) };
        let attachments = attachments.iter().map(|given| AttachmentOps {
            color_or_depth: Ops { load: given.load_op, store: given.store_op },
            stencil: Ops { load: given.stencil_load_op, store: given.stencil_store_op },
            is_shared: given.flags.contains(vk::AttachmentDescriptionFlags::MAY_ALIAS),
            may_alias: given.flags.contains(vk::AttachmentDescriptionFlags::MAY_ALIAS),
            starts_undefined: [given.initial_layout == vk::ImageLayout::UNDEFINED; 2],
        });
        // SAFETY: by valid usage, the array is as long as its count says.
        let subpasses = unsafe { array($info.p_subpasses, $info.subpass_count) }.iter().map(|given| {
            // SAFETY: by valid usage, `p_input_attachments` has `input_attachment_count` elements.
            let inputs = unsafe { array(given.p_input_attachments, given.input_attachment_count) };
            // SAFETY: by valid usage, `p_color_attachments` has `color_attachment_count` elements.
            let colors = unsafe { array(given.p_color_attachments, given.color_attachment_count) };
            // SAFETY: by valid usage, `p_resolve_attachments` is null or has `color_attachment_count` elements.
            let resolves = unsafe { array(given.p_resolve_attachments, given.color_attachment_count) };
            let [inputs, colors, resolves] =
                [inputs, colors, resolves].map(|list| list.iter().map(|used| reference(used.attachment)).collect());
            // SAFETY: by valid usage, `p_depth_stencil_attachment` is null or valid.
            let depth_stencil = unsafe { optional(given.p_depth_stencil_attachment) };
            let depth_stencil = depth_stencil.and_then(|used| reference(used.attachment));
            Subpass { inputs, colors, resolves, depth_stencil, ..Default::default() }
        });
        RenderPass { attachments: attachments.collect(), subpasses: subpasses.collect() }
    }};
}

impl RenderPass {
    fn mark_shared_attachments(mut self) -> RenderPass {
        let mut drawn = vec![false; self.attachments.len()];
        for subpass in &self.subpasses {
            for index in subpass.drawn() {
                self.attachments[index].is_shared |= std::mem::replace(&mut drawn[index], true);
            }
            subpass.read_or_resolved().for_each(|index| self.attachments[index].is_shared = true);
        }
        self
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::RenderPassCreateInfo,
    allocator: Allocator,
    out: &mut vk::RenderPass,
) -> Result {
    let mut render_pass = read_render_pass!(info);
    // SAFETY: by valid usage, the chain of `info` is valid.
    if let Some(multiview) = unsafe { chained::<vk::RenderPassMultiviewCreateInfo>(info.p_next) } {
        // SAFETY: by valid usage, `p_view_masks` has `subpass_count` elements.
        let masks = unsafe { array(multiview.p_view_masks, multiview.subpass_count) };
        render_pass.subpasses.iter_mut().zip(masks).for_each(|(subpass, &mask)| subpass.view_mask = mask);
    }
    render_pass.mark_shared_attachments().publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create2(
    _: &Device,
    info: &vk::RenderPassCreateInfo2,
    allocator: Allocator,
    out: &mut vk::RenderPass,
) -> Result {
    let mut render_pass = read_render_pass!(info);
    // SAFETY: by valid usage, `p_attachments` has `attachment_count` elements.
    let attachments = unsafe { array(info.p_attachments, info.attachment_count) };
    for (own, given) in render_pass.attachments.iter_mut().zip(attachments) {
        // SAFETY: by valid usage, the chain of `given` is valid.
        if let Some(stencil) = unsafe { chained::<vk::AttachmentDescriptionStencilLayout>(given.p_next) } {
            own.starts_undefined[1] = stencil.stencil_initial_layout == vk::ImageLayout::UNDEFINED;
        }
    }
    // SAFETY: by valid usage, `p_subpasses` has `subpass_count` elements.
    for (subpass, given) in render_pass.subpasses.iter_mut().zip(unsafe { array(info.p_subpasses, info.subpass_count) })
    {
        subpass.view_mask = given.view_mask;
        // SAFETY: by valid usage, the chain of `given` is valid.
        if let Some(resolve) = unsafe { chained::<vk::SubpassDescriptionDepthStencilResolve>(given.p_next) } {
            // SAFETY: by valid usage, `p_depth_stencil_resolve_attachment` is null or valid.
            subpass.depth_stencil_resolve = unsafe { optional(resolve.p_depth_stencil_resolve_attachment) }
                .and_then(|used| reference(used.attachment));
            subpass.depth_resolve_mode = resolve.depth_resolve_mode;
            subpass.stencil_resolve_mode = resolve.stencil_resolve_mode;
        }
    }
    render_pass.mark_shared_attachments().publish(allocator, out)
}

/// Answers for both render passes and dynamic rendering: no render area is slower for being unaligned.
pub fn get_granularity<T>(_: &Device, _: Ignored<T>, out: &mut vk::Extent2D) {
    *out = vk::Extent2D { width: 1, height: 1 };
}
