//! Arithmetic and storage at each width.

use crate::support::*;

#[test]
fn integer_and_bit_operations() -> Result<()> {
    let source = "
        uint f(uint i) {
            uint x = i * 0x9e3779b1, high, low;
            umulExtended(x, x, high, low);
            return bitCount(x) + findMSB(x) * 3 + findLSB(x) * 5 + bitfieldReverse(x) + bitfieldExtract(int(x), 5, 9)
                + (int(x) >> 7) + int(x) / (int(i) + 1) + x % (i + 1) + high;
        }";
    assert_computes(source, |i| {
        let x = i.wrapping_mul(0x9e37_79b1);
        let (msb, lsb) = if x == 0 { (!0, !0) } else { (x.ilog2(), x.trailing_zeros()) };
        let signed = [(x as i32) << 18 >> 23, x as i32 >> 7, x as i32 / (i as i32 + 1)].map(|v| v as u32);
        let high = (u64::from(x).pow(2) >> 32) as u32;
        let terms = [x.count_ones(), msb.wrapping_mul(3), lsb.wrapping_mul(5), x.reverse_bits(), x % (i + 1), high];
        terms.into_iter().chain(signed).fold(0, u32::wrapping_add)
    })
}

#[test]
fn float_functions_meet_the_specifications_precision() -> Result<()> {
    type Reference = fn(f64) -> f64;
    let gpu = gpu();
    // Over 0.05 to 3.1, with the permitted error as a share of the larger of 1 and the result.
    let functions: [(&str, Reference, f64); 12] = [
        ("sin(x)", f64::sin, 4.9e-4),
        ("cos(x)", f64::cos, 4.9e-4),
        ("atan(x)", f64::atan, 4.9e-4),
        ("exp(x)", f64::exp, 1.2e-6),
        ("exp2(-x)", |x| (-x).exp2(), 1.2e-6),
        ("log(x)", f64::ln, 4.8e-7),
        ("pow(x, 2.5)", |x| x.powf(2.5), 3e-6),
        ("sqrt(x)", f64::sqrt, 6e-7),
        ("inversesqrt(x)", |x| x.sqrt().recip(), 2.4e-7),
        ("1.0 / x", f64::recip, 3e-7),
        ("fract(-x) + roundEven(x)", |x| x.ceil() - x + x.round_ties_even(), 2.4e-7),
        ("length(cross(vec3(x, 0, 0), vec3(5, 3, 4)))", |x| 5.0 * x, 1e-6),
    ];
    let inputs = table(80, |i| 0.05 + i as f32 * 0.0383);
    let expressions = functions.map(|function| function.0).join(", ");
    let source = format!(
        "layout(binding = 1) buffer B {{ float xs[]; }};
        float f(uint i) {{ float x = xs[i / 12]; return float[]({expressions})[i % 12]; }}"
    );
    let results = evaluate::<f32>(&gpu, "float", 80 * 12, &source, &[Binding::storage(&gpu.buffer(&inputs)?)])?;
    for (&x, results) in inputs.iter().zip(results.chunks(12)) {
        for ((expression, reference, error), &result) in functions.iter().zip(results) {
            let exact = reference(x.into());
            assert!(
                (f64::from(result) - exact).abs() <= error * exact.abs().max(1.0),
                "{expression} at {x} is {result}, not {exact}"
            );
        }
    }
    Ok(())
}

#[test]
fn matrices_follow_their_layout() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(binding = 1) uniform U { mat2 columns; layout(row_major) mat2 rows; };
        vec2 f(uint i) { return vec2[](columns * vec2(1, 10), rows * vec2(1, 10), (columns * rows)[1], inverse(columns)[0], rows[i / 4])[i]; }";
    let matrix = [1.0f32, 2.0, 0.0, 0.0, 3.0, 4.0, 0.0, 0.0];
    let results = evaluate::<[f32; 2]>(&gpu, "vec2", 5, source, &[Binding::uniform(&gpu.buffer(&[matrix; 2])?)])?;
    assert_close(results.as_flattened(), &[31.0, 42.0, 21.0, 43.0, 14.0, 20.0, -2.0, 1.0, 2.0, 4.0], 1e-5, "products");
    Ok(())
}

