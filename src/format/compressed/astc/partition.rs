//! The hash with which ASTC assigns a block's texels to partitions.

/// Each partition has a ramp, given as its slopes along x and y and its offset. A texel belongs to the partition
/// whose ramp is highest there.
pub(super) struct Pattern([[u32; 3]; 4]);

impl Pattern {
    pub fn new(seed: u32, partitions: usize, small_block: bool) -> Pattern {
        if partitions == 1 {
            return Pattern([[0; 3]; 4]);
        }
        let random = hash(seed + 1024 * (partitions as u32 - 1));
        let by_seed = if seed & 2 != 0 { 4 } else { 5 };
        let by_count = if partitions == 3 { 6 } else { 5 };
        let shifts = if seed & 1 != 0 { [by_seed, by_count] } else { [by_count, by_seed] };
        Pattern(std::array::from_fn(|ramp| {
            let slope =
                |axis: usize| ((random >> (8 * ramp + 4 * axis) & 15).pow(2) >> shifts[axis]) << small_block as u32;
            if ramp < partitions { [slope(0), slope(1), random >> (14 - 4 * ramp)] } else { [0; 3] }
        }))
    }

    pub fn partition(&self, [x, y]: [usize; 2]) -> usize {
        let heights = self.0.map(|[along_x, along_y, offset]| (along_x * x as u32 + along_y * y as u32 + offset) & 63);
        (1..4).fold(0, |best, ramp| if heights[ramp] > heights[best] { ramp } else { best })
    }
}

fn hash(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_mul(0xEEDE_0891);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}
