//! Products are rounded before they are summed.
//!
//! "Precision and Operation of SPIR-V Instructions" lets a driver contract a product with a sum, but
//! programs count on equal products cancelling. So each result here is that of IEEE 754's operations, one by one.

use crate::support::*;

const COUNT: u32 = 64;

fn operand(n: u32) -> f32 {
    0.1 + n as f32 / 37.0
}

/// The value of a GLSL `expression` for each operand. `a` equals `b`, and the vector `u` equals `v`,
/// but the compiler cannot know it.
fn results(expression: &str) -> Result<Vec<f32>> {
    let gpu = gpu();
    let operands = table(COUNT + 4, operand);
    let buffers = [gpu.buffer(&operands)?, gpu.buffer(&operands)?];
    let source = format!(
        "layout(binding = 1) buffer A {{ float first[]; }};
        layout(binding = 2) buffer B {{ float second[]; }};
        float f(uint i) {{
            float a = first[i], b = second[i], k = 500.0;
            vec3 u = vec3(a, first[i + 1], first[i + 2]), v = vec3(b, second[i + 1], second[i + 2]);
            vec3 other = vec3(first[i + 4], k, first[i + 3]);
            return {expression};
        }}"
    );
    evaluate(&gpu, "float", COUNT, &source, &buffers.each_ref().map(Binding::storage))
}

#[test]
fn equal_products_cancel() -> Result<()> {
    for expression in [
        "a * k - b * k",
        "a * k + b * -k",
        "a * k - (i < 1000 ? b * k : 0.0)",
        "a * k - abs(b * k)",
        "a * a - b * b",
        "length(cross(u, v))",
        "distance(u * k, v * k)",
        "dot(u.xy, vec2(-v.y, v.x))",
        "(mat2(u.x, 0, -u.y, 0) * v.yx).x",
        "determinant(mat2(u.xy, v.xy))",
        "determinant(mat3(other, u, v))",
        "determinant(transpose(mat3(u, v, other)))",
        "determinant(transpose(mat3(u, other, v)))",
        "mod(a * k, b * k)",
    ] {
        assert_eq!(results(expression)?, [0.0; COUNT as usize], "{expression}");
    }
    Ok(())
}

#[test]
fn a_sum_reads_the_rounded_product() -> Result<()> {
    type Formula = fn(f32) -> f32;
    let cases: [(&str, Formula); 5] = [
        ("a * k + b", |a| a * 500.0 + a),
        ("b - a * k", |a| a - a * 500.0),
        ("a * a + b", |a| a * a + a),
        ("a * k - floor(a * k)", |a| (a * 500.0).fract()),
        ("fract(a * k)", |a| (a * 500.0).fract()),
    ];
    for (expression, expected) in cases {
        assert_eq!(results(expression)?, table(COUNT, |n| expected(operand(n))), "{expression}");
    }
    Ok(())
}

#[test]
fn an_explicit_fma_rounds_once() -> Result<()> {
    let rounding_error = |a: f32| a.mul_add(500.0, -(a * 500.0));
    assert_eq!(results("fma(a, k, -(b * k))")?, table(COUNT, |n| rounding_error(operand(n))));
    Ok(())
}
