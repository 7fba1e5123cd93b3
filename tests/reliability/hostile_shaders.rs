//! Shaders cannot hurt the host. `shading/bounds.rs` has the wild indices and addresses.

use crate::support::*;

const WILD: [f32; 8] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, f32::MIN, 3e9, 1e-45, -0.0];

#[test]
fn a_million_iterations_are_all_run() -> Result<()> {
    let source =
        "uint f(uint i) { uint x = i; for (uint n = 0; n < 1000000 + i; n++) x = x * 1664525u + n; return x; }";
    let expected = |i: u32| (0..1_000_000 + i).fold(i, |x, n| x.wrapping_mul(1_664_525).wrapping_add(n));
    assert_eq!(evaluate::<u32>(&gpu(), "uint", 3, source, &[])?, table(3, expected));
    Ok(())
}

#[test]
fn an_endless_shader_loses_its_device_wakes_every_waiter_and_is_named() -> Result<()> {
    require!(testing_scoria());
    const LOST: Result<(), vk::Result> = Err(vk::Result::ERROR_DEVICE_LOST);
    let messages = in_child_process(&[("SCORIA_SHADER_TIMEOUT", "0.2")], || {
        let gpu = unvalidated_gpu();
        let mut canvas = Canvas::new(&gpu)?;
        canvas.fragment("", "color = tint; while (color.r > 0.0) color.g += 1.0;")?;
        assert_eq!(vulkan_error(canvas.draw(&everything())), vk::Result::ERROR_DEVICE_LOST);

        let gpu =
            Gpu::new(&LOADER, Options { instance_extensions: &[ash::ext::debug_utils::NAME], ..Options::default() })?;
        let spinner = shader(
            &gpu,
            Stage::COMPUTE,
            "layout(binding = 0) buffer B { uint flag; }; void main() { while (atomicOr(flag, 0) == 0); }",
        )?;
        give_name(&gpu, spinner.module, c"spinner");
        let compute = gpu.compute(&spinner, &gpu.bindings(&[Binding::storage(&gpu.zeroed_buffer(4)?)])?)?;
        let timeline = semaphore(&gpu, vk::SemaphoreType::TIMELINE)?;
        let done = fence(&gpu, Default::default())?;
        submit(&gpu, gpu.queue(1, 0), &[(timeline, 1)], gpu.record_with(1, &Default::default(), |_| {})?, &[], done)?;
        submit(
            &gpu,
            gpu.queue(0, 0),
            &[],
            gpu.record(|cmd| cmd.dispatch(&compute, [1000, 1, 1]))?,
            &[(timeline, 1)],
            vk::Fence::null(),
        )?;
        let device = &gpu.device;
        let semaphores = [timeline];
        // SAFETY: the objects outlive both waits.
        std::thread::scope(|scope| unsafe {
            scope.spawn(|| assert_eq!(device.wait_for_fences(&[done], true, u64::MAX), LOST));
            assert_eq!(
                device
                    .wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[1]), u64::MAX),
                LOST
            );
        });
        assert_eq!(call!(gpu.device_wait_idle()), LOST);

        assert_computes("uint f(uint i) { return i * 3; }", |i| i * 3)
    })?;
    assert!(messages[0].starts_with("the fragment shader \"main\" of module"), "{messages:?}");
    assert!(
        messages[1].starts_with("the compute shader \"main\" of module \"spinner\" has looped for over 200ms"),
        "{messages:?}"
    );
    assert_eq!(messages.len(), 2);
    Ok(())
}

#[test]
fn division_by_zero_gives_one_value_whether_folded_or_run() -> Result<()> {
    require!(testing_scoria());
    let body = "return i64vec4(7 / z + 7 % z, int(7u / uint(z)), int(0x80000000) / (z - 1), 7l / z + (-9223372036854775807l - 1) / (z - 1));";
    let run = |zero: &str| {
        evaluate::<[i64; 4]>(&gpu(), "i64vec4", 40, &format!("i64vec4 f(uint i) {{ int z = {zero}; {body} }}"), &[])
    };
    let results = run("int(i / 64)")?;
    assert!(results.iter().all(|result| *result == results[0]) && results == run("0")?);
    Ok(())
}

