//! Fragment shaders that read what earlier fragments wrote, and remapped attachments.

use crate::support::*;

/// Five small squares on the same pixels, whose reds are 1 to 5.
fn stack() -> Shape {
    (1..=5).map(|red| quad(0.0, 0.0, 2.0, 2.0).color([red as f32, 0.0, 0.0, 1.0])).reduce(Shape::and).unwrap()
}

#[test]
fn interlocked_fragments_run_in_primitive_order() -> Result<()> {
    let gpu = gpu_using!(ext::fragment_shader_interlock: vk::PhysicalDeviceFragmentShaderInterlockFeaturesEXT);
    let digits = gpu.zeroed_buffer(4 * 64)?;
    let mut canvas = Canvas::new(&gpu)?;
    canvas.bindings = gpu.bindings(&[Binding::storage(&digits)])?;
    canvas.ways = &[Way::Pipeline];
    canvas.fragment(
        "layout(pixel_interlock_ordered) in; layout(binding = 0) coherent buffer B { uint digits[8][8]; };",
        "ivec2 p = ivec2(gl_FragCoord.xy);
        beginInvocationInterlockARB();
        digits[p.y][p.x] = digits[p.y][p.x] * 10 + uint(tint.r);
        endInvocationInterlockARB();
        color = tint;",
    )?;
    canvas.draw(&stack())?;
    assert_eq!(digits.read::<u32>(), table(64, |i| if i % 8 < 2 && i < 16 { 12345 } else { 0 }));
    Ok(())
}

#[test]
fn a_local_read_sees_the_draws_before_a_barrier() -> Result<()> {
    let gpu = gpu_using!(khr::dynamic_rendering_local_read: vk::PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR);
    let image = gpu.image(canvas_desc(FLOAT4).also(vk::ImageUsageFlags::INPUT_ATTACHMENT))?;
    let mut canvas = Canvas::on(&gpu, Target::cleared(&image))?;
    canvas.bindings = gpu.bindings(&[Binding::image(vk::DescriptorType::INPUT_ATTACHMENT, &image)])?;
    canvas.fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInput before;",
        "color = subpassLoad(before) * 10 + tint;",
    )?;
    let barrier = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags2::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags2::INPUT_ATTACHMENT_READ)];
    let dependency =
        vk::DependencyInfo::default().dependency_flags(vk::DependencyFlags::BY_REGION).memory_barriers(&barrier);
    let pixels = canvas.record(&stack(), |cmd| {
        for square in 0..5 {
            record!(cmd.cmd_pipeline_barrier2(&dependency));
            record!(cmd.cmd_draw(6, 1, 6 * square, 0));
        }
    })?;
    assert_eq!(pixels.at(1, 1)[0], 12345.0);
    Ok(())
}

#[test]
fn attachment_locations_can_be_swapped_until_the_pass_ends() -> Result<()> {
    let gpu = gpu_using!(khr::dynamic_rendering_local_read: vk::PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR);
    let images = [gpu.image(canvas_desc(FLOAT4))?, gpu.image(canvas_desc(FLOAT4))?];
    let mut canvas = Canvas::on(&gpu, Target::new(&images.map(|image| Attachment::loaded(&image)), None))?;
    canvas.fragment("layout(location = 1) out vec4 second;", "color = tint; second = 2 * tint;")?;
    let graphics = canvas.graphics(Way::ShaderObjects)?;
    let halves = gpu.buffer(&everything().and(quad(4.0, 0.0, 8.0, 8.0)).0)?;
    let swapped = vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(&[1, 0]);
    gpu.run(|cmd| {
        cmd.bind(&graphics);
        cmd.bind_vertices(&[halves]);
        cmd.render(&canvas.target, || {
            extension!(
                gpu,
                khr::dynamic_rendering_local_read,
                cmd_set_rendering_attachment_locations_khr(cmd.handle, &swapped)
            );
            cmd.draw(6);
        });
        cmd.render(&canvas.target, || record!(cmd.cmd_draw(6, 1, 6, 0)));
    })?;
    Pixels::of(&gpu, &images[0])?.assert(|x, _| [if x < 4 { 2.0 } else { 1.0 }; 4]);
    Pixels::of(&gpu, &images[1])?.assert(|x, _| [if x < 4 { 1.0 } else { 2.0 }; 4]);
    Ok(())
}

#[test]
fn a_pipeline_leaves_alone_the_attachments_that_it_has_no_format_for() -> Result<()> {
    let gpu = gpu_using!(ext::dynamic_rendering_unused_attachments: vk::PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT);
    let images = [gpu.image(canvas_desc(FLOAT4))?, gpu.image(canvas_desc(FLOAT4))?];
    let mut canvas = Canvas::on(&gpu, Target::new(&images.map(|image| Attachment::color(&image, RED)), None))?;

    canvas.ways = &[Way::Pipeline, Way::DynamicState];
    canvas.state.color_formats[1] = Format::UNDEFINED;
    canvas.draw(&everything())?.assert_covers(|_, _| true);
    Pixels::of(&gpu, &images[1])?.assert(|_, _| RED);
    Ok(())
}
