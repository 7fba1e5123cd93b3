use crate::{F32, I32, LANES, Level, Mask, kernel, math};

type Lanes = [u32; LANES];

fn random_lanes(seed: &mut u64) -> Lanes {
    const EDGES: [f32; 10] = [0.0, -0.0, 0.5, -1.5, 2.5, 65520.0, 6e-8, 2147483648.0, f32::INFINITY, f32::NAN];
    std::array::from_fn(|_| {
        *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let bits = (*seed >> 32) as u32;
        match *seed >> 20 & 3 {
            0 => EDGES[bits as usize % EDGES.len()].to_bits(),
            1 => (bits as i32 as f32 / 1e7).to_bits(),
            2 => bits % 40,
            _ => bits,
        }
    })
}

fn every_operation(level: Level, a: Lanes, b: Lanes, c: Lanes) -> Vec<Lanes> {
    kernel!(level, fn<S>(a: Lanes, b: Lanes, c: Lanes) -> Vec<Lanes> {
        let i = I32::<S>::from_array(a);
        let j = I32::<S>::from_array(b);
        let k = I32::<S>::from_array(c);
        let x = i.as_f32();
        let y = j.as_f32();
        let z = k.as_f32();
        let mut results = Vec::new();
        for float in [
            x + y, x - y, x * y, x / y, x.min(y), x.max(y), x.mul_add(y, z), x.sqrt(), x.floor(), x.ceil(),
            x.trunc(), x.round(), i.to_f32(), i.unsigned_to_f32(), i.half_to_f32(), math::exp2(x), math::log2(x),
            math::sin(x), math::cos(x), math::atan(x), math::inverse_sqrt(x), x.round_to_half(), x.negated_mul_add(y, z),
        ] {
            results.push(float.is_nan().select(-1, float.bits()).to_array());
        }
        let mut ints = vec![
            i + j, i - j, i * j, i << j, i >> j, i.sar(j), i.min(j), i.max(j), i.umin(j), i.umax(j), i.permute(j),
            x.trunc_to_int(), x.round_to_int(), x.to_half(), i.quad_shuffle::<0x4E>(), x.lt(y).select(j, k),
            x.le(y).to_int(), (x.eq(y) | i.gt(j)).to_int(), i.ult(j).to_int(), i.is_negative().to_int(),
            I32::splat(i.sign_bits() as i32), math::divide_unsigned(i, j), math::divide_signed(i, j),
            Mask::from_bits(a[0] as u16).to_int(), I32::splat(i.gt(j).bits() as i32),
        ];
        ints.extend([I32::pack_bytes([i, j, k, i & 511]), I32::from_bytes(i.to_bytes()), I32::from_shorts(j.to_shorts())]);
        ints.extend([I32::from_bytes([a[0], a[1], a[2], a[3]]), I32::from_shorts([0, 1, 2, 3].map(|n| i.to_pairs()[n]))]);
        ints.extend(I32::interleave4([i, j, k, i + j]));
        ints.extend([I32::zip([i, j]), I32::unzip([i, j]), [i.sub_pairs(j), i.dot_pairs(j)]].concat());
        let mut memory = [a, b, c, a];
        let base = memory.as_mut_ptr().cast::<u8>();
        // SAFETY: every offset stays within the 256 bytes of `memory`.
        unsafe {
            ints.push(I32::gather(base, i & 127));
            ints.extend(I32::gather2(base, i & 127));
            let offsets = crate::Block::default();
            offsets.set(i & 127);
            ints.extend(I32::load_at::<2>(base.add(36), &offsets));
            ints.extend(I32::load_byte_squares(base, [&offsets, &crate::Block::from(j & 127)]));
            ints.push(i.dot_bytes(j));
            ints.extend(I32::gather4(base, i & 127));
            let addresses = (j & 127).to_array().map(|offset| base.cast_const().wrapping_add(offset as usize));
            ints.extend(I32::load_each::<1>(addresses));
            ints.extend([I32::load_octets([base.add(3), base]), I32::splat_octets([base.add(9), base.add(70)])]);
            ints.push(i.permute_octets(j));
            ints.push(I32::load_tile(base.add(4), 32));
            let quads = [base, base.add(8), base.add(80), base.add(8)];
            ints.push(I32::load_quads(quads, 32));
            ints.push(I32::load_tile16(base.add(2), 20));
            ints.push(I32::load_fours([base, base.add(4), base.add(100), base]));
            i.store_tile16(base.add(64), 10);
            k.store_fours([base.add(224), base.add(240), base.add(224), base.add(48)], j.is_negative());
            k.store_tile(base.add(128), 24);
            j.store_quads(quads, 32, c[1] as u16);
        }
        for int in ints {
            results.push(int.to_array());
        }
        results.extend(memory);
        results
    })(a, b, c)
}

