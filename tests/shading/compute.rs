//! Workgroups, shared memory, barriers and atomics.

use crate::support::*;

#[test]
fn each_invocation_of_a_3d_dispatch_runs_once_with_its_ids() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 3, local_size_y = 5, local_size_z = 2) in;
        layout(binding = 0) buffer B { uvec4 ids[]; };
        uint digits(uvec3 v) { return v.x + 10 * v.y + 100 * v.z; }
        void main() {
            uvec3 id = gl_GlobalInvocationID;
            ids[id.x + 12 * (id.y + 10 * id.z)] += uvec4(
                digits(gl_WorkGroupID), digits(gl_LocalInvocationID), gl_LocalInvocationIndex, digits(gl_NumWorkGroups));
        }";
    let ids = gpu.zeroed_buffer(720 * 16)?;
    let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &gpu.bindings(&[Binding::storage(&ids)])?)?;
    let groups = gpu.buffer(&[0u32, 4, 2, 3])?;
    gpu.run(|cmd| {
        cmd.dispatch(&compute, [4, 2, 3]);
        cmd.dispatch(&compute, [4, 0, 3]);
        record!(cmd.cmd_dispatch_indirect(groups.handle, 4));
        cmd.barrier();
    })?;
    let expected = table(720, |i| {
        let x = i % 12;
        let y = i / 12 % 10;
        let z = i / 120;
        let lx = x % 3;
        let ly = y % 5;
        let lz = z % 2;
        [x / 3 + y / 5 * 10 + z / 2 * 100, lx + ly * 10 + lz * 100, lx + 3 * ly + 15 * lz, 324].map(|once| 2 * once)
    });
    assert_eq!(ids.read::<[u32; 4]>(), expected);
    Ok(())
}

#[test]
fn barriers_in_a_loop_order_a_prefix_sum_at_every_workgroup_size() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x_id = 0) in;
        layout(binding = 0) buffer B { uint values[]; };
        shared uint sums[gl_WorkGroupSize.x];
        void publish(uint value) { barrier(); sums[gl_LocalInvocationIndex] = value; barrier(); }
        void main() {
            uint i = gl_LocalInvocationIndex;
            publish(values[gl_GlobalInvocationID.x]);
            for (uint reach = 1; reach < gl_WorkGroupSize.x; reach *= 2) {
                publish(sums[i] + (i >= reach ? sums[i - reach] : 0));
            }
            values[gl_GlobalInvocationID.x] = sums[i];
        }";
    let shader = shader(&gpu, Stage::COMPUTE, source)?;
    for size in [1, 7, 64, 300, 1024] {
        let values = gpu.buffer(&table(size * 9, |i| i))?;
        let compute = gpu.compute(&shader.specialized(&[size]), &gpu.bindings(&[Binding::storage(&values)])?)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [9, 1, 1]))?;
        assert_eq!(values.read::<u32>(), table(size * 9, |i| (i - i % size..=i).sum::<u32>()), "size {size}");
    }
    Ok(())
}

#[test]
fn atomics_lose_no_update_between_workgroups() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 50) in;
        layout(binding = 0) buffer B { uint64_t wide; uint tickets; int least; uint greatest; uint bits; uint taken[]; };
        layout(binding = 1, r32ui) uniform uimage2D image;
        shared uint arrived;
        void main() {
            uint i = gl_GlobalInvocationID.x;
            if (gl_LocalInvocationIndex == 0) arrived = 0;
            barrier();
            if (atomicAdd(arrived, 1) == 49) imageAtomicAdd(image, ivec2(0), 1);
            atomicAdd(wide, 1ul << 31);
            atomicCompSwap(taken[atomicAdd(tickets, 1)], 0, 1);
            atomicMin(least, 5 - int(i));
            atomicMax(greatest, i);
            atomicOr(bits, 1u << i % 20);
        }";
    let buffer = gpu.zeroed_buffer(4 * 10_006)?;
    let image = gpu.texture(ImageDesc::texture(Format::R32_UINT, 1, 1).also(vk::ImageUsageFlags::STORAGE), &[0u32])?;
    dispatch(
        &gpu,
        source,
        &[Binding::storage(&buffer), Binding::image(vk::DescriptorType::STORAGE_IMAGE, &image)],
        [200, 1, 1],
    )?;
    let words = buffer.read::<i32>();
    assert_eq!(words[..6], [0, 5000, 10_000, -9994, 9999, 0xf_ffff]);
    assert!(words[6..].iter().all(|&taken| taken == 1));
    assert_eq!(gpu.pixels::<u32>(&image)?, [200]);
    Ok(())
}

/// Vulkan does not promise this progress, but single-pass scans rely on it and Scoria gives it.
#[test]
fn a_workgroup_can_wait_for_the_one_before() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let source = "
        #pragma use_vulkan_memory_model
        layout(binding = 0) buffer B { uint sums[]; };
        void main() {
            uint i = gl_WorkGroupID.x, before = 0;
            while (i > 0 && before == 0) {
                before = atomicLoad(sums[i - 1], gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquire);
            }
            atomicStore(sums[i], before + i + 1, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsRelease);
        }";
    let sums = gpu.zeroed_buffer(4 * 500)?;
    dispatch(&gpu, source, &[Binding::storage(&sums)], [500, 1, 1])?;
    assert_eq!(sums.read::<u32>(), table(500, |i| (i + 1) * (i + 2) / 2));
    Ok(())
}

