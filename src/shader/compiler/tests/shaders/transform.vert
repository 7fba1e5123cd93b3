// Uniform loads and the arithmetic on them move to the prologue, and a matrix product becomes chains.
#version 450
layout(binding = 0) uniform Scene { mat2 rotation; float zoom; float aspect; };
layout(location = 0) in vec2 position;
void main() {
    gl_Position = vec4(rotation * position * (zoom / aspect), 0.0, 1.0);
}