#[test]
fn every_level_matches_the_baseline() {
    let mut seed = 1;
    for _ in 0..5000 {
        let [a, b, c] = std::array::from_fn(|_| random_lanes(&mut seed));
        let expected = every_operation(Level::BASELINE, a, b, c);
        for level in Level::available() {
            for (index, result) in every_operation(level, a, b, c).iter().enumerate() {
                assert_eq!(*result, expected[index], "{} operation {index} of {a:x?} {b:x?}", level.name());
            }
        }
    }
}

#[test]
fn transcendentals_are_accurate() {
    let all = kernel!(Level::best(), fn<S>(x: f32) -> [f32; 5] {
        let x = F32::<S>::splat(x);
        let mut results = [0.0; 5];
        for (i, y) in [math::exp2(x), math::log2(x.abs()), math::sin(x), math::cos(x), math::atan(x)].iter().enumerate() {
            results[i] = y.to_array()[0];
        }
        results
    });
    for step in (-100_000..100_000).filter(|&step| step != 0) {
        let x = step as f32 * 0.001_01;
        let [exp2, log2, sin, cos, atan] = all(x).map(f64::from);
        let x = x as f64;
        let ulp = f32::EPSILON as f64;
        assert!((exp2 / x.exp2() - 1.0).abs() < ulp, "exp2({x})");
        assert!((log2 - x.abs().log2()).abs() <= 2.0 * ulp * log2.abs(), "log2({x})");
        assert!((sin - x.sin()).abs() < 2.0 * ulp && (cos - x.cos()).abs() < 2.0 * ulp, "sin or cos({x})");
        assert!((atan / x.atan() - 1.0).abs() < 3.0 * ulp, "atan({x})");
    }
    let near_peaks = (0..20_000).flat_map(|step| [0.0, 1.57].map(|peak| peak + step as f32 * 1e-7));
    for x in near_peaks.chain([1e9, -1e20, f32::MAX]) {
        assert!(all(x)[2].abs() <= 1.0 && all(x)[3].abs() <= 1.0, "sin or cos({x})");
    }
    assert_eq!(all(0.0), [1.0, f32::NEG_INFINITY, 0.0, 1.0, 0.0]);
    assert_eq!(all(200.0)[0], f32::INFINITY);
    assert_eq!(all(-200.0)[0], 0.0);
}

#[test]
fn the_inverse_square_root_is_within_its_bound() {
    let inverse_sqrt =
        kernel!(Level::best(), fn<S>(x: f32) -> f32 { math::inverse_sqrt(F32::<S>::splat(x)).to_array()[0] });
    for x in (1f32.to_bits()..4f32.to_bits()).step_by(7).map(f32::from_bits) {
        let error = (inverse_sqrt(x) as f64 - 1.0 / (x as f64).sqrt()).abs();
        assert!(error <= 0.75 * f32::EPSILON as f64, "{x}");
    }
    assert_eq!([0.0, 0.25, 1.0, f32::INFINITY].map(inverse_sqrt), [f32::INFINITY, 2.0, 1.0, 0.0]);
}

/// The baseline converts with the `half` crate and the other levels with F16C, so this holds one to the other.
#[test]
fn every_half_and_every_tie_between_two_converts_alike_at_each_level() {
    let convert = |level: Level, halves: Lanes| {
        kernel!(level, fn<S>(halves: Lanes) -> [Lanes; 6] {
            let exact = I32::<S>::from_array(halves).half_to_f32().bits();
            let next = (I32::<S>::from_array(halves) + 1).half_to_f32();
            let tie = ((exact.as_f32() + next) * 0.5).bits();
            let tie = tie.as_f32().is_nan().select(exact ^ 0x0040_0000, tie);
            let mut results = [exact, exact, exact + 1, tie - 1, tie, tie + 1];
            for result in &mut results[1..] {
                *result = result.as_f32().to_half();
            }
            results.map(I32::to_array)
        })(halves)
    };
    for first in (0..1 << 16).step_by(LANES) {
        let halves = std::array::from_fn(|lane| first + lane as u32);
        for level in Level::available() {
            assert_eq!(convert(level, halves), convert(Level::BASELINE, halves), "{first:#x} at {}", level.name());
        }
    }
}
