//! Moving sixteen texels between memory and lanes.
//!
//! Texels may lie anywhere, at a byte offset for each lane. Those of a [`Patch`] lie close together, and move several
//! at a time.

use scoria_simd::{Block, I32, LANES, Mask, Simd};

/// The x and y of each lane's texel within a 4x4 block.
pub const LANE_X: [u32; LANES] = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
pub const LANE_Y: [u32; LANES] = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// Loads the words of the texel at each lane's unsigned byte offset. The bits beyond `bytes` are arbitrary.
///
/// # Safety
/// Every lane's offset must have `bytes` readable behind it, rounded up to 4, 8 or 16.
#[inline(always)]
pub unsafe fn load_texels<S: Simd>(base: *const u8, offsets: I32<S>, bytes: usize) -> [I32<S>; 4] {
    // SAFETY: the caller makes the same promise.
    unsafe { load_texels_at(base, &Block::from(offsets), bytes) }
}

/// Does what [`load_texels`] does, with offsets that are in memory already.
///
/// # Safety
/// The contract of [`load_texels`] applies.
#[inline(always)]
pub unsafe fn load_texels_at<S: Simd>(base: *const u8, offsets: &Block, bytes: usize) -> [I32<S>; 4] {
    let zero = I32::splat(0);
    // SAFETY: the caller vouches for each of these widths.
    unsafe {
        if bytes <= 4 {
            [I32::load_at::<1>(base, offsets)[0], zero, zero, zero]
        } else if bytes <= 8 {
            let [low, high] = I32::load_at(base, offsets);
            [low, high, zero, zero]
        } else {
            I32::load_at(base, offsets)
        }
    }
}

/// Writes the texels of `lanes` in lane order, and touches no other byte.
///
/// # Safety
/// Each of those lanes' offsets must have `bytes` writable behind it.
#[inline(always)]
pub unsafe fn store_texels<S: Simd>(base: *mut u8, offsets: I32<S>, bytes: usize, words: [I32<S>; 4], lanes: u16) {
    let offsets = offsets.to_array();
    // SAFETY: the caller's promise is the same.
    unsafe { scatter(bytes, words, lanes, |lane| base.wrapping_add(offsets[lane] as usize)) }
}

/// # Safety
/// `bytes` must be writable at the address of each of `lanes`.
#[inline(always)]
unsafe fn scatter<S: Simd>(bytes: usize, words: [I32<S>; 4], lanes: u16, address: impl Fn(usize) -> *mut u8) {
    let mut texels = [[0; LANES]; 4];
    if bytes <= 4 {
        texels[0] = words[0].to_array();
    } else {
        let [a, b, c, d] = I32::interleave4(words);
        texels = [a.to_array(), b.to_array(), c.to_array(), d.to_array()];
    }
    let stride = if bytes <= 4 { 4 } else { 16 };
    macro_rules! store {
        ($bytes:expr) => {{
            let mut rest = lanes;
            while rest != 0 {
                let lane = rest.trailing_zeros() as usize % LANES;
                rest &= rest - 1;
                // SAFETY: `texels` has a texel for each lane, and the caller vouches for the target.
                unsafe {
                    address(lane).copy_from_nonoverlapping(texels.as_ptr().cast::<u8>().add(lane * stride), $bytes)
                };
            }
        }};
    }
    // A constant length makes the copy a single store.
    match bytes {
        1 => store!(1),
        2 => store!(2),
        4 => store!(4),
        8 => store!(8),
        16 => store!(16),
        _ => store!(bytes.min(16)),
    }
}

/// Sixteen texels, as four quads. The first two texels of a quad lie side by side, and so do its last two.
#[derive(Clone, Copy)]
pub enum Patch {
    /// The quads make a 4x4 block, in reading order.
    Block { at: *mut u8, pitch: usize },
    /// The quads lie anywhere. `pitch` is the distance from a quad's first texel to its third.
    Quads { at: [*mut u8; 4], pitch: usize },
    /// The texels of each octet lie side by side.
    Runs { at: [*mut u8; 2] },
}

impl Patch {
    /// The same patch, so many bytes further on.
    #[inline(always)]
    pub fn moved(self, by: usize) -> Patch {
        match self {
            Patch::Block { at, pitch } => Patch::Block { at: at.wrapping_add(by), pitch },
            Patch::Runs { at: [a, b] } => Patch::Runs { at: [a.wrapping_add(by), b.wrapping_add(by)] },
            Patch::Quads { at: [a, b, c, d], pitch } => Patch::Quads {
                at: [a.wrapping_add(by), b.wrapping_add(by), c.wrapping_add(by), d.wrapping_add(by)],
                pitch,
            },
        }
    }

    /// The address of each quad's first texel in row 0, or of its third texel in row 1.
    #[inline(always)]
    fn row(self, row: usize, bytes: usize) -> [*mut u8; 4] {
        match self {
            Patch::Block { at, pitch } => {
                let first = at.wrapping_add(row * pitch);
                let below = first.wrapping_add(2 * pitch);
                [first, first.wrapping_add(2 * bytes), below, below.wrapping_add(2 * bytes)]
            }
            Patch::Runs { at: [a, b] } => {
                let by = 2 * row * bytes;
                [a.wrapping_add(by), a.wrapping_add(by + 4 * bytes), b.wrapping_add(by), b.wrapping_add(by + 4 * bytes)]
            }
            Patch::Quads { at: [a, b, c, d], pitch } => {
                let by = row * pitch;
                [a.wrapping_add(by), b.wrapping_add(by), c.wrapping_add(by), d.wrapping_add(by)]
            }
        }
    }

