use crate::support::*;
use vk::ResolveModeFlags as Resolve;

/// The specification's standard sample locations, in sixteenths of a pixel.
fn locations(samples: u32) -> &'static [(u8, u8)] {
    match samples {
        2 => &[(12, 12), (4, 4)],
        4 => &[(6, 2), (14, 6), (2, 10), (10, 14)],
        _ => &[(9, 5), (7, 11), (13, 9), (5, 3), (3, 13), (1, 7), (11, 15), (15, 1)],
    }
}

fn sample_counts(gpu: &Gpu) -> impl Iterator<Item = u32> {
    let supported = gpu.instance.properties().limits.framebuffer_color_sample_counts.as_raw();
    [2, 4, 8].into_iter().filter(move |samples| has(&format!("{samples} samples"), supported & samples != 0))
}

fn canvas(gpu: &Gpu, samples: u32) -> Result<Canvas<'_>> {
    let color = Attachment::color(&gpu.image(canvas_desc(FLOAT4).samples(samples))?, NONE);
    Canvas::on(gpu, Target::new(&[color.resolved(&gpu.image(canvas_desc(FLOAT4))?, Resolve::AVERAGE)], None))
}

fn samples_of(canvas: &Canvas) -> Result<Binding> {
    Ok(Binding::combined(canvas.target.colors[0].image.view, canvas.gpu.sampler(&Default::default())?))
}

#[test]
fn coverage_is_of_the_standard_locations() -> Result<()> {
    let gpu = gpu();
    for samples in sample_counts(&gpu) {
        let canvas = canvas(&gpu, samples)?;
        let right = 4.53;
        let bottom = 3.41;
        let mask = |x: u32, y: u32| {
            let inside = |&(sx, sy): &(u8, u8)| {
                x as f32 + f32::from(sx) / 16.0 < right && y as f32 + f32::from(sy) / 16.0 < bottom
            };
            locations(samples).iter().rev().fold(0u32, |mask, location| mask << 1 | u32::from(inside(location)))
        };
        canvas
            .draw(&quad(0.0, 0.0, right, bottom))?
            .assert(|x, y| [mask(x, y).count_ones() as f32 / samples as f32; 4]);
        let source = "
            layout(binding = 1) uniform sampler2DMS s;
            uint f(uint i) {
                uint mask = 0;
                for (int n = 0; n < textureSamples(s); n++) mask |= uint(texelFetch(s, ivec2(i % 8, i / 8), n).r) << n;
                return mask;
            }";
        assert_eq!(
            evaluate::<u32>(&gpu, "uint", 64, source, &[samples_of(&canvas)?])?,
            table(64, |i| mask(i % 8, i / 8))
        );
    }
    Ok(())
}

#[test]
fn masks_and_alpha_remove_samples() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, 4)?;
    canvas.state.alpha_to_coverage = true;
    canvas.draw(&everything().and(quad(0.0, 0.0, 4.0, 8.0).color([5.0, 5.0, 5.0, 0.0])))?.assert_covers(|_, _| true);
    canvas.state.alpha_to_coverage = false;
    canvas.state.alpha_to_one = true;
    canvas.draw(&everything().color([1.0, 1.0, 1.0, 0.25]))?.assert_covers(|_, _| true);
    canvas.state.sample_mask = 0b0111;
    canvas.fragment("", "color = tint; gl_SampleMask[0] = 14;")?;
    canvas.draw(&everything())?.assert(|_, _| [0.5; 4]);
    Ok(())
}

#[test]
fn sample_shading_runs_at_each_sample() -> Result<()> {
    let gpu = gpu();
    for samples in sample_counts(&gpu) {
        let mut canvas = canvas(&gpu, samples)?;
        canvas.fragment("", "color = vec4(gl_SamplePosition, fract(gl_FragCoord.x), gl_SampleID);")?;
        canvas.draw(&everything())?;
        let image = samples_of(&canvas)?;
        let source =
            "layout(binding = 1) uniform sampler2DMS s; vec4 f(uint i) { return texelFetch(s, ivec2(5, 2), int(i)); }";
        let expected = table(samples, |i| {
            let (x, y) = locations(samples)[i as usize];
            [x, y, x, 16 * i as u8].map(|sixteenths| f32::from(sixteenths) / 16.0)
        });
        assert_eq!(evaluate::<Color>(&gpu, "vec4", samples, source, &[image])?, expected);
    }
    Ok(())
}

