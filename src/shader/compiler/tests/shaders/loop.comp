// A loop of unknown length stays a loop. Its counter is uniform, and its sum is updated in place.
#version 450
layout(local_size_x = 64) in;
layout(push_constant) uniform Job { uint count; };
layout(binding = 0) buffer Data { float values[]; };
void main() {
    float sum = 0.0;
    for (uint i = 0; i < count; i++) sum += values[i * 64 + gl_LocalInvocationIndex];
    values[gl_LocalInvocationIndex] = sum;
}
