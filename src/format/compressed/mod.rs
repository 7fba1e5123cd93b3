//! The decoders of compressed blocks. Each takes any bits at all, and gives texels in the format's `codec`.

mod astc;
mod bc;
mod etc;

pub use astc::AstcMode;

/// How a block is compressed. Formats that share a scheme decode to the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compression {
    Bc1,
    Bc2,
    Bc3,
    Bc4 { signed: bool },
    Bc5 { signed: bool },
    Bc6h { signed: bool },
    Bc7,
    Etc2,
    Etc2PunchThrough,
    Etc2Alpha,
    EacR { signed: bool },
    EacRg { signed: bool },
    Astc { width: u8, height: u8, output: AstcMode },
}

/// A block's texels, row after row. Each lies in the low bytes of its entry, encoded as the format's `codec` says.
pub struct DecodedBlock(pub [u64; 144]);

impl Default for DecodedBlock {
    fn default() -> Self {
        DecodedBlock([0; 144])
    }
}

impl Compression {
    pub const fn block_bytes(self) -> u32 {
        use Compression::*;
        if matches!(self, Bc1 | Bc4 { .. } | Etc2 | Etc2PunchThrough | EacR { .. }) { 8 } else { 16 }
    }

    /// Reads a block as a little-endian number.
    ///
    /// # Safety
    /// [`Self::block_bytes`] at `at` must be readable.
    pub unsafe fn read_block(self, at: *const u8) -> u128 {
        // SAFETY: the caller vouches for the bytes.
        unsafe {
            if self.block_bytes() == 8 {
                at.cast::<u64>().read_unaligned() as u128
            } else {
                at.cast::<u128>().read_unaligned()
            }
        }
    }

    pub fn decode(self, block: u128, out: &mut DecodedBlock) {
        let low = block as u64;
        let high = (block >> 64) as u64;
        let texels = match self {
            Compression::Bc1 => bc::rgba8(bcdec_rs::bc1, block),
            Compression::Bc2 => bc::rgba8(bcdec_rs::bc2, block),
            Compression::Bc3 => bc::rgba8(bcdec_rs::bc3, block),
            Compression::Bc4 { signed } => bc::channel(low, signed),
            Compression::Bc5 { signed } => join(bc::channel(low, signed), bc::channel(high, signed), 16),
            Compression::Bc6h { signed } => bc::halves(block, signed),
            Compression::Bc7 => bc::rgba8(bcdec_rs::bc7, block),
            Compression::Etc2 => etc::color(low, false),
            Compression::Etc2PunchThrough => etc::color(low, true),
            Compression::Etc2Alpha => join(etc::color(high, false).map(|texel| texel & 0xFF_FFFF), etc::alpha(low), 24),
            Compression::EacR { signed } => etc::channel(low, signed),
            Compression::EacRg { signed } => join(etc::channel(low, signed), etc::channel(high, signed), 16),
            Compression::Astc { width, height, output } => {
                return astc::decode(block, [width as usize, height as usize], output, &mut out.0);
            }
        };
        out.0[..16].copy_from_slice(&texels);
    }
}

/// The texels of a 4x4 block.
type Texels = [u64; 16];

fn join(low: Texels, high: Texels, shift: u32) -> Texels {
    std::array::from_fn(|texel| low[texel] | high[texel] << shift)
}

/// Clamps each component to a byte.
fn pack_rgba8(rgba: [i32; 4]) -> u64 {
    u32::from_le_bytes(rgba.map(|value| value.clamp(0, 255) as u8)) as u64
}
