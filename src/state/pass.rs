//! A pass and its attachments, as the front end describes them.

use ash::vk;
use scoria_texture::Surface;
use smallvec::SmallVec;

/// One dynamic rendering instance, or one subpass of a render pass.
#[derive(Clone, Default)]
pub struct Pass {
    pub area: vk::Rect2D,
    pub layers: u32,
    /// The views that multiview renders. It is zero without multiview.
    pub view_mask: u32,
    pub colors: SmallVec<[Option<Attachment>; 2]>,
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

#[derive(Clone, Copy)]
pub struct Attachment {
    pub surface: Surface,
    /// The value to clear to when the pass begins, as the bits of a `VkClearColorValue`. A depth, which is a float,
    /// or a stencil value is in the first word.
    pub clear: Option<[u32; 4]>,
    /// The pass neither loads nor stores the contents, so they need not reach `surface`.
    pub transient: bool,
    pub resolve: Option<(Surface, vk::ResolveModeFlags)>,
}

/// Which of the current pass's attachments to clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClearTarget {
    Color(usize),
    Depth,
    Stencil,
}
