#version 450
// Octaves of lattice noise. ENTRIES is a list of 512 bytes, which glslang puts in a new local for each look-up.

layout(local_size_x = 64) in;

layout(push_constant) uniform Arguments { uint octaves; };
layout(binding = 0) writeonly buffer Results { uint results[]; };

const uint PERMUTATION[512] = uint[](ENTRIES);

uint lattice(uvec2 point) {
    return PERMUTATION[PERMUTATION[point.x & 255] + (point.y & 255)];
}

void main() {
    uint id = gl_GlobalInvocationID.x;
    uvec2 point = uvec2(id, id / 256);
    uint total = 0;
    for (uint octave = 0; octave < octaves; octave++) {
        total += lattice(point) + lattice(point + uvec2(1, 0));
        total += lattice(point + uvec2(0, 1)) + lattice(point + uvec2(1, 1));
        point *= uvec2(5, 7);
    }
    results[id] = total;
}
