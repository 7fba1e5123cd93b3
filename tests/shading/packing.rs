//! Small workgroups share a batch, and none of them may notice.

use crate::support::*;

/// Some of these fill rows of batches, some leave them ragged, and the last two have next to no workgroups.
const DISPATCHES: [[u32; 3]; 6] = [[300, 1, 1], [70, 3, 1], [1, 90, 2], [3, 5, 7], [2, 1, 1], [1, 1, 1]];

/// Runs `uint f(uint group, uint local)` for each size and each shape of dispatch. `group` numbers the workgroups.
fn assert_in_every_dispatch(source: &str, sizes: &[u32], expected: impl Fn(u32, u32, u32) -> u32) -> Result<()> {
    let gpu = gpu();
    let source = format!(
        "layout(local_size_x_id = 0) in;
        layout(binding = 0) buffer B {{ uint results[]; }};
        const uint SIZE = gl_WorkGroupSize.x;
        {source}
        void main() {{
            uint group = gl_WorkGroupID.x + gl_NumWorkGroups.x * (gl_WorkGroupID.y + gl_NumWorkGroups.y * gl_WorkGroupID.z);
            results[group * SIZE + gl_LocalInvocationIndex] += f(group, gl_LocalInvocationIndex);
        }}"
    );
    let shader = shader(&gpu, Stage::COMPUTE, &source)?;
    for (&size, groups) in sizes.iter().flat_map(|size| DISPATCHES.map(|groups| (size, groups))) {
        let count = size * groups.iter().product::<u32>();
        let results = gpu.zeroed_buffer(4 * count as usize)?;
        let compute = gpu.compute(&shader.specialized(&[size]), &gpu.bindings(&[Binding::storage(&results)])?)?;
        gpu.run(|cmd| cmd.dispatch(&compute, groups))?;
        assert_eq!(
            results.read::<u32>(),
            table(count, |i| expected(size, i / size, i % size)),
            "size {size}, {groups:?}"
        );
    }
    Ok(())
}

#[test]
fn each_workgroup_has_its_own_ids() -> Result<()> {
    let source = "uint f(uint group, uint local) {
        return 1 + group + 1000 * (gl_GlobalInvocationID.x - gl_WorkGroupID.x * SIZE + local);
    }";
    assert_in_every_dispatch(source, &[1, 3, 8, 24, 64, 65], |_, group, local| 1 + group + 2000 * local)
}

#[test]
fn each_workgroup_has_its_own_shared_memory_and_barriers() -> Result<()> {
    let source = "
        shared uint values[SIZE];
        shared uint total;
        uint f(uint group, uint local) {
            if (local == 0) total = 0;
            barrier();
            for (uint round = 0; round < group % 3; round++) {
                values[local] = group + local;
                barrier();
                atomicAdd(total, values[SIZE - 1 - local]);
                barrier();
            }
            return total;
        }";
    assert_in_every_dispatch(source, &[1, 5, 8, 20, 64], |size, group, _| {
        group % 3 * (group..group + size).sum::<u32>()
    })
}

/// Vulkan leaves these accesses undefined. Scoria drops the store, and gives zero for the load.
#[test]
fn an_access_beyond_shared_memory_does_not_reach_the_next_workgroup() -> Result<()> {
    require!(testing_plain_scoria());
    let source = "
        shared uint values[SIZE];
        uint f(uint group, uint local) {
            values[local] = group + 1;
            barrier();
            values[local + SIZE] = 12345;
            barrier();
            return values[local] + values[local + SIZE];
        }";
    assert_in_every_dispatch(source, &[2, 16], |_, group, _| group + 1)
}

#[test]
fn no_subgroup_spans_two_workgroups() -> Result<()> {
    require!(testing_scoria());
    let source = "uint f(uint group, uint local) {
        return subgroupAdd(group) + 100000 * (subgroupBallotBitCount(subgroupBallot(true)) + 100 * gl_SubgroupInvocationID);
    }";
    assert_in_every_dispatch(source, &[1, 6, 16, 20], |size, group, local| {
        let members = (size - local / 16 * 16).min(16);
        members * group + 100_000 * (members + 100 * (local % 16))
    })
}

