#version 450
// A filter whose loop does little but load, through three descriptors.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint taps; };
layout(binding = 0) writeonly buffer Results { uint results[]; };
layout(binding = 1) readonly buffer Left { uint left[]; };
layout(binding = 2) readonly buffer Right { uint right[]; };
layout(binding = 3) readonly buffer Weights { uint weights[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint total = 0;
    for (uint tap = 0; tap < taps; tap++) {
        total += weights[tap] * (left[id + tap] - right[id + tap]);
    }
    results[id] = total;
}
