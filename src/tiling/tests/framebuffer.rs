//! Which attachments a framebuffer lets draws touch.

use ash::vk::{self, Format as F, ImageUsageFlags as Usage};
use scoria_format::Format;
use scoria_runtime::Allocation;
use scoria_simd::Level;
use scoria_state::{Attachment, Pass};
use scoria_texture::{Image, ImageDesc};
use scoria_tiling::{DEPTH_TARGET, Framebuffer, STENCIL_TARGET};

/// Attaches one 5x3 image as colour, depth and stencil, and says which of the three draws may touch.
fn drawable(format: F, usage: Usage) -> [bool; 3] {
    let image = Image::new(&ImageDesc::new(Format::of(format).unwrap(), 5, 3, usage)).unwrap();
    let memory = Allocation::new(image.size(None) as usize).unwrap();
    // SAFETY: the allocation lives until this function returns, and the span does not leave it.
    assert!(image.bind(None, unsafe { memory.span() }));
    let surface = image.surface(vk::ImageAspectFlags::COLOR, 0);
    let attachment = Some(Attachment { surface, clear: None, transient: false, resolve: None });
    let pass = Pass {
        area: vk::Extent2D { width: 5, height: 3 }.into(),
        layers: 1,
        view_mask: 0,
        colors: [attachment].into_iter().collect(),
        depth: attachment,
        stencil: attachment,
    };
    let framebuffer = Framebuffer::new(&pass, Level::BASELINE, false);
    [0, DEPTH_TARGET, STENCIL_TARGET].map(|target| framebuffer.drawable(target).is_some())
}

#[test]
fn draws_leave_out_attachments_that_they_would_overrun() {
    assert_eq!(drawable(F::D16_UNORM, Usage::DEPTH_STENCIL_ATTACHMENT), [true, true, false]);
    assert_eq!(drawable(F::S8_UINT, Usage::DEPTH_STENCIL_ATTACHMENT), [true, false, true]);
    assert_eq!(drawable(F::R8G8_UNORM, Usage::COLOR_ATTACHMENT), [true, false, false]);
    assert_eq!(drawable(F::R8G8_UNORM, Usage::SAMPLED), [false; 3]);
    assert_eq!(drawable(F::BC1_RGB_UNORM_BLOCK, Usage::COLOR_ATTACHMENT), [false; 3]);
}
