// A workgroup that fits one batch needs no barrier.
#version 450
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint values[]; };
shared uint exchange[64];
void main() {
    uint lane = gl_LocalInvocationIndex;
    exchange[lane] = lane;
    barrier();
    values[lane] = exchange[lane ^ 1];
}
