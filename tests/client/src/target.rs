//! What a dynamic render pass draws to.

use crate::{Image, rect};
use ash::vk;

#[derive(Clone, Copy)]
pub struct Attachment {
    pub image: Image,
    /// Without a value, the pass loads what the image holds.
    pub clear: Option<vk::ClearValue>,
    pub resolve: Option<(Image, vk::ResolveModeFlags)>,
}

impl Attachment {
    pub fn loaded(image: &Image) -> Self {
        Self { image: *image, clear: None, resolve: None }
    }

    pub fn color(image: &Image, float32: [f32; 4]) -> Self {
        Self { clear: Some(vk::ClearValue { color: vk::ClearColorValue { float32 } }), ..Self::loaded(image) }
    }

    pub fn depth(image: &Image, depth: f32, stencil: u32) -> Self {
        let depth_stencil = vk::ClearDepthStencilValue { depth, stencil };
        Self { clear: Some(vk::ClearValue { depth_stencil }), ..Self::loaded(image) }
    }

    pub fn resolved(self, image: &Image, mode: vk::ResolveModeFlags) -> Self {
        Self { resolve: Some((*image, mode)), ..self }
    }

    pub(crate) fn info(&self) -> vk::RenderingAttachmentInfo<'static> {
        let mut info =
            vk::RenderingAttachmentInfo::default().image_view(self.image.view).image_layout(vk::ImageLayout::GENERAL);
        if let Some(value) = self.clear {
            info = info.load_op(vk::AttachmentLoadOp::CLEAR).clear_value(value);
        }
        if let Some((image, mode)) = self.resolve {
            info =
                info.resolve_mode(mode).resolve_image_view(image.view).resolve_image_layout(vk::ImageLayout::GENERAL);
        }
        info
    }
}

#[derive(Clone)]
pub struct Target {
    pub colors: Vec<Attachment>,
    /// The depth attachment, the stencil attachment or both, as its format says.
    pub depth_stencil: Option<Attachment>,
    pub area: vk::Rect2D,
    pub layers: u32,
    pub samples: u32,
    pub view_mask: u32,
    pub flags: vk::RenderingFlags,
}

impl Target {
    /// Covers the whole of the attachments, of which there must be at least one.
    pub fn new(colors: &[Attachment], depth_stencil: Option<Attachment>) -> Self {
        let desc = colors.first().or(depth_stencil.as_ref()).expect("an attachment").image.desc;
        Self {
            colors: colors.into(),
            depth_stencil,
            area: rect(0, 0, desc.extent.width, desc.extent.height),
            layers: desc.layers,
            samples: desc.samples,
            view_mask: 0,
            flags: Default::default(),
        }
    }

    /// One colour attachment, cleared to zero.
    pub fn cleared(image: &Image) -> Self {
        Self::new(&[Attachment::color(image, [0.0; 4])], None)
    }

    pub(crate) fn with_aspect(&self, aspect: vk::ImageAspectFlags) -> Option<&Attachment> {
        self.depth_stencil.as_ref().filter(|attachment| attachment.image.desc.aspects().contains(aspect))
    }
}
