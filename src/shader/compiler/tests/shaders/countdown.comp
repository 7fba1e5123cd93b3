// The 64-bit countdown that naga adds to a loop goes, and a double stays zipped around the back edge.
#version 450
layout(local_size_x = 128) in;
layout(binding = 0) buffer Data { double values[]; };
layout(push_constant) uniform Push { uint count; };
void main() {
    double value = values[gl_LocalInvocationIndex];
    uvec2 left = uvec2(0xFFFFFFFF);
    for (uint i = 0;; i++) {
        if (all(equal(left, uvec2(0)))) break;
        left -= uvec2(left.y == 0, 1);
        if (i >= count) break;
        value = abs(value - 0.5);
    }
    values[gl_LocalInvocationIndex] = value;
}
