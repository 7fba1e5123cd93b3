#version 450
// The area under a decaying signal: a loop whose body is two operations.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments {
    uint turns;
    uint least_bits;
};
layout(binding = 0) writeonly buffer Results { float results[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    float level = uintBitsToFloat(least_bits + id);
    float area = 0.0;
    for (uint turn = 0; turn < turns; turn++) {
        level *= 0.998;
        area += 0.25 * level;
    }
    results[id] = area;
}
