// A 64-bit sum is made of 32-bit links, while a 64-bit product has a kernel.
#version 450
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint64_t values[]; };
void main() {
    uint64_t value = values[gl_LocalInvocationIndex];
    values[gl_LocalInvocationIndex] = value * value + 1;
}
