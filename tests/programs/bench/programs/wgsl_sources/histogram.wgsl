// A histogram of 256 levels. Each workgroup counts in its own memory, and then adds to the whole.

@group(0) @binding(0) var<storage, read> levels: array<u32>;
@group(0) @binding(1) var<storage, read_write> histogram: array<atomic<u32>, 256>;

var<workgroup> bins: array<atomic<u32>, 256>;

@compute @workgroup_size(256)
fn clear(@builtin(local_invocation_index) bin: u32) {
    atomicStore(&histogram[bin], 0u);
}

@compute @workgroup_size(256)
fn count(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) bin: u32) {
    atomicStore(&bins[bin], 0u);
    workgroupBarrier();
    if id.x < arrayLength(&levels) {
        atomicAdd(&bins[levels[id.x]], 1u);
    }
    workgroupBarrier();
    let found = atomicLoad(&bins[bin]);
    if found > 0u {
        atomicAdd(&histogram[bin], found);
    }
}