#[test]
fn a_dispatch_with_a_base_counts_from_there() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(binding = 0) buffer B { uint runs[]; };
        void main() { runs[gl_WorkGroupID.x + 200 * gl_WorkGroupID.y]++; }";
    for [columns, rows] in [[150, 2], [3, 4], [1, 1]] {
        let runs = gpu.zeroed_buffer(4 * 200 * 6)?;
        let bindings = gpu.bindings(&[Binding::storage(&runs)])?;
        let shader = shader(&gpu, Stage::COMPUTE, source)?;
        let specialization = shader.specialization();
        let compute = gpu.compute_with_flags(
            shader.stage_info(&specialization),
            &bindings,
            vk::PipelineCreateFlags::DISPATCH_BASE,
        )?;
        gpu.run(|cmd| {
            cmd.dispatch(&compute, [0; 3]);
            record!(cmd.cmd_dispatch_base(7, 2, 0, columns, rows, 1));
        })?;
        let is_run = |i: u32| (7..7 + columns).contains(&(i % 200)) && (2..2 + rows).contains(&(i / 200));
        assert_eq!(runs.read::<u32>(), table(200 * 6, |i| u32::from(is_run(i))));
    }
    Ok(())
}

/// Vulkan does not promise this progress. Workgroups that waited in lockstep would never see each other's results.
#[test]
fn a_workgroup_can_poll_a_coherent_buffer_for_the_one_before() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let source = "
        layout(local_size_x = 4) in;
        layout(binding = 0) volatile buffer B { uint sums[]; };
        void main() {
            uint i = gl_GlobalInvocationID.x, before = 0;
            while (i >= 4 && before == 0) before = sums[i - 4];
            sums[i] = before + 1;
        }";
    let sums = gpu.zeroed_buffer(4 * 400)?;
    dispatch(&gpu, source, &[Binding::storage(&sums)], [100, 1, 1])?;
    assert_eq!(sums.read::<u32>(), table(400, |i| i / 4 + 1));
    Ok(())
}

/// The wait ends through a flag that is set under a branch, and not through the atomic's result itself.
#[test]
fn a_workgroup_can_wait_behind_a_flag() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let source = "
        layout(binding = 0) buffer B { uint turn; uint seen[]; };
        void main() {
            uint i = gl_WorkGroupID.x;
            for (bool done = false; !done;) {
                if (atomicAdd(turn, 0) == i) { seen[i] = i + 1; done = true; }
            }
            atomicAdd(turn, 1);
        }";
    let buffer = gpu.zeroed_buffer(4 * 301)?;
    dispatch(&gpu, source, &[Binding::storage(&buffer)], [300, 1, 1])?;
    assert_eq!(buffer.read::<u32>(), table(301, |i| if i == 0 { 300 } else { i }));
    Ok(())
}

#[test]
fn loops_around_compare_and_swap_lose_no_update() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 32) in;
        layout(binding = 0) buffer B { uint sum; uint scaled; uint saturated; uint taken[]; };
        #define UPDATE(cell, formula) \\
            for (old = cell; (found = atomicCompSwap(cell, old, formula)) != old; old = found) {}
        void main() {
            uint old, found;
            UPDATE(sum, floatBitsToUint(uintBitsToFloat(old) + 1.0))
            taken[uint(uintBitsToFloat(old))] += 1;
            UPDATE(scaled, floatBitsToUint(uintBitsToFloat(old) - float(gl_LocalInvocationIndex % 2) * 3.0))
            UPDATE(saturated, min(old + 2, 5000))
        }";
    let buffer = gpu.zeroed_buffer(4 * 3203)?;
    dispatch(&gpu, source, &[Binding::storage(&buffer)], [100, 1, 1])?;
    let words = buffer.read::<u32>();
    assert_eq!(words[..3], [3200f32.to_bits(), (-4800f32).to_bits(), 5000]);
    assert_eq!(words[3..], [1; 3200]);
    Ok(())
}
