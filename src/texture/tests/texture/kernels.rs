//! The baseline has only the general kernel, so comparing levels holds the fast ones to it.

use super::*;
use ash::vk::Format as F;
use scoria_format::{LANE_X, LANE_Y};
use scoria_simd::{BLOCKS, MAX_LANES};

struct Random(u64);

impl Random {
    fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    fn below(&mut self, limit: usize) -> i32 {
        (self.bits() as usize % limit) as i32
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len()) as usize]
    }

    fn unit(&mut self) -> f32 {
        self.bits() as f32 / u32::MAX as f32
    }

    /// Coordinates that step one texel from lane to lane, in the order of a block of pixels or of a row of them.
    fn texel_by_texel(&mut self, [width, height, _]: [u32; 3], scale: f32) -> [[Block; BLOCKS]; 2] {
        let columns: [[Block; BLOCKS]; 2] = Default::default();
        let in_rows = self.below(2) == 0;
        for block in 0..BLOCKS {
            let start = [width, height].map(|size| self.below(size as usize) as f32 + self.pick(&[0.5, 0.5, 0.75]));
            for lane in 0..16 {
                let step = if in_rows { [lane as u32, 0] } else { [LANE_X[lane], LANE_Y[lane]] };
                for (axis, size) in [width, height].into_iter().enumerate() {
                    let coordinate = (start[axis] + step[axis] as f32 * scale) / size as f32;
                    columns[axis][block].lanes()[lane].set(coordinate.to_bits());
                }
            }
        }
        columns
    }

    /// Lanes close together, far apart, or arbitrary bits.
    fn column(&mut self) -> [Block; BLOCKS] {
        std::array::from_fn(|_| {
            let block = Block::default();
            let middle = self.unit() * 2.0 - 0.5;
            let spread = self.pick(&[0.0, 0.02, 0.02, 0.2, 0.2, 3.0, f32::NAN]);
            for lane in block.lanes() {
                lane.set(if spread.is_nan() { self.bits() } else { (middle + spread * self.unit()).to_bits() });
            }
            block
        })
    }

    fn sampler(&mut self) -> Sampler {
        let modes = [0; 3].map(|_| vk::SamplerAddressMode::from_raw(self.below(5)));
        Sampler {
            mag_filter: vk::Filter::from_raw(self.below(2)),
            min_filter: vk::Filter::from_raw(self.below(2)),
            mipmap_mode: vk::SamplerMipmapMode::from_raw(self.below(2)),
            address_modes: self.pick(&[modes, [modes[0]; 3]]),
            max_anisotropy: self.pick(&[1.0, 1.0, 1.0, 4.0]),
            compare: vk::CompareOp::from_raw(self.below(8)),
            border: [0; 4].map(|_| self.unit().to_bits()),
            unnormalized: self.below(8) == 0,
            reduction: vk::SamplerReductionMode::from_raw(self.pick(&[0, 0, 0, 0, 1, 2])),
            ..Sampler::default()
        }
    }

    fn op(&mut self) -> TextureOp {
        let lod = self.pick(&[Lod::Bias, Lod::Explicit, Lod::Gradient]);
        let component = self.below(4) as u8;
        let implicit = Access::Sample(Lod::Implicit);
        TextureOp {
            access: self.pick(&[
                implicit,
                implicit,
                Access::Sample(lod),
                Access::Gather(component),
                Access::QueryLod,
                Access::Fetch,
            ]),
            dim: self.pick(&[Dim::D1, Dim::D2, Dim::D2, Dim::D2, Dim::D3, Dim::Cube]),
            arrayed: self.below(3) == 0,
            compare: self.below(5) == 0,
            offset: self.below(5) == 0,
            integer: false,
            min_lod: self.below(5) == 0,
            components: self.pick(&[15, 15, 7, 1, 10]),
        }
    }
}

