// An immediate-mode interface: coloured quads in pixels, with coverage from a glyph atlas.

@group(0) @binding(0) var<uniform> screen_size: vec2f;
@group(0) @binding(1) var atlas: texture_2d<f32>;
@group(0) @binding(2) var bilinear: sampler;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) uv: vec2f,
    @location(1) color: vec4f,
}

@vertex
fn vertex(@location(0) position: vec2f, @location(1) uv: vec2f, @location(2) color: vec4f) -> Corner {
    return Corner(vec4f(position / screen_size * 2.0 - 1.0, 0.0, 1.0), uv, color);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4f {
    return vec4f(corner.color.rgb, corner.color.a * textureSample(atlas, bilinear, corner.uv).r);
}
