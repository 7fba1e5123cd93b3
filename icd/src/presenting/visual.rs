//! Decides which X11 visuals can be presented to, from what the server said when the connection was set up.

use x11rb::protocol::xproto::{ImageOrder, Setup, VisualClass};

/// The masks of red, green and blue in a pixel whose bytes are in BGRA order.
const BGRA_MASKS: [u32; 3] = [0xFF_0000, 0xFF00, 0xFF];

/// Returns whether the visual's pixels are four bytes in BGRA order, which is the only form that a present sends.
pub fn is_presentable(setup: &Setup, id: u32) -> bool {
    let mut depths = setup.roots.iter().flat_map(|screen| &screen.allowed_depths);
    let found =
        depths.find_map(|entry| Some((entry.depth, entry.visuals.iter().find(|visual| visual.visual_id == id)?)));
    let Some((depth, visual)) = found else { return false };
    let format = setup.pixmap_formats.iter().find(|format| format.depth == depth);
    matches!(visual.class, VisualClass::TRUE_COLOR | VisualClass::DIRECT_COLOR)
        && matches!(depth, 24 | 32)
        && [visual.red_mask, visual.green_mask, visual.blue_mask] == BGRA_MASKS
        && format.is_some_and(|format| format.bits_per_pixel == 32)
        && setup.image_byte_order == ImageOrder::LSB_FIRST
}

#[cfg(test)]
mod tests {
    use super::*;
    use x11rb::protocol::xproto::{Depth, Format, Screen, Visualtype};

    /// Describes a server with one true-colour visual, number 7, of depth 24.
    fn setup(image_byte_order: ImageOrder, bits_per_pixel: u8, [red_mask, green_mask, blue_mask]: [u32; 3]) -> Setup {
        let visual = Visualtype {
            visual_id: 7,
            class: VisualClass::TRUE_COLOR,
            red_mask,
            green_mask,
            blue_mask,
            ..Default::default()
        };
        let screen = Screen { allowed_depths: vec![Depth { depth: 24, visuals: vec![visual] }], ..Default::default() };
        let format = Format { depth: 24, bits_per_pixel, scanline_pad: 32 };
        Setup { image_byte_order, pixmap_formats: vec![format], roots: vec![screen], ..Default::default() }
    }

    /// Xvfb cannot be made to offer these.
    #[test]
    fn other_layouts_of_a_24_bit_pixel_are_not_presentable() {
        let usual = setup(ImageOrder::LSB_FIRST, 32, BGRA_MASKS);
        assert!(is_presentable(&usual, 7));
        assert!(!is_presentable(&usual, 8));
        assert!(!is_presentable(&setup(ImageOrder::MSB_FIRST, 32, BGRA_MASKS), 7));
        assert!(!is_presentable(&setup(ImageOrder::LSB_FIRST, 24, BGRA_MASKS), 7));
        assert!(!is_presentable(&setup(ImageOrder::LSB_FIRST, 32, [0xFF, 0xFF00, 0xFF_0000]), 7));
        assert!(!is_presentable(&Setup { pixmap_formats: Vec::new(), ..usual.clone() }, 7));
        assert!(!is_presentable(&Setup { roots: Vec::new(), ..usual }, 7));
    }
}