#[test]
fn narrow_integers_wrap_and_are_stored_beside_their_neighbours() -> Result<()> {
    let gpu = gpu();
    let bytes =
        evaluate::<i8>(&gpu, "int8_t", 255, "int8_t f(uint i) { return int8_t(i) * int8_t(37) / int8_t(3); }", &[])?;
    assert_eq!(bytes, table(255, |i| (i as i8).wrapping_mul(37) / 3));
    let source = "
        layout(binding = 1) buffer B { int8_t bytes[]; };
        uint16_t f(uint i) { return uint16_t(bytes[i]) * 999us >> 2; }";
    let shorts = evaluate::<u16>(&gpu, "uint16_t", 251, source, &[Binding::storage(&gpu.buffer(&bytes)?)])?;
    assert_eq!(shorts, table(251, |i| (bytes[i as usize] as u16).wrapping_mul(999) >> 2));
    Ok(())
}

#[test]
fn half_floats_are_computed_and_stored_in_sixteen_bits() -> Result<()> {
    let gpu = gpu();
    let source = "f16vec2 f(uint i) { float16_t x = float16_t(i); return f16vec2(x * 0.5hf - 1.0hf, x * 32768.0hf); }";
    let expected = [[0xbc00, 0], [0xb800, 0x7800], [0, 0x7c00], [0x3800, 0x7c00]];
    let results = evaluate::<[u16; 2]>(&gpu, "f16vec2", 4, source, &[])?;
    // An overflow gives infinity or the greatest finite value, as the rounding mode is not fixed.
    assert_eq!(table(4, |i| results[i as usize].map(|bits| if bits == 0x7bff { 0x7c00 } else { bits })), expected);
    Ok(())
}

#[test]
fn wide_integers_and_doubles_keep_all_their_bits() -> Result<()> {
    let gpu = gpu();
    let source = "int64_t f(uint i) { int64_t x = int64_t(uint64_t(i) * 0x9e3779b97f4a7c15ul); return x / 1000003l ^ x >> i % 64; }";
    let expected = table(99, |i| {
        let x = u64::from(i).wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64;
        (x / 1_000_003) ^ (x >> (i % 64))
    });
    assert_eq!(evaluate::<i64>(&gpu, "int64_t", 99, source, &[])?, expected);

    let source = "double f(uint i) { double x = 1.0lf + double(i) / 1099511627776.0lf; return x * 3.0lf - floor(x); }";
    assert_eq!(
        evaluate::<f64>(&gpu, "double", 99, source, &[])?,
        table(99, |i| 2.0 + 3.0 * f64::from(i) * 2f64.powi(-40))
    );
    Ok(())
}

