//! Which X11 visuals can be presented to, from what the server said when the connection was set up.
//!
//! The offsets are those of "Connection Setup" in the encoding appendix of the X Window System Protocol.

const SETUP_BYTES: usize = 40;
const FORMAT_BYTES: usize = 8;
const SCREEN_BYTES: usize = 40;
const DEPTH_BYTES: usize = 8;
const VISUAL_BYTES: usize = 24;

const LEAST_SIGNIFICANT_BYTE_FIRST: u8 = 0;
const TRUE_COLOR: u8 = 4;
const DIRECT_COLOR: u8 = 5;

/// Whether the visual's pixels are four bytes in BGRA order, which is all that a present sends.
pub fn is_presentable(setup: &[u8], id: u32) -> bool {
    Visual::find(setup, id).is_some_and(|visual| {
        matches!(visual.class, TRUE_COLOR | DIRECT_COLOR)
            && matches!(visual.depth, 24 | 32)
            && visual.masks == [0xFF_0000, 0xFF00, 0xFF]
            && visual.bits_per_pixel == 32
            && visual.byte_order == LEAST_SIGNIFICANT_BYTE_FIRST
    })
}

/// A visual, and the form that images take at its depth.
struct Visual {
    class: u8,
    depth: u8,
    /// Of red, green and blue.
    masks: [u32; 3],
    bits_per_pixel: u8,
    byte_order: u8,
}

impl Visual {
    fn find(mut setup: &[u8], id: u32) -> Option<Visual> {
        let header = setup.split_off(..SETUP_BYTES)?;
        let vendor_bytes = usize::from(u16_at(header, 24));
        let screen_count = header[28];
        let format_count = usize::from(header[29]);
        let byte_order = header[30];
        setup.split_off(..vendor_bytes.next_multiple_of(4))?;
        let formats = setup.split_off(..format_count * FORMAT_BYTES)?.as_chunks::<FORMAT_BYTES>().0;
        for _ in 0..screen_count {
            let depth_count = setup.split_off(..SCREEN_BYTES)?[39];
            for _ in 0..depth_count {
                let entry = setup.split_off(..DEPTH_BYTES)?;
                let depth = entry[0];
                let visual_count = usize::from(u16_at(entry, 2));
                let visuals = setup.split_off(..visual_count * VISUAL_BYTES)?.as_chunks::<VISUAL_BYTES>().0;
                if let Some(visual) = visuals.iter().find(|visual| u32_at(*visual, 0) == id) {
                    return Some(Visual {
                        class: visual[4],
                        depth,
                        masks: [8, 12, 16].map(|offset| u32_at(visual, offset)),
                        bits_per_pixel: formats.iter().find(|format| format[0] == depth)?[1],
                        byte_order,
                    });
                }
            }
        }
        None
    }
}

// The server sends numbers in the client's byte order.

fn u16_at(bytes: &[u8], offset: usize) -> u16 {
    u16::from_ne_bytes(std::array::from_fn(|index| bytes[offset + index]))
}

fn u32_at(bytes: &[u8], offset: usize) -> u32 {
    u32::from_ne_bytes(std::array::from_fn(|index| bytes[offset + index]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const RGB: [u32; 3] = [0xFF_0000, 0xFF00, 0xFF];

    /// A server with one true-colour visual, number 7, of depth 24.
    fn setup(byte_order: u8, bits_per_pixel: u8, masks: [u32; 3]) -> Vec<u8> {
        let mut header = [0; SETUP_BYTES];
        header[24..26].copy_from_slice(&3u16.to_ne_bytes());
        header[28..31].copy_from_slice(&[1, 1, byte_order]);
        let format = [24, bits_per_pixel, 32, 0, 0, 0, 0, 0];
        let mut screen = [0; SCREEN_BYTES];
        screen[39] = 1;
        let depth = [&[24, 0][..], &1u16.to_ne_bytes(), &[0; 4]].concat();
        let masks = masks.map(u32::to_ne_bytes);
        let visual = [&7u32.to_ne_bytes(), &[TRUE_COLOR, 8, 0, 1], masks.as_flattened(), &[0; 4]].concat();
        [&header[..], b"abc\0", &format, &screen, &depth, &visual].concat()
    }

    /// Xvfb cannot be made to offer these.
    #[test]
    fn other_layouts_of_a_24_bit_pixel_are_not_presentable() {
        let usual = setup(0, 32, RGB);
        assert!(is_presentable(&usual, 7));
        assert!(!is_presentable(&setup(1, 32, RGB), 7));
        assert!(!is_presentable(&setup(0, 24, RGB), 7));
        assert!(!is_presentable(&setup(0, 32, [0xFF, 0xFF00, 0xFF_0000]), 7));
        assert!((0..usual.len()).all(|len| !is_presentable(&usual[..len], 7)));
    }
}
