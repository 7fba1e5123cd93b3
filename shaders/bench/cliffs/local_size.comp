#version 450
// A hash for each pixel, in workgroups of LOCAL_SIZE.

layout(local_size_x = LOCAL_SIZE) in;

layout(push_constant) uniform Arguments {
    uint turns;
    uint width;
};
layout(binding = 0) writeonly buffer Results { uint results[]; };

void main() {
    uint pixel = gl_GlobalInvocationID.y * width + gl_GlobalInvocationID.x;
    uint hash = pixel;
    for (uint turn = 0; turn < turns; turn++) {
        hash = (hash ^ (hash >> 13)) * 0x85ebca6bu + turn;
    }
    results[pixel] = hash;
}