#[test]
fn integer_dot_products_extend_their_operands_and_saturate() -> Result<()> {
    let gpu = gpu();
    // OpSDot, OpUDot and OpSUDot, then each with a saturating sum. The format 0 packs four bytes in a word.
    let source = r#"
        #define DOT(opcode) spirv_instruction( \
            extensions = ["SPV_KHR_integer_dot_product"], capabilities = [6016, 6017, 6018, 6019], id = opcode)
        DOT(4450) int sdot(uint a, uint b, spirv_literal int format);
        DOT(4451) uint udot(uint a, uint b, spirv_literal int format);
        DOT(4452) int sudot(i8vec4 a, u8vec4 b);
        DOT(4453) int sdot_sum(i16vec2 a, i16vec2 b, int sum);
        DOT(4454) uint udot_sum(uint a, uint b, uint sum, spirv_literal int format);
        DOT(4455) int sudot_sum(uint a, uint b, int sum, spirv_literal int format);
        layout(binding = 1) buffer B { uvec2 pairs[]; };
        uint f(uint i) {
            uint a = pairs[i / 6].x, b = pairs[i / 6].y;
            return uint[](
                sdot(a, b, 0), udot(a, b, 0), sudot(unpack8(int(a)), unpack8(b)),
                sdot_sum(unpack16(int(a)), unpack16(int(b)), 0x7ff00000),
                udot_sum(a, b, 0xffff0000u, 0), sudot_sum(a, b, -0x7fffff00, 0))[i % 6];
        }"#;
    let pairs = table(40, |i| [0x9e37_79b1u32, 0x85eb_ca6b].map(|factor| factor.wrapping_mul(i)));
    let results = evaluate::<u32>(&gpu, "uint", 240, source, &[Binding::storage(&gpu.buffer(&pairs)?)])?;
    for (&[a, b], results) in pairs.iter().zip(results.chunks(6)) {
        let part = |word: u32, shift: u32, width: u32, signed: bool| match signed {
            true => i64::from((word << shift) as i32 >> (32 - width)),
            false => i64::from(word << shift >> (32 - width)),
        };
        let dot = |width: u32, a_signed: bool, b_signed: bool| -> i64 {
            (0..32 / width).map(|i| part(a, i * width, width, a_signed) * part(b, i * width, width, b_signed)).sum()
        };
        let expected = [
            dot(8, true, true),
            dot(8, false, false),
            dot(8, true, false),
            (dot(16, true, true) + 0x7ff0_0000).min(i32::MAX.into()),
            (dot(8, false, false) + 0xffff_0000).min(u32::MAX.into()),
            (dot(8, true, false) - 0x7fff_ff00).max(i32::MIN.into()),
        ];
        assert_eq!(results, expected.map(|value| value as u32), "{a:#x} and {b:#x}");
    }
    Ok(())
}

#[test]
fn angles_in_half_floats_are_converted_with_a_half_float_factor() -> Result<()> {
    let gpu = gpu();
    // 180/pi rounds to 57.28125. Times 1.96875 that is 112.772, and the nearest half is 112.75.
    let source = "float f(uint i) { return float(degrees(float16_t(i) + 1.96875hf)); }";
    assert_eq!(evaluate::<f32>(&gpu, "float", 1, source, &[])?, [112.75]);
    Ok(())
}

#[test]
fn ldexp_takes_the_whole_of_a_wide_exponent() -> Result<()> {
    let gpu = gpu();
    // GLSL has no such overload. Ldexp is instruction 53 of its set.
    let source = "
        spirv_instruction(set = \"GLSL.std.450\", id = 53) float scale(float x, int64_t exponent);
        float f(uint i) { return scale(3.0, 2l - (int64_t(i) << 32)); }";
    assert_eq!(evaluate::<f32>(&gpu, "float", 2, source, &[])?, [12.0, 0.0]);
    Ok(())
}

#[test]
fn conversions_to_integers_truncate_and_saturate() -> Result<()> {
    let gpu = gpu();
    // The specification leaves results out of range undefined, but the CTS and applications expect saturation.
    let inputs = [-1e30f32, -70000.5, -1.5, 200.9, 3e9, 1e30];
    let buffer = gpu.buffer(&inputs)?;
    let expected = inputs.map(|x| [x as i32 as u32, x as u32, x as i16 as u32, (x as u8).into()]);
    for float in ["float", "double"] {
        let source = format!(
            "layout(binding = 1) buffer B {{ float inputs[]; }};
            uvec4 f(uint i) {{ {float} x = inputs[i]; return uvec4(int(x), uint(x), int16_t(x), uint8_t(x)); }}"
        );
        assert_eq!(evaluate::<[u32; 4]>(&gpu, "uvec4", 6, &source, &[Binding::storage(&buffer)])?, expected, "{float}");
    }
    Ok(())
}
