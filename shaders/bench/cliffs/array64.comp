#version 450
// An 8x8 tile of sums in a local array, as a matrix kernel keeps it. Every invocation uses the same indices.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint turns; };
layout(binding = 0) writeonly buffer Results { uint results[]; };

void main() {
    uint id = gl_GlobalInvocationID.x;
    uint sums[64];
    for (uint i = 0; i < 64; i++) {
        sums[i] = id;
    }
    for (uint turn = 0; turn < turns; turn++) {
        for (uint i = 0; i < 64; i++) {
            sums[i] += (id + i / 8 + turn) * ((id ^ turn) + i % 8);
        }
    }
    uint checksum = 0;
    for (uint i = 0; i < 64; i++) {
        checksum = 33 * checksum + sums[i];
    }
    results[id] = checksum;
}