#[test]
fn wild_coordinates_and_levels_sample_some_texel() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let flat = ImageDesc::texture(Format::R8G8B8A8_UNORM, 8, 8).levels(4);
    let values = gpu.buffer(&WILD)?;
    let kinds = [
        (flat, "2D", "xy"),
        (flat.array(2), "2DArray", "xyz"),
        (flat.volume(8), "3D", "xyz"),
        (flat.cube(), "Cube", "xyz"),
    ];
    for ((desc, kind, axes), mode) in
        kinds.into_iter().flat_map(|kind| [0, 1, 2].map(|mode| (kind, vk::SamplerAddressMode::from_raw(mode))))
    {
        let image = gpu.image(desc)?;
        let white = vk::ClearColorValue { float32: WHITE };
        gpu.run(|cmd| record!(cmd.cmd_clear_color_image(image.handle, GENERAL, &white, &[image.range()])))?;
        let info = vk::SamplerCreateInfo::default()
            .address_mode_u(mode)
            .address_mode_v(mode)
            .address_mode_w(mode)
            .max_lod(9.0);
        let info = info
            .min_filter(vk::Filter::LINEAR)
            .mag_filter(vk::Filter::LINEAR)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR);
        let sampler = gpu.sampler(&info.anisotropy_enable(mode.as_raw() == 0).max_anisotropy(16.0))?;
        let slopes = if kind == "2DArray" { "xy" } else { axes };
        let source = format!(
            "layout(binding = 1) buffer W {{ float wild[]; }}; layout(binding = 2) uniform sampler{kind} image;
            vec2 f(uint i) {{
                vec3 p = vec3(wild[i % 8], wild[i / 8 % 8], wild[i / 64]);
                return vec2(textureLod(image, p.{axes}, p.z).r, textureGrad(image, p.{axes}, p.zxy.{slopes}, p.yzx.{slopes}).r);
            }}"
        );
        let results = evaluate::<[f32; 2]>(
            &gpu,
            "vec2",
            512,
            &source,
            &[Binding::storage(&values), Binding::combined(image.view, sampler)],
        )?;
        assert_close(results.as_flattened(), &[1.0; 1024], 1e-5, (kind, mode));
    }
    Ok(())
}

#[test]
fn wild_positions_and_sizes_draw_only_within_the_scissor() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::with_depth(&gpu, Format::D16_UNORM, 1.0, 0)?;
    canvas.fragment("", "color = vec4(1);")?;
    canvas.state.scissors = vec![rect(2, 2, 4, 4)];
    canvas.state.depth_test = Some(vk::CompareOp::ALWAYS);
    let choices = [&WILD[..], &[1.0, -1.0, 0.5, 1e-30]].concat();
    let pick =
        |index: u32, axis: u32| choices[(index.wrapping_mul(2_654_435_761) >> (4 * axis + 8)) as usize % choices.len()];
    let shape = Shape(table(6000, |index| [[0, 1, 2, 3].map(|axis| pick(index, axis)), [pick(index, 4); 4]]));
    for (topology, clamps) in
        [0, 1, 3].into_iter().flat_map(|raw| [false, true].map(|clamps| (vk::PrimitiveTopology::from_raw(raw), clamps)))
    {
        canvas.state.topology = topology;
        canvas.state.depth_clamp = clamps;
        let pixels = canvas.draw(&shape)?;
        assert!((2..6).any(|x| (2..6).any(|y| pixels.at(x, y) != NONE)), "the tame ones are drawn");
        pixels.assert_covers(|x, y| (2..6).contains(&x) && (2..6).contains(&y) && pixels.at(x, y) != NONE);
    }
    Ok(())
}
