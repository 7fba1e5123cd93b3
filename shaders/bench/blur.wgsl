// One direction of a nine-texel Gaussian blur, in five filtered taps.

struct Blur {
    step: vec2f,
    // Zero leaves the colours in high dynamic range.
    exposure: f32,
}

@group(0) @binding(0) var<uniform> blur: Blur;
@group(0) @binding(1) var source: texture_2d<f32>;
@group(0) @binding(2) var bilinear: sampler;

fn pair(uv: vec2f, texels: f32) -> vec3f {
    let offset = blur.step * texels;
    return textureSample(source, bilinear, uv - offset).rgb + textureSample(source, bilinear, uv + offset).rgb;
}

@fragment
fn fragment(@location(0) uv: vec2f) -> @location(0) vec4f {
    var color = textureSample(source, bilinear, uv).rgb * 0.228 + pair(uv, 1.385) * 0.316 + pair(uv, 3.231) * 0.07;
    if blur.exposure > 0.0 {
        color = pow(1.0 - exp(-color * blur.exposure), vec3f(1.0 / 2.2));
    }
    return vec4f(color, 1.0);
}
