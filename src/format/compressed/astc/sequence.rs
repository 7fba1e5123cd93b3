//! ASTC's integer sequence encoding. Each value has some plain low bits, and may have one base-3 or base-5 digit
//! above them.

#[derive(Clone, Copy)]
pub(super) struct Range {
    /// The base of the top digit, which is 3 or 5, or 1 when there is no such digit.
    base: u32,
    bits: u32,
}

/// Every range that ASTC has, in order from 2 possible values up to 256.
pub(super) const RANGES: [Range; 21] = {
    let mut ranges = [Range { base: 1, bits: 1 }; 21];
    let mut index = 1;
    while index < 21 {
        let step = index as u32 / 3;
        ranges[index] = match index % 3 {
            0 => Range { base: 5, bits: step - 1 },
            1 => Range { base: 3, bits: step },
            _ => Range { base: 1, bits: step + 2 },
        };
        index += 1;
    }
    ranges
};

impl Range {
    pub fn sequence_bits(self, count: usize) -> usize {
        let digits = match self.base {
            3 => (8 * count).div_ceil(5),
            5 => (7 * count).div_ceil(3),
            _ => 0,
        };
        count * self.bits as usize + digits
    }

    /// Fills `out` from the low bits of `stream`. `unquantize` takes a digit and the plain bits.
    pub fn decode(self, stream: u128, out: &mut [u8], unquantize: impl Fn(Range, u32, u32) -> u32) {
        let mut stream = stream & ((1 << self.sequence_bits(out.len())) - 1);
        let mut take = |count: u32| {
            let value = stream as u32 & ((1 << count) - 1);
            stream >>= count;
            value
        };
        // The digits of a group are packed into one number, whose bits are spread out between the values in these
        // shares.
        let shares: &[u32] = match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        };
        for group in out.chunks_mut(shares.len()) {
            let mut plain = [0; 5];
            let mut packed = 0;
            let mut filled = 0;
            for (value, &share) in plain.iter_mut().zip(shares) {
                *value = take(self.bits);
                packed |= take(share) << filled;
                filled += share;
            }
            let digits = if self.base == 5 { quints(packed) } else { trits(packed) };
            for (index, value) in group.iter_mut().enumerate() {
                *value = unquantize(self, digits[index], plain[index]) as u8;
            }
        }
    }

    /// Unquantizes a colour value to the range from 0 to 255.
    pub fn color(self, digit: u32, plain: u32) -> u32 {
        let x = plain >> 1;
        let (spread, step) = match (self.base, self.bits) {
            (1, _) => return replicate(plain, self.bits, 8),
            (3, 1) => (0, 204),
            (3, 2) => (x * 0x116, 93),
            (3, 3) => (x << 7 | x << 2 | x, 44),
            (3, 4) => (x << 6 | x, 22),
            (3, 5) => (x << 5 | x >> 2, 11),
            (3, _) => (x << 4 | x >> 4, 5),
            (_, 1) => (0, 113),
            (_, 2) => (x * 0x10C, 54),
            (_, 3) => (x << 7 | x << 1 | x >> 1, 26),
            (_, 4) => (x << 6 | x >> 1, 13),
            _ => (x << 5 | x >> 3, 6),
        };
        let mirror = (plain & 1) * 0x1FF;
        (mirror & 0x80) | ((digit * step + spread) ^ mirror) >> 2
    }

    /// Unquantizes a weight to the range from 0 to 64.
    pub fn weight(self, digit: u32, plain: u32) -> u32 {
        let x = plain >> 1;
        let mirror = (plain & 1) * 0x7F;
        let scale = |spread: u32, step: u32| (mirror & 0x20) | ((digit * step + spread) ^ mirror) >> 2;
        let value = match (self.base, self.bits) {
            (1, _) => replicate(plain, self.bits, 6),
            (_, 0) => return digit * 64 / (self.base - 1),
            (3, 1) => scale(0, 50),
            (3, 2) => scale(x * 0x45, 23),
            (3, _) => scale(x << 5 | x, 11),
            (_, 1) => scale(0, 28),
            _ => scale(x * 0x42, 13),
        };
        value + (value > 32) as u32
    }
}

fn replicate(value: u32, bits: u32, width: u32) -> u32 {
    let copies = width.div_ceil(bits);
    (0..copies).fold(0, |all, _| all << bits | value) >> (copies * bits - width)
}

fn trits(packed: u32) -> [u32; 5] {
    let (low, fourth, fifth) = match (packed >> 2 & 7, packed >> 5 & 3) {
        (7, _) => (packed >> 5 << 2 | packed & 3, 2, 2),
        (_, 3) => (packed & 31, packed >> 7, 2),
        (_, fourth) => (packed & 31, fourth, packed >> 7),
    };
    let [first, second, third] = match (low & 3, low >> 2 & 3) {
        (3, middle) => [middle.min(2), low >> 4, 2],
        (first, 3) => [first, 2, 2],
        (first, second) => [first, second, low >> 4],
    };
    [first, second, third, fourth, fifth]
}

fn quints(packed: u32) -> [u32; 5] {
    let (low, third) = match (packed >> 1 & 3, packed >> 5 & 3) {
        (3, 0) => return [4, 4, if packed & 1 == 1 { 4 } else { packed >> 3 & 3 }, 0, 0],
        (3, top) => (packed & 0b11001 | (top ^ 3) << 1, 4),
        (_, top) => (packed & 31, top),
    };
    if low & 7 == 5 { [low >> 3, 4, third, 0, 0] } else { [low & 7, low >> 3, third, 0, 0] }
}