#[test]
fn a_pipeline_can_ask_for_sample_shading() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, 4)?;
    let counter = gpu.buffer(&[0u32])?;
    canvas.bindings = gpu.bindings(&[Binding::storage(&counter)])?;
    canvas.fragment("layout(binding = 0) buffer B { uint n; };", "atomicAdd(n, 1); color = tint;")?;
    canvas.state.min_sample_shading = Some(1.0);
    canvas.ways = &[Way::Pipeline];
    canvas.draw(&everything())?.assert_covers(|_, _| true);
    assert_eq!(counter.read::<u32>(), [4 * 64]);
    Ok(())
}

#[test]
fn the_resolve_command_averages() -> Result<()> {
    let gpu = gpu();
    let mut canvas = canvas(&gpu, 4)?;
    canvas.fragment("", "color = vec4(gl_SampleID);")?;
    canvas.draw(&everything())?;
    let source = canvas.target.colors[0].image;
    let resolved = gpu.texture(canvas_desc(FLOAT4), &[NONE; 64])?;
    let region = vk::ImageResolve::default()
        .src_subresource(source.level(0))
        .dst_subresource(resolved.level(0))
        .dst_offset(vk::Offset3D { x: 4, y: 4, z: 0 })
        .extent(source.extent(1));
    gpu.run(|cmd| {
        record!(cmd.cmd_resolve_image(source.handle, GENERAL, resolved.handle, GENERAL, &[region]));
        cmd.barrier();
    })?;
    Pixels::of(&gpu, &resolved)?.assert(|x, y| if x >= 4 && y >= 4 { [1.5; 4] } else { NONE });
    Ok(())
}

#[test]
fn depth_and_stencil_resolve_in_each_mode() -> Result<()> {
    let gpu = gpu();
    let supported: vk::PhysicalDeviceDepthStencilResolveProperties = gpu.instance.properties2();
    // The samples have the stencil values 3, 1, 8 and 4, and a tenth of those as depth.
    for (mode, value) in [(Resolve::SAMPLE_ZERO, 3), (Resolve::MIN, 1), (Resolve::MAX, 8), (Resolve::AVERAGE, 4)] {
        let (stencil, modes) = match mode {
            Resolve::AVERAGE => (false, supported.supported_depth_resolve_modes),
            _ => (true, supported.supported_depth_resolve_modes & supported.supported_stencil_resolve_modes),
        };
        if !has(&format!("the resolve mode {mode:?}"), modes.contains(mode)) {
            continue;
        }
        let desc = canvas_desc(if stencil { Format::D32_SFLOAT_S8_UINT } else { Format::D32_SFLOAT });
        let resolved = gpu.image(desc)?;
        let depth = Attachment::depth(&gpu.image(desc.samples(4))?, 1.0, 0).resolved(&resolved, mode);
        let canvas = Canvas::on(&gpu, Target::new(&canvas(&gpu, 4)?.target.colors, Some(depth)))?;
        let draws = [(1, 3), (2, 1), (4, 8), (8, 4)].map(|(sample_mask, value)| {
            let replace =
                vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).pass_op(vk::StencilOp::REPLACE);
            let stencil = stencil.then_some([replace.write_mask(0xff).reference(value); 2]);
            let state = State { sample_mask, stencil, depth_test: Some(vk::CompareOp::ALWAYS), ..canvas.state.clone() };
            (state, everything().depth(value as f32 / 10.0))
        });
        canvas.draw_each(&draws.each_ref().map(|(state, shape)| (state, shape)))?;
        assert_close(&gpu.download(&resolved, Aspect::DEPTH, 0)?, &[f32::from(value) / 10.0; 64], 1e-6, mode);
        if stencil {
            assert_eq!(gpu.download::<u8>(&resolved, Aspect::STENCIL, 0)?, [value; 64], "{mode:?}");
        }
    }
    Ok(())
}
