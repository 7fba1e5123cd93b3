// The texture unit is asked only for the components that are used, and a product with itself becomes a square.
#version 450
layout(binding = 0) uniform sampler2D image;
layout(location = 0) in vec2 uv;
layout(location = 0) out float brightness;
void main() {
    vec2 texel = texture(image, uv).rb;
    brightness = clamp(dot(texel, texel), 0.0, 1.0);
}
