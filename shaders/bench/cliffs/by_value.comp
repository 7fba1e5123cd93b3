#version 450
// A helper takes a whole array to read one element, so glslang copies the array at each call.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint count; };
layout(binding = 0) writeonly buffer Results { uint results[]; };

uint element(uint ring[64], uint position) {
    return ring[position & 63];
}

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint ring[64];
    for (uint i = 0; i < count; i++) {
        ring[i] = (i + 3) * id + 5;
    }
    uint total = 0;
    for (uint i = 0; i < count; i++) {
        total += element(ring, total ^ i);
    }
    results[id] = total;
}
