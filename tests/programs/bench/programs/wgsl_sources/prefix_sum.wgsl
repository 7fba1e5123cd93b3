// An inclusive prefix sum in three passes: within blocks, over the blocks' totals, and the two together.

const BLOCK = 256u;

@group(0) @binding(0) var<storage, read> values: array<u32>;
@group(0) @binding(1) var<storage, read_write> totals: array<u32>;
@group(0) @binding(2) var<storage, read_write> sums: array<u32>;

var<workgroup> partial: array<u32, BLOCK>;

fn scan(index: u32, value: u32) -> u32 {
    var sum = value;
    for (var step = 1u; step < BLOCK; step *= 2u) {
        partial[index] = sum;
        workgroupBarrier();
        if index >= step {
            sum += partial[index - step];
        }
        workgroupBarrier();
    }
    return sum;
}

@compute @workgroup_size(BLOCK)
fn scan_blocks(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) index: u32) {
    let sum = scan(index, values[id.x]);
    sums[id.x] = sum;
    if index == BLOCK - 1u {
        totals[id.x / BLOCK] = sum;
    }
}

// This leaves, for each block, the sum of those before it.
@compute @workgroup_size(BLOCK)
fn scan_totals(@builtin(local_invocation_index) index: u32) {
    let share = arrayLength(&totals) / BLOCK;
    var own = 0u;
    for (var i = 0u; i < share; i++) {
        own += totals[index * share + i];
    }
    var before = scan(index, own) - own;
    for (var i = 0u; i < share; i++) {
        let total = totals[index * share + i];
        totals[index * share + i] = before;
        before += total;
    }
}

@compute @workgroup_size(BLOCK)
fn add_totals(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) block: vec3u) {
    sums[id.x] += totals[block.x];
}
