//! Loads from a buffer, a block at a time. Every load is checked against its bounds, whether or not robust access is
//! enabled, and gives zero outside them (see the specification's "Shader Out-of-Bounds Memory Access").
//!
//! The offsets of each octet are tested for the patterns that need no gather. Testing at run time costs a few
//! instructions, and finds more than an analysis could. Inactive lanes are mostly loaded too, since that is quicker
//! than masking them, and does no harm.

use crate::buffer::Buffer;
use scoria_simd::{Block, I32, LANES, Simd};

/// What all the lanes of a load have in common.
#[derive(Clone, Copy)]
pub struct Load<'a> {
    pub buffer: &'a Buffer,
    /// This is added to each lane's offset.
    pub bias: u32,
    pub grain: u8,
}

/// Calls `$function::<.., BYTES, COUNT>` for the size of a load.
macro_rules! for_size {
    ($access:expr, $function:ident) => {
        match ($access.bytes, $access.count) {
            (1, 1) => $function!(1, 1),
            (2, 1) => $function!(2, 1),
            (4, 1) => $function!(4, 1),
            (4, 2) => $function!(4, 2),
            (4, 3) => $function!(4, 3),
            (4, 4) => $function!(4, 4),
            (bytes, count) => panic!("a load cannot have {count} values of {bytes} bytes"),
        }
    };
}
pub(crate) use for_size;

/// So few lanes of a block are quicker to access one by one than all sixteen together.
pub const FEW_LANES: u32 = 4;

/// Sixteen consecutive words of this are a mask of one lane.
static ONE_LANE: [i32; 2 * LANES - 1] = {
    let mut words = [0; 2 * LANES - 1];
    words[LANES - 1] = -1;
    words
};

/// A vector that has `value_of(lane)` in each of the `active` lanes, and zero in the others.
#[inline(always)]
pub fn fill_lanes<S: Simd>(mut active: u16, value_of: impl Fn(usize) -> u32) -> I32<S> {
    let mut values = I32::<S>::splat(0);
    while active != 0 {
        let lane = active.trailing_zeros() as usize % LANES;
        active &= active - 1;
        // SAFETY: sixteen words follow any of the table's first sixteen.
        let only_lane = unsafe { I32::<S>::load(ONE_LANE.as_ptr().add(LANES - 1 - lane).cast()) };
        values = values | (only_lane & value_of(lane) as i32);
    }
    values
}

#[inline(always)]
fn keep_bytes<S: Simd, const BYTES: usize>(words: I32<S>) -> I32<S> {
    if const { BYTES < 4 } { words & ((1 << (8 * (BYTES % 4))) - 1) } else { words }
}

