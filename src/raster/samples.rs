//! Vulkan's standard sample locations.

pub const MAX_SAMPLES: usize = 8;

pub struct SamplePattern {
    /// In subpixels from the pixel's top left corner.
    positions: [[i32; 2]; MAX_SAMPLES],
    pub count: usize,
    /// The least and the greatest coordinate of any sample.
    pub extent: [i32; 2],
}

impl SamplePattern {
    /// With `centred`, every sample lies at the pixel's centre.
    pub fn of(count: u32, centred: bool) -> &'static SamplePattern {
        static CENTRED: [SamplePattern; 4] = [
            SamplePattern::centred(1),
            SamplePattern::centred(2),
            SamplePattern::centred(4),
            SamplePattern::centred(8),
        ];
        static PATTERNS: [SamplePattern; 4] = [
            SamplePattern::from_sixteenths(&[[8, 8]]),
            SamplePattern::from_sixteenths(&[[12, 12], [4, 4]]),
            SamplePattern::from_sixteenths(&[[6, 2], [14, 6], [2, 10], [10, 14]]),
            SamplePattern::from_sixteenths(&[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]]),
        ];
        &(if centred { &CENTRED } else { &PATTERNS })[count.clamp(1, MAX_SAMPLES as u32).ilog2() as usize]
    }

    const fn centred(count: usize) -> Self {
        SamplePattern { positions: [[128; 2]; MAX_SAMPLES], count, extent: [128; 2] }
    }

    const fn from_sixteenths(samples: &[[i32; 2]]) -> Self {
        // Each standard pattern has one sample in each of `count` equal rows and columns.
        let margin = 128 / samples.len() as i32;
        let mut pattern = SamplePattern { extent: [margin, 256 - margin], ..Self::centred(samples.len()) };
        let mut index = 0;
        while index < samples.len() {
            pattern.positions[index] = [samples[index][0] * 16, samples[index][1] * 16];
            index += 1;
        }
        pattern
    }

    #[inline(always)]
    pub fn subpixels(&self, sample: usize) -> [i32; 2] {
        self.positions[sample % MAX_SAMPLES]
    }

    /// In pixels.
    #[inline(always)]
    pub fn position(&self, sample: usize) -> [f32; 2] {
        let [x, y] = self.subpixels(sample);
        [x as f32 / 256.0, y as f32 / 256.0]
    }

    /// One axis of every sample, in sixteenths, four bits each.
    #[inline]
    pub fn packed(&self, axis: usize) -> u32 {
        self.positions.iter().rev().fold(0, |bits, position| bits << 4 | (position[axis] as u32 / 16))
    }
}