/// Instructions need not suit the view here, so this also shows that no operand causes a fault.
#[test]
fn every_level_gives_the_same_bits() {
    let mut random = Random(1);
    for format in [
        F::R8G8B8A8_UNORM,
        F::B8G8R8A8_UNORM,
        F::R8G8B8A8_SRGB,
        F::B8G8R8A8_SRGB,
        F::R8_UNORM,
        F::R8G8B8_SNORM,
        F::D16_UNORM,
        F::D32_SFLOAT,
        F::R16G16B16A16_SFLOAT,
        F::R32G32_UINT,
        F::R32G32B32_SFLOAT,
        F::R8G8_UNORM,
        F::R8G8B8_UNORM,
        F::R16G16B16_SFLOAT,
        F::A2B10G10R10_UNORM_PACK32,
        F::R16G16_UNORM,
        F::R16G16B16A16_UNORM,
        F::B10G11R11_UFLOAT_PACK32,
        F::R16_SFLOAT,
        F::R16G16_SFLOAT,
        F::R32G32_SFLOAT,
        F::R32G32B32A32_SFLOAT,
        F::R32G32B32A32_SINT,
        F::X8_D24_UNORM_PACK32,
        F::R5G6B5_UNORM_PACK16,
        F::BC1_RGB_UNORM_BLOCK,
        F::BC4_UNORM_BLOCK,
        F::BC6H_SFLOAT_BLOCK,
        F::BC7_SRGB_BLOCK,
        F::ASTC_5X4_UNORM_BLOCK,
    ] {
        for (extent, layers) in [([32, 32, 1], 6), ([77, 41, 1], 1), ([9, 5, 18], 1)] {
            let image_type = if extent[2] > 1 { vk::ImageType::TYPE_3D } else { vk::ImageType::TYPE_2D };
            let texture = Texture::new(ImageDesc { image_type, extent, layers, levels: 5, ..desc(format, 1, 1) });
            let memory = span(&texture.memory);
            (0..memory.len()).for_each(|offset| memory.write(offset, &[random.bits() as u8]));
            for _ in 0..60 {
                compare_levels(&texture.view(), random.sampler(), random.op(), &mut random);
            }
            // Chance alone would seldom reach the fastest path with two levels.
            for lod in [Lod::Implicit, Lod::Bias, Lod::Explicit].repeat(3) {
                let sampler = Sampler { address_modes: random.sampler().address_modes, ..linear() };
                let op = TextureOp::new(Access::Sample(lod), random.pick(&[Dim::D2, Dim::D2, Dim::Cube]));
                compare_levels(&texture.view(), sampler, op, &mut random);
            }
        }
    }
}

fn compare_levels(view: &ImageView, sampler: Sampler, op: TextureOp, random: &mut Random) {
    let columns = [0; 5].map(|_| random.column());
    let [mut u, mut v, w, other, integers] = columns.each_ref().map(Column::varying);
    let scale = random.pick(&[1.0, 1.0, 2.5]);
    let regular = random.texel_by_texel(view.size(0), scale);
    if random.below(2) == 0 {
        [u, v] = regular.each_ref().map(Column::varying);
    }
    let uniform = Block::default();
    uniform.fill(random.pick(&[0.0f32, 1.0, 1.25]).to_bits());
    let lod = random.pick(&[other, Column::uniform(&uniform)]);
    (0..MAX_LANES).for_each(|lane| ColumnMut(integers).set_lane(lane, (random.below(9) - 2) as u32));
    let args = match op.access {
        Access::Fetch => TextureArgs::all(integers),
        _ => TextureArgs {
            coords: [u, v, w],
            lod,
            offset: [integers, random.pick(&[other, integers]), integers],
            ..TextureArgs::all(other)
        },
    };
    let lanes = LaneMask([0; BLOCKS].map(|_| {
        let some = random.bits() as u16;
        random.pick(&[0, some & 0xF, some, !0, !0])
    }));
    let results = |level| {
        let blocks: [[Block; BLOCKS]; 4] = Default::default();
        let out = blocks.each_ref().map(|blocks| ColumnMut(Column::varying(blocks)));
        read(level, view, Some(&sampler), &op, &args, lanes, &out);
        // Which NaN an operation gives is not defined.
        let canonical = |bits: u32| if f32::from_bits(bits).is_nan() { u32::MAX } else { bits };
        lanes.lanes().map(|lane| out.map(|column| canonical(column.0.lane(lane)))).collect::<Vec<_>>()
    };
    let expected = results(Level::BASELINE);
    for level in Level::available().into_iter().filter(|&level| level != Level::BASELINE) {
        for (result, expected) in results(level).iter().zip(&expected) {
            assert_eq!(result, expected, "{} {:?} {op:?} {sampler:?}", level.name(), view.format().vk);
        }
    }
}
