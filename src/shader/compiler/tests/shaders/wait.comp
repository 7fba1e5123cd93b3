// A loop that spins on an atomic yields, and its batches hold one subgroup each. So the barrier stays.
#version 450
layout(local_size_x = 64) in;
shared uint turn;
void main() {
    barrier();
    while (atomicAdd(turn, 0) != gl_LocalInvocationIndex / 16) {}
}
