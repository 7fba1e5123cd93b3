use crate::support::*;

fn subgroup_size(gpu: &Gpu) -> u32 {
    gpu.instance.properties2::<vk::PhysicalDeviceSubgroupProperties>().subgroup_size
}

/// Runs `body`, which sets `result` from `x`, in full subgroups of the reported size. `expected` is
/// given an invocation's place in its subgroup and the `x` of all of the subgroup.
#[track_caller]
fn assert_subgroups(gpu: &Gpu, body: &str, expected: impl Fn(usize, &[u32]) -> u32) -> Result<()> {
    let size = subgroup_size(gpu);
    let source = format!(
        "layout(local_size_x = {size} * 3) in;
        layout(binding = 0) buffer B {{ uint values[]; }};
        void main() {{
            uint lane = gl_SubgroupInvocationID, i = gl_SubgroupID * gl_SubgroupSize + lane;
            uint x = values[i], result = 0;
            {body}
            values[i] = result;
        }}"
    );
    let inputs = table(size * 3, |i| (i * i + 3) % 29);
    let values = gpu.buffer(&inputs)?;
    let shader = shader(gpu, Stage::COMPUTE, &source)?;
    let specialization = Default::default();
    let mut required = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default().required_subgroup_size(size);
    let stage = shader.stage_info(&specialization).flags(vk::PipelineShaderStageCreateFlags::REQUIRE_FULL_SUBGROUPS);
    let compute = gpu.compute_stage(stage.push_next(&mut required), &gpu.bindings(&[Binding::storage(&values)])?)?;
    gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
    let expected: Vec<_> =
        inputs.chunks(size as usize).flat_map(|xs| table(size, |lane| expected(lane as usize, xs))).collect();
    assert_eq!(values.read::<u32>(), expected, "{body}");
    Ok(())
}

#[test]
fn reductions_and_scans() -> Result<()> {
    let gpu = gpu();
    assert_subgroups(&gpu, "result = subgroupAdd(x);", |_, xs| xs.iter().sum())?;
    assert_subgroups(&gpu, "result = subgroupExclusiveAdd(x);", |lane, xs| xs[..lane].iter().sum())?;
    assert_subgroups(&gpu, "result = uint(subgroupInclusiveMax(float(x)));", |lane, xs| {
        *xs[..=lane].iter().max().unwrap()
    })?;
    assert_subgroups(&gpu, "result = uint(subgroupAdd(uint64_t(x) << 31) >> 31);", |_, xs| xs.iter().sum())?;
    assert_subgroups(&gpu, "result = subgroupClusteredXor(x, 2);", |lane, xs| xs[lane] ^ xs[lane ^ 1])
}

#[test]
fn shuffles_and_quads() -> Result<()> {
    let gpu = gpu();
    assert_subgroups(&gpu, "result = subgroupShuffle(x, x % gl_SubgroupSize);", |lane, xs| {
        xs[xs[lane] as usize % xs.len()]
    })?;
    assert_subgroups(&gpu, "uint up = subgroupShuffleUp(x, 1); if (lane > 0) result = up;", |lane, xs| {
        if lane > 0 { xs[lane - 1] } else { 0 }
    })?;
    assert_subgroups(&gpu, "result = subgroupQuadSwapDiagonal(x) + 100 * subgroupQuadBroadcast(x, 1);", |lane, xs| {
        xs[lane ^ 3] + 100 * xs[lane & !3 | 1]
    })
}

#[test]
fn only_the_invocations_in_a_branch_take_part() -> Result<()> {
    let gpu = gpu();
    let body = "
        if (x % 2 == 1) {
            result = subgroupBallotBitCount(subgroupBallot(true)) + 100 * subgroupBroadcastFirst(x)
                + (subgroupElect() ? 10000 : 0) + (subgroupAll(x % 2 == 1) ? 100000 : 0);
        }";
    assert_subgroups(&gpu, body, |lane, xs| {
        let odd: Vec<_> = (0..xs.len()).filter(|&other| xs[other] % 2 == 1).collect();
        if odd.contains(&lane) {
            odd.len() as u32 + 100 * xs[odd[0]] + 10_000 * u32::from(odd[0] == lane) + 100_000
        } else {
            0
        }
    })
}

#[test]
fn vertex_and_fragment_shaders_have_subgroups() -> Result<()> {
    let gpu = gpu();
    let properties: vk::PhysicalDeviceSubgroupProperties = gpu.instance.properties2();
    let mut canvas = Canvas::new(&gpu)?;
    if has("subgroups in all stages", properties.supported_stages.contains(Stage::ALL_GRAPHICS)) {
        let agree = "tint = color * float(subgroupAdd(1) == subgroupBallotBitCount(subgroupBallot(true)));";
        canvas.shade(Stage::VERTEX, &VERTEX.replace("tint = color;", agree))?;
    }
    canvas.fragment("", "color = tint * vec4(subgroupQuadSwapHorizontal(gl_FragCoord.x), subgroupQuadSwapVertical(gl_FragCoord.y), 0, 1);")?;
    canvas.draw(&everything())?.assert(|x, y| [center(x ^ 1), center(y ^ 1), 0.0, 1.0]);
    Ok(())
}
