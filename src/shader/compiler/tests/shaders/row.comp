// Workgroups share a batch. The loop is left with scalar addresses, one load for four halves, and a widened sum.
#version 450
#extension GL_EXT_shader_explicit_arithmetic_types : require
layout(local_size_x = 16) in;
layout(binding = 0) buffer Data { float16_t values[]; };
layout(push_constant) uniform Push { uint width; };
void main() {
    uint row = gl_WorkGroupID.x * width;
    float16_t sum = 0.0hf;
    for (uint column = 4 * gl_LocalInvocationID.x; column < width; column += 64) {
        for (uint i = 0;; i++) {
            if (i >= 4) break;
            sum += values[row + column + i];
        }
    }
    values[row + gl_LocalInvocationID.x] = sum;
}