impl Load<'_> {
    /// The addresses of the first lanes of a block's octets.
    #[inline(always)]
    fn octet_addresses(self, offsets: &Block, block: usize) -> [*const u8; 2] {
        let [low, high] = self.buffer.starts(block);
        let offset = |lane: usize| offsets.lane_alone(lane).wrapping_add(self.bias) as usize;
        [low.wrapping_add(offset(0)), high.wrapping_add(offset(8))]
    }

    /// Loads one value for each lane of `N` blocks, if every octet stays within the 32 bytes that start at its first
    /// lane's offset. That covers lanes that read a row, lanes that read the same value, and mixtures of both.
    #[inline(always)]
    pub fn near<S: Simd, const N: usize, const BYTES: usize>(
        self,
        offsets: &[Block; N],
        first_block: usize,
    ) -> Option<[I32<S>; N]> {
        let last_start = self.buffer.len().checked_sub(32)?;
        let stray_bits = !(32 - BYTES as i32);
        let mut values = [I32::<S>::splat(0); N];
        let mut distances = I32::<S>::splat(0);
        let mut furthest = I32::<S>::splat(0);
        for block in 0..N {
            let firsts = offsets[block].octet_firsts::<S>();
            values[block] = offsets[block].get::<S>() - firsts;
            distances = distances | values[block];
            furthest = furthest.umax(firsts + self.bias as i32);
            // A load that is scattered is mostly so everywhere, and need not test all its blocks.
            if N > 1 && block == 0 && !(distances & stray_bits).eq(0).all() {
                return None;
            }
        }
        if !((distances & stray_bits).eq(0) & furthest.ule(last_start as i32)).all() {
            return None;
        }
        for block in 0..N {
            // SAFETY: no octet starts within the last 31 bytes of the buffer.
            let rows = unsafe { I32::<S>::load_octets(self.octet_addresses(&offsets[block], first_block + block)) };
            let words = rows.permute_octets(values[block] >> 2);
            values[block] = if const { BYTES < 4 } { words >> ((values[block] & 3) << 3) } else { words };
            values[block] = keep_bytes::<S, BYTES>(values[block]);
        }
        Some(values)
    }

    /// Loads `COUNT` consecutive values of `BYTES` bytes for the `active` lanes of a block, whatever the offsets are.
    #[inline(always)]
    pub fn block<S: Simd, const BYTES: usize, const COUNT: usize>(
        self,
        offsets: &Block,
        block: usize,
        active: u16,
    ) -> [I32<S>; COUNT] {
        if const { COUNT == 1 }
            && let Some([values]) = self.near::<S, 1, BYTES>(std::array::from_ref(offsets), block)
        {
            return [values; COUNT];
        }
        let biased = offsets.get::<S>() + self.bias as i32;
        let reach = 4 * COUNT.next_power_of_two() as u32;
        let Some(last_start) = self.buffer.len().checked_sub(reach) else {
            return self.at_edge::<S, BYTES, COUNT>(offsets, block);
        };
        let inside = biased.ule(last_start as i32);
        let mut values = [I32::<S>::splat(0); COUNT];
        if COUNT == 1 && active.count_ones() <= FEW_LANES && inside.bits() | !active == u16::MAX {
            values[0] = fill_lanes(active, |lane| {
                let offset = offsets.lane_alone(lane).wrapping_add(self.bias) as usize;
                // SAFETY: the offset of every active lane has `reach` bytes of the buffer behind it.
                unsafe { self.buffer.start(block * LANES + lane).add(offset).cast::<u32>().read_unaligned() }
            });
        } else if !inside.all() {
            // A lane that starts just before the buffer may end within it.
            if (!inside & (biased + reach as i32).ult((self.buffer.len() + reach) as i32)).any() {
                return self.at_edge::<S, BYTES, COUNT>(offsets, block);
            }
            let safe_offsets = Block::default();
            safe_offsets.set(inside.select(biased, 0));
            // SAFETY: every offset has `reach` bytes of the buffer behind it.
            values = unsafe { Load { bias: 0, ..self }.scattered(&safe_offsets, block) };
            for word in 0..COUNT {
                values[word] = inside.select(values[word], 0);
            }
        } else if COUNT > 1 && offsets.get::<S>().eq(offsets.octet_firsts::<S>()).all() {
            let [low, high] = self.octet_addresses(offsets, block);
            for word in 0..COUNT {
                // SAFETY: both addresses have `reach` bytes of the buffer behind them.
                values[word] = unsafe { I32::splat_octets([low.add(4 * word), high.add(4 * word)]) };
            }
        } else {
            // SAFETY: every offset has `reach` bytes of the buffer behind it.
            values = unsafe { self.scattered(offsets, block) };
        }
        values[0] = keep_bytes::<S, BYTES>(values[0]);
        values
    }

    /// # Safety
    /// Each lane's offset must have as many bytes of the buffer behind it as [`I32::load_each`] reads.
    #[inline(always)]
    unsafe fn scattered<S: Simd, const COUNT: usize>(self, offsets: &Block, block: usize) -> [I32<S>; COUNT] {
        let starts = self.buffer.starts(block);
        let mut addresses = [starts[0].cast_const(); LANES];
        for lane in 0..LANES {
            addresses[lane] = starts[lane / 8].wrapping_add(offsets.lane_alone(lane).wrapping_add(self.bias) as usize);
        }
        // SAFETY: the caller promises this.
        unsafe { I32::load_each(addresses) }
    }

    /// Loads a block in which some lane is close to an end of the buffer.
    #[inline(always)]
    fn at_edge<S: Simd, const BYTES: usize, const COUNT: usize>(
        self,
        offsets: &Block,
        block: usize,
    ) -> [I32<S>; COUNT] {
        let mut values = [I32::<S>::splat(0); COUNT];
        for word in 0..COUNT {
            values[word] = I32::from_array(self.lane_by_lane(offsets, block, 4 * word as u32, BYTES));
        }
        values
    }

    /// Loads the value that lies `skipped` bytes behind each lane's offset.
    #[cold]
    #[inline(never)]
    fn lane_by_lane(self, offsets: &Block, block: usize, skipped: u32, bytes: usize) -> [u32; LANES] {
        std::array::from_fn(|lane| {
            let offset = offsets.lane_alone(lane).wrapping_add(self.bias).wrapping_add(skipped);
            self.buffer.read(block * LANES + lane, offset, bytes, self.grain.into())
        })
    }
}