    #[inline(always)]
    fn addresses(self, bytes: usize) -> [*mut u8; LANES] {
        let rows = [self.row(0, bytes), self.row(1, bytes)];
        let mut at = [rows[0][0]; LANES];
        for lane in 0..LANES {
            at[lane] = rows[lane / 2 % 2][lane / 4].wrapping_add(lane % 2 * bytes);
        }
        at
    }

    /// Loads the words of texels that are `bytes` long. The bits beyond a texel's end are arbitrary.
    ///
    /// # Safety
    /// Every texel must be readable. One whose size is not a power of two needs 16 readable bytes.
    #[inline(always)]
    pub unsafe fn load<S: Simd>(self, bytes: usize) -> [I32<S>; 4] {
        let top = self.row(0, bytes);
        let bottom = self.row(1, bytes);
        macro_rules! runs_of {
            ($quad:ty) => {{
                let mut quads = [0; 4];
                for quad in 0..4 {
                    quads[quad] = top[quad].cast::<$quad>().read_unaligned();
                }
                quads
            }};
        }
        macro_rules! quads_of {
            ($pair:ty, $quad:ty) => {{
                let mut quads = [0; 4];
                for quad in 0..4 {
                    let lower = bottom[quad].cast::<$pair>().read_unaligned() as $quad;
                    quads[quad] = top[quad].cast::<$pair>().read_unaligned() as $quad | lower << <$pair>::BITS;
                }
                quads
            }};
        }
        // SAFETY: every arm reads only what the caller vouches for.
        unsafe {
            match (bytes, self) {
                (1, Patch::Runs { .. }) => [I32::from_bytes(runs_of!(u32)); 4],
                (2, Patch::Runs { .. }) => [I32::from_shorts(runs_of!(u64)); 4],
                (4, Patch::Runs { at: [a, b] }) => [I32::load_octets([a, b]); 4],
                (1, _) => [I32::from_bytes(quads_of!(u16, u32)); 4],
                (2, Patch::Block { at, pitch }) => [I32::load_tile16(at, pitch); 4],
                (2, _) => [I32::from_shorts(quads_of!(u32, u64)); 4],
                (4, Patch::Block { at, pitch }) => [I32::load_tile(at, pitch); 4],
                (4, Patch::Quads { at, pitch }) => [I32::load_quads(at, pitch); 4],
                (8, _) => {
                    let upper = I32::load_fours([top[0], top[1], top[2], top[3]]);
                    let [low, high] =
                        I32::unzip([upper, I32::load_fours([bottom[0], bottom[1], bottom[2], bottom[3]])]);
                    [low, high, low, high]
                }
                _ => I32::load_each(std::mem::transmute::<[*mut u8; LANES], [*const u8; LANES]>(self.addresses(bytes))),
            }
        }
    }

    /// Writes the texels of `lanes`. Where two lanes name the same texel, the later one wins.
    ///
    /// # Safety
    /// All sixteen texels must be this thread's to read and write, because those outside `lanes` may be rewritten.
    #[inline(always)]
    pub unsafe fn store<S: Simd>(self, bytes: usize, words: [I32<S>; 4], lanes: u16) {
        let top = self.row(0, bytes);
        let bottom = self.row(1, bytes);
        let mask = Mask::<S>::from_bits(lanes);
        macro_rules! store_runs {
            ($quad:ty, $narrow:ident) => {{
                let quads = words[0].$narrow();
                for quad in 0..4 {
                    top[quad].cast::<$quad>().write_unaligned(quads[quad]);
                }
            }};
        }
        macro_rules! store_quads {
            ($pair:ty, $narrow:ident) => {{
                let quads = words[0].$narrow();
                let masks = mask.to_int().$narrow();
                for quad in 0..4 {
                    for (at, shift) in [(top[quad].cast::<$pair>(), 0), (bottom[quad].cast(), <$pair>::BITS)] {
                        let mask = if lanes == u16::MAX { <$pair>::MAX } else { (masks[quad] >> shift) as $pair };
                        at.write_unaligned((quads[quad] >> shift) as $pair & mask | at.read_unaligned() & !mask);
                    }
                }
            }};
        }
        // SAFETY: every arm accesses only the patch's texels.
        unsafe {
            match (bytes, self) {
                (1, Patch::Runs { .. }) if lanes == u16::MAX => store_runs!(u32, to_bytes),
                (2, Patch::Runs { .. }) if lanes == u16::MAX => store_runs!(u64, to_shorts),
                (1, _) => store_quads!(u16, to_bytes),
                (2, Patch::Block { at, pitch }) => {
                    mask.select(words[0], I32::load_tile16(at, pitch)).store_tile16(at, pitch)
                }
                (2, _) => store_quads!(u32, to_shorts),
                (4, Patch::Block { at, pitch }) => {
                    mask.select(words[0], I32::load_tile(at, pitch)).store_tile(at, pitch)
                }
                (4, Patch::Quads { at, pitch }) => words[0].store_quads(at, pitch, lanes),
                (4, Patch::Runs { .. }) => words[0].store_fours(top, mask),
                (8, _) => {
                    let rows = I32::zip([words[0], words[1]]);
                    let masks = I32::<S>::zip([mask.to_int(); 2]);
                    rows[0].store_fours(top, masks[0].is_negative());
                    rows[1].store_fours(bottom, masks[1].is_negative());
                }
                _ => {
                    let at = self.addresses(bytes);
                    scatter(bytes, words, lanes, |lane| at[lane]);
                }
            }
        }
    }
}
