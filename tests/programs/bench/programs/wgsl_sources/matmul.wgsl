// The product of two square matrices, a tile at a time through workgroup memory.

const SIZE = 256u;
const TILE = 16u;

struct Factors {
    a: array<f32, SIZE * SIZE>,
    b: array<f32, SIZE * SIZE>,
}

@group(0) @binding(0) var<storage, read> factors: Factors;
@group(0) @binding(1) var<storage, read_write> product: array<f32>;

var<workgroup> tile_a: array<array<f32, TILE>, TILE>;
var<workgroup> tile_b: array<array<f32, TILE>, TILE>;

@compute @workgroup_size(TILE, TILE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_id) local: vec3u) {
    var sum = 0.0;
    for (var start = 0u; start < SIZE; start += TILE) {
        tile_a[local.y][local.x] = factors.a[id.y * SIZE + start + local.x];
        tile_b[local.y][local.x] = factors.b[(start + local.y) * SIZE + id.x];
        workgroupBarrier();
        for (var k = 0u; k < TILE; k++) {
            sum += tile_a[local.y][k] * tile_b[k][local.x];
        }
        workgroupBarrier();
    }
    product[id.y * SIZE + id.x] = sum;
}
