//! The positions of the samples within a pixel.
//!
//! They are the standard sample locations of the specification's "Multisampling", or those that the application
//! gives under "Custom Sample Locations".

use scoria_state::{MAX_SAMPLES, Multisample};

#[derive(Clone, Copy)]
pub struct SamplePattern {
    /// Each sample's x and y, in subpixels from the pixel's top left corner.
    positions: [[i32; 2]; MAX_SAMPLES],
    pub count: usize,
    /// The least and the greatest coordinate of any sample.
    pub extent: [i32; 2],
}

impl SamplePattern {
    /// With `centred`, every sample lies at the pixel's centre.
    pub fn new(count: u32, state: &Multisample, centred: bool) -> SamplePattern {
        const STANDARD: [&[[u8; 2]]; 4] = [
            &[[8, 8]],
            &[[12, 12], [4, 4]],
            &[[6, 2], [14, 6], [2, 10], [10, 14]],
            &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        ];
        let standard = STANDARD[count.clamp(1, MAX_SAMPLES as u32).ilog2() as usize];
        let sixteenths = match (centred, state.custom_locations) {
            (true, _) => &[[8; 2]; MAX_SAMPLES][..standard.len()],
            (_, true) => &state.locations[..standard.len()],
            _ => standard,
        };
        let mut pattern = SamplePattern { positions: [[128; 2]; _], count: sixteenths.len(), extent: [256, 0] };
        for (position, [x, y]) in
            pattern.positions.iter_mut().zip(sixteenths.iter().map(|at| at.map(|n| 16 * n as i32)))
        {
            *position = [x, y];
            pattern.extent = [pattern.extent[0].min(x).min(y), pattern.extent[1].max(x).max(y)];
        }
        pattern
    }

    #[inline(always)]
    pub fn subpixels(&self, sample: usize) -> [i32; 2] {
        self.positions[sample % MAX_SAMPLES]
    }

    /// Returns a sample's offset from the pixel's top left corner, in pixels.
    #[inline(always)]
    pub fn position(&self, sample: usize) -> [f32; 2] {
        let [x, y] = self.subpixels(sample);
        [x as f32 / 256.0, y as f32 / 256.0]
    }

    /// Packs one coordinate of every sample into a word. Each takes four bits and counts sixteenths of a pixel.
    #[inline]
    pub fn packed(&self, axis: usize) -> u32 {
        self.positions.iter().rev().fold(0, |bits, position| bits << 4 | (position[axis] as u32 / 16))
    }
}
