#version 450
// A plane that fills the viewport and leans away, so that it crosses several mip levels.

layout(location = 0) out vec2 uv;

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0 - 1.0;
    float w = corner.y < 0.0 ? 4.0 : 1.0;
    uv = vec2(corner.x * w, w);
    gl_Position = vec4(corner * w, 0.0, w);
}
