// One generation of the Game of Life, on a grid whose edges wrap around.

@group(0) @binding(0) var<storage, read> before: array<u32>;
@group(0) @binding(1) var<storage, read_write> after: array<u32>;

fn cell_index(cell: vec2u, size: vec2u) -> u32 {
    return (cell.y % size.y) * size.x + cell.x % size.x;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) workgroups: vec3u) {
    let size = workgroups.xy * 8u;
    var neighbours = 0u;
    for (var y = 0u; y < 3u; y++) {
        for (var x = 0u; x < 3u; x++) {
            if x != 1u || y != 1u {
                neighbours += before[cell_index(id.xy + size + vec2(x, y) - 1u, size)];
            }
        }
    }
    let index = cell_index(id.xy, size);
    switch neighbours {
        case 2u: { after[index] = before[index]; }
        case 3u: { after[index] = 1u; }
        default: { after[index] = 0u; }
    }
}