#[test]
fn storage_images_convert_to_and_from_their_format() -> Result<()> {
    let gpu = gpu();
    let desc = |format| ImageDesc::texture(format, 2, 1).also(vk::ImageUsageFlags::STORAGE);
    let source = gpu.texture(desc(Format::R16G16_SFLOAT), &[0x3400_3c00u32, 0x4000_bc00])?;
    let copy = gpu.image(desc(Format::R8G8B8A8_UNORM))?;
    let shader = "
        layout(binding = 0, rg16f) uniform image2D from;
        layout(binding = 1) writeonly uniform image2D to;
        void main() { ivec2 p = ivec2(gl_WorkGroupID); imageStore(to, p, imageLoad(from, p)); }";
    dispatch(
        &gpu,
        shader,
        &[&source, &copy].map(|image| Binding::image(vk::DescriptorType::STORAGE_IMAGE, image)),
        [2, 1, 1],
    )?;
    assert_eq!(gpu.pixels::<[u8; 4]>(&copy)?, [[255, 64, 0, 255], [0, 255, 0, 255]]);
    Ok(())
}

#[test]
fn shared_memory_with_an_initialiser_starts_as_zero_in_each_workgroup() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 32) in;
        layout(binding = 0) buffer B { uint seen[]; };
        shared uint scratch[32] = {};
        void main() { seen[gl_GlobalInvocationID.x] = ++scratch[31 - gl_LocalInvocationIndex]; }";
    let seen = gpu.zeroed_buffer(4 * 3200)?;
    dispatch(&gpu, source, &[Binding::storage(&seen)], [100, 1, 1])?;
    assert_eq!(seen.read::<u32>(), [1; 3200]);
    Ok(())
}

#[test]
fn a_dispatch_base_moves_the_ids_but_not_the_count() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 2) in;
        layout(binding = 0) buffer B { uvec4 seen[]; };
        void main() {
            uvec3 id = gl_GlobalInvocationID;
            seen[id.x + 12 * (id.y + 4 * id.z)] += uvec4(gl_NumWorkGroups, gl_WorkGroupID.x);
        }";
    let seen = gpu.zeroed_buffer(16 * 192)?;
    let shader = shader(&gpu, Stage::COMPUTE, source)?;
    let bindings = gpu.bindings(&[Binding::storage(&seen)])?;
    let flags = vk::PipelineCreateFlags::DISPATCH_BASE;
    let compute = gpu.compute_with_flags(shader.stage_info(&Default::default()), &bindings, flags)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_bind_pipeline(vk::PipelineBindPoint::COMPUTE, compute.pipeline));
        cmd.bind_set(vk::PipelineBindPoint::COMPUTE, &bindings);
        record!(cmd.cmd_dispatch_base(2, 1, 3, 3, 2, 1));
        cmd.barrier();
    })?;
    let expected = table(192, |i| match (i % 12 / 2, i / 12 % 4, i / 48) {
        (x @ 2..5, 1..3, 3) => [3, 2, 1, x],
        _ => [0; 4],
    });
    assert_eq!(seen.read::<[u32; 4]>(), expected);
    Ok(())
}

/// Vulkan does not promise this progress either. The wait has a limit, so that a failure is not a hang.
#[test]
fn a_subgroup_can_spin_on_an_atomic_of_another() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    // A turn passes through the subgroups, in either direction and either kind of memory.
    let source = "
        #pragma use_vulkan_memory_model
        layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const bool BACKWARDS = false;
        layout(binding = 0) buffer B { uint buffer_turn; uint served; };
        shared uint shared_turn;
        void main() {
            if (gl_LocalInvocationIndex == 0) shared_turn = 0;
            barrier();
            uint mine = BACKWARDS ? gl_NumSubgroups - 1 - gl_SubgroupID : gl_SubgroupID, patience = 100000;
            while (atomicLoad(TURN, gl_ScopeWorkgroup, 0, 0) != mine && patience > 0) patience--;
            subgroupBarrier();
            if (patience > 0) atomicAdd(served, 1);
            if (subgroupElect()) atomicAdd(TURN, 1);
        }";
    let mut starved = Vec::new();
    for turn in ["shared_turn", "buffer_turn"] {
        let shader = shader(&gpu, Stage::COMPUTE, &source.replace("TURN", turn))?;
        for constants @ [size, _] in [[128, 0], [128, 1], [1024, 0], [1024, 1]] {
            let counts = gpu.zeroed_buffer(8)?;
            let compute = gpu.compute(&shader.specialized(&constants), &gpu.bindings(&[Binding::storage(&counts)])?)?;
            gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
            let served = counts.read::<u32>()[1];
            starved.extend((served != size).then_some((turn, constants, served)));
        }
    }
    assert_eq!(starved, []);
    Ok(())
}

#[test]
fn only_an_entry_points_own_shared_memory_counts_towards_the_limit() -> Result<()> {
    let each = |text: &str| (0..6).map(|n| text.replace('#', &n.to_string()) + "\n").collect::<String>();
    let code = compile::assemble(&format!(
        "OpCapability Shader\nOpMemoryModel Logical GLSL450\n{}{}
        %void = OpTypeVoid\n%fn = OpTypeFunction %void\n%uint = OpTypeInt 32 0\n%n = OpConstant %uint 12000
        %array = OpTypeArray %uint %n\n%pointer = OpTypePointer Workgroup %array\n%zeros = OpConstantNull %array\n{}{}",
        each("OpEntryPoint GLCompute %main# \"main#\" %shared#").replace("\"main5\"", "\"main\""),
        each("OpExecutionMode %main# LocalSize 1 1 1"),
        each("%shared# = OpVariable %pointer Workgroup"),
        each("%main# = OpFunction %void None %fn\n%entry# = OpLabel\nOpStore %shared# %zeros\nOpReturn\nOpFunctionEnd"),
    ))?;
    require!(testing_scoria());
    let gpu = unvalidated_gpu();
    assert!(gpu.compute(&gpu.shader(Stage::COMPUTE, &code)?, &gpu.bindings(&[])?).is_ok());
    Ok(())
}
