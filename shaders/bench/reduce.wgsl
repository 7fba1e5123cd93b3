// Sums each block of 1,024 values, and finds the total and the greatest of all. Any subgroup size will do.

struct Statistics {
    total: atomic<u32>,
    greatest: atomic<u32>,
}

@group(0) @binding(0) var<storage> values: array<vec4u>;
@group(0) @binding(1) var<storage, read_write> block_sums: array<u32>;
@group(0) @binding(2) var<storage, read_write> all_blocks: Statistics;

var<workgroup> block_total: atomic<u32>;
var<workgroup> block_greatest: atomic<u32>;

@compute @workgroup_size(256)
fn reduce(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) local: u32,
    @builtin(subgroup_invocation_id) lane: u32,
) {
    let four = values[id.x];
    let total = subgroupAdd(four.x + four.y + four.z + four.w);
    let greatest = subgroupMax(max(max(four.x, four.y), max(four.z, four.w)));
    if lane == 0u {
        atomicAdd(&block_total, total);
        atomicMax(&block_greatest, greatest);
    }
    workgroupBarrier();
    if local == 0u {
        let sum = atomicLoad(&block_total);
        block_sums[group.x] = sum;
        atomicAdd(&all_blocks.total, sum);
        atomicMax(&all_blocks.greatest, atomicLoad(&block_greatest));
    }
}
