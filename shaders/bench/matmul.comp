#version 450
// The product of two square matrices, a 16x16 tile at a time through shared memory.

#define TILE 16
layout(local_size_x = TILE, local_size_y = TILE) in;

layout(push_constant) uniform Size {
    uint n;
};
layout(binding = 0) readonly buffer A { float a[]; };
layout(binding = 1) readonly buffer B { float b[]; };
layout(binding = 2) writeonly buffer C { float c[]; };

shared float tile_a[TILE][TILE];
shared float tile_b[TILE][TILE];

void main() {
    uvec2 local = gl_LocalInvocationID.xy;
    uint column = gl_GlobalInvocationID.x;
    uint row = gl_GlobalInvocationID.y;
    float sum = 0.0;
    for (uint start = 0; start < n; start += TILE) {
        tile_a[local.y][local.x] = a[row * n + start + local.x];
        tile_b[local.y][local.x] = b[(start + local.y) * n + column];
        barrier();
        for (uint k = 0; k < TILE; k++) {
            sum += tile_a[local.y][k] * tile_b[k][local.x];
        }
        barrier();
    }
    c[row * n + column] = sum;
}
