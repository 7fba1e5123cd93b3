//! Render pass objects, dynamic rendering, layers and views.

use crate::support::*;

#[test]
fn a_pass_clears_only_its_area_and_loads_what_was_there() -> Result<()> {
    let gpu = gpu();
    let image = gpu.texture(canvas_desc(FLOAT4), &[RED; 64])?;
    let cleared = Target { area: rect(1, 2, 3, 4), ..Target::new(&[Attachment::color(&image, BLUE)], None) };
    gpu.run(|cmd| cmd.render(&cleared, || {}))?;
    let canvas = Canvas::on(&gpu, Target::new(&[Attachment::loaded(&image)], None))?;
    canvas.draw(&quad(0.0, 5.0, 8.0, 8.0))?.assert(|x, y| match (x, y) {
        (_, 5..) => WHITE,
        (1..4, 2..) => BLUE,
        _ => RED,
    });
    Ok(())
}

#[test]
fn a_clear_inside_a_pass_comes_between_its_draws() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
    canvas.state.depth_test = Some(vk::CompareOp::LESS);
    let clear = |aspect_mask, attachment: Attachment, rect| {
        let what = vk::ClearAttachment { aspect_mask, color_attachment: 0, clear_value: attachment.clear.unwrap() };
        (what, vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 })
    };
    let image = &canvas.target.colors[0].image;
    let clears = [
        clear(Aspect::COLOR, Attachment::color(image, GREEN), rect(0, 0, 4, 8)),
        clear(Aspect::DEPTH, Attachment::depth(image, 1.0, 0), rect(0, 0, 8, 3)),
    ];
    let pixels = canvas.record(&everything().color(RED).and(everything().depth(0.75)), |cmd| {
        cmd.draw(6);
        for (what, area) in clears {
            record!(cmd.cmd_clear_attachments(&[what], &[area]));
        }
        record!(cmd.cmd_draw(6, 1, 6, 0));
    })?;
    pixels.assert(|x, y| {
        if y < 3 {
            WHITE
        } else if x < 4 {
            GREEN
        } else {
            RED
        }
    });
    Ok(())
}

#[test]
fn a_resumed_pass_does_not_clear_again() -> Result<()> {
    let gpu = gpu();
    let canvas = Canvas::new(&gpu)?;
    let graphics = canvas.graphics(Way::Pipeline)?;
    let buffer = gpu.buffer(&quad(0.0, 0.0, 2.0, 8.0).and(quad(6.0, 0.0, 8.0, 8.0)).0)?;
    gpu.run(|cmd| {
        for (flags, first) in [(vk::RenderingFlags::SUSPENDING, 0), (vk::RenderingFlags::RESUMING, 6)] {
            cmd.render(&Target { flags, ..canvas.target.clone() }, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[buffer]);
                record!(cmd.cmd_draw(6, 1, first, 0));
            });
        }
    })?;
    Pixels::of(&gpu, &canvas.target.colors[0].image)?.assert_covers(|x, _| !(2..6).contains(&x));
    Ok(())
}

/// The first subpass draws to attachment 0 and resolves it to 1. The second reads 1 and draws to 2.
fn two_subpasses(gpu: &Gpu, images: &[Image; 3]) -> Result<vk::RenderPass> {
    let mut attachments = images.map(|image| {
        vk::AttachmentDescription::default()
            .format(image.desc.format)
            .samples(vk::SampleCountFlags::from_raw(image.desc.samples))
            .load_op(vk::AttachmentLoadOp::CLEAR)
            .final_layout(GENERAL)
    });
    attachments[1].load_op = vk::AttachmentLoadOp::DONT_CARE;
    let references = [0, 1, 2].map(|attachment| [vk::AttachmentReference { attachment, layout: GENERAL }]);
    let subpasses = [
        vk::SubpassDescription::default().color_attachments(&references[0]).resolve_attachments(&references[1]),
        vk::SubpassDescription::default().input_attachments(&references[1]).color_attachments(&references[2]),
    ];
    let dependencies = [vk::SubpassDependency::default()
        .dst_subpass(1)
        .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags::INPUT_ATTACHMENT_READ)];
    let info =
        vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses).dependencies(&dependencies);
    Ok(create!(gpu, create_render_pass, destroy_render_pass, &info)?)
}

#[test]
fn a_subpass_reads_what_the_one_before_resolved() -> Result<()> {
    draw_two_subpasses(Given::Usually)
}

#[test]
fn an_imageless_framebuffer_takes_its_views_when_the_pass_begins() -> Result<()> {
    draw_two_subpasses(Given::ViewsAtTheBeginning)
}

#[test]
fn a_render_pass_object_takes_a_device_groups_render_area() -> Result<()> {
    draw_two_subpasses(Given::AreaForEachDevice)
}

#[derive(PartialEq)]
enum Given {
    Usually,
    ViewsAtTheBeginning,
    AreaForEachDevice,
}

fn draw_two_subpasses(given: Given) -> Result<()> {
    let gpu = gpu();
    let desc = canvas_desc(FLOAT4);
    let images =
        [desc.samples(4), desc.also(vk::ImageUsageFlags::INPUT_ATTACHMENT), desc].map(|desc| gpu.image(desc).unwrap());
    let render_pass = two_subpasses(&gpu, &images)?;
    let views = images.map(|image| image.view);
    let descriptions = images.map(|image| {
        vk::FramebufferAttachmentImageInfo::default()
            .usage(image.desc.usage)
            .width(SIZE)
            .height(SIZE)
            .layer_count(1)
            .view_formats(&[FLOAT4])
    });
    let mut descriptions = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&descriptions);
    let info = vk::FramebufferCreateInfo::default().render_pass(render_pass).width(SIZE).height(SIZE).layers(1);
    let info = match given == Given::ViewsAtTheBeginning {
        true => info.flags(vk::FramebufferCreateFlags::IMAGELESS).attachment_count(3).push_next(&mut descriptions),
        false => info.attachments(&views),
    };
    let framebuffer = create!(&gpu, create_framebuffer, destroy_framebuffer, &info)?;

    let first = Canvas::on(&gpu, Target::cleared(&images[0]))?;
    let mut second = Canvas::on(&gpu, Target::cleared(&images[2]))?;
    second.bindings = gpu.bindings(&[Binding::image(vk::DescriptorType::INPUT_ATTACHMENT, &images[1])])?;
    second.fragment(
        "layout(binding = 0, input_attachment_index = 0) uniform subpassInput before;",
        "color = 2.0 * subpassLoad(before);",
    )?;
    let [first, second] = [(0, first), (1, second)].map(|(subpass, canvas)| {
        let desc = PipelineDesc {
            subpass: Some((render_pass, subpass)),
            ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state)
        };
        Graphics::from_pipeline(gpu.pipeline(&desc).unwrap(), &canvas.bindings, &canvas.state)
    });

    let buffer = gpu.buffer(&quad(0.0, 0.0, 3.5, 8.0).color(RED).and(everything()).0)?;
    let clears = [vk::ClearValue { color: vk::ClearColorValue { float32: BLUE } }; 3];
    let begin = vk::RenderPassBeginInfo::default()
        .render_pass(render_pass)
        .framebuffer(framebuffer)
        .render_area(rect(0, 0, SIZE, SIZE))
        .clear_values(&clears);
    let mut late_views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
    let areas = [begin.render_area];
    let mut group = vk::DeviceGroupRenderPassBeginInfo::default().device_mask(1).device_render_areas(&areas);
    let begin = match given {
        Given::Usually => begin,
        Given::ViewsAtTheBeginning => begin.push_next(&mut late_views),
        Given::AreaForEachDevice => begin.render_area(rect(0, 0, 1, 1)).push_next(&mut group),
    };
    gpu.run(|cmd| {
        cmd.bind_vertices(&[buffer]);
        record!(cmd.cmd_begin_render_pass(&begin, vk::SubpassContents::INLINE));
        cmd.bind(&first);
        cmd.draw(6);
        record!(cmd.cmd_next_subpass(vk::SubpassContents::INLINE));
        cmd.bind(&second);
        record!(cmd.cmd_draw(6, 1, 6, 0));
        record!(cmd.cmd_end_render_pass());
        cmd.barrier();
    })?;
    Pixels::of(&gpu, &images[2])?.assert(|x, _| match x {
        ..3 => [2.0, 0.0, 0.0, 2.0],
        3 => [1.0, 0.0, 1.0, 2.0],
        _ => [0.0, 0.0, 2.0, 2.0],
    });
    Ok(())
}

#[test]
fn a_fragment_reads_the_depth_from_before_its_own_write() -> Result<()> {
    let gpu = gpu();
    let color = gpu.image(canvas_desc(FLOAT4))?;
    let depth = gpu.image(canvas_desc(Format::D32_SFLOAT).also(vk::ImageUsageFlags::INPUT_ATTACHMENT))?;
    let attachments = [color, depth].map(|image| {
        let description = vk::AttachmentDescription::default().samples(vk::SampleCountFlags::TYPE_1);
        description.format(image.desc.format).initial_layout(GENERAL).final_layout(GENERAL)
    });
    let references = [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: GENERAL }]);
    let subpasses = [vk::SubpassDescription::default()
        .color_attachments(&references[0])
        .input_attachments(&references[1])
        .depth_stencil_attachment(&references[1][0])];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    let render_pass = create!(&gpu, create_render_pass, destroy_render_pass, &info)?;
    let views = [color.view, depth.view];
    let info = vk::FramebufferCreateInfo::default().render_pass(render_pass).width(SIZE).height(SIZE).layers(1);
    let framebuffer = create!(&gpu, create_framebuffer, destroy_framebuffer, &info.attachments(&views))?;
    let begin = vk::RenderPassBeginInfo::default().render_pass(render_pass).framebuffer(framebuffer);

    let mut canvas = Canvas::on(&gpu, Target::new(&[Attachment::loaded(&color)], Some(Attachment::loaded(&depth))))?;
    canvas.state.depth_test = Some(vk::CompareOp::LESS);
    canvas.bindings = gpu.bindings(&[Binding::image(vk::DescriptorType::INPUT_ATTACHMENT, &depth)])?;
    let before = table(64, |i| 0.5 + i as f32 / 128.0);
    let buffer = gpu.buffer(&everything().depth(0.25).0)?;
    // With no channel to write, the shader need not run, but depth must still be written.
    let all = vk::ColorComponentFlags::RGBA;
    let none = vk::ColorComponentFlags::empty();
    for (write, channels, after) in [("", all, 0.25), ("gl_FragDepth = 0.125;", all, 0.125), ("", none, 0.25)] {
        canvas.state.write_mask = channels;
        gpu.upload(&depth, Aspect::DEPTH, 0, &before)?;
        canvas.fragment(
            "layout(binding = 0, input_attachment_index = 0) uniform subpassInput depth;",
            &format!("color = tint * subpassLoad(depth).r; {write}"),
        )?;
        let desc = PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state);
        let pipeline = gpu.pipeline(&PipelineDesc { subpass: Some((render_pass, 0)), ..desc })?;
        gpu.run(|cmd| {
            record!(cmd.cmd_begin_render_pass(&begin.render_area(canvas.target.area), vk::SubpassContents::INLINE));
            cmd.bind(&Graphics::from_pipeline(pipeline, &canvas.bindings, &canvas.state));
            cmd.bind_vertices(&[buffer]);
            cmd.draw(6);
            record!(cmd.cmd_end_render_pass());
            cmd.barrier();
        })?;
        Pixels::of(&gpu, &color)?.assert(|x, y| [before[(y * SIZE + x) as usize]; 4]);
        assert_eq!(canvas.stored::<f32>(Aspect::DEPTH)?, [after; 64]);
    }
    Ok(())
}

#[test]
fn a_vertex_shader_picks_the_layer() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::on(&gpu, Target::cleared(&gpu.image(canvas_desc(FLOAT4).array(3))?))?;
    canvas.shade(Stage::VERTEX, &VERTEX.replace("tint = color;", "tint = color; gl_Layer = gl_InstanceIndex;"))?;
    canvas.fragment("", "color = tint * gl_Layer;")?;
    canvas.record(&everything(), |cmd| record!(cmd.cmd_draw(6, 2, 0, 1)))?.assert(|_, y| [(y / SIZE) as f32; 4]);
    Ok(())
}

#[test]
fn multiview_draws_and_clears_the_views_of_its_mask() -> Result<()> {
    let gpu = gpu();
    let image = gpu.texture(canvas_desc(FLOAT4).array(3), &[RED; 3 * 64])?;
    let mut canvas = Canvas::on(&gpu, Target { view_mask: 0b101, ..Target::cleared(&image) })?;
    canvas.ways = &[Way::Pipeline, Way::DynamicState];
    canvas
        .shade(Stage::VERTEX, &VERTEX.replace("tint = color;", "tint = color; gl_Position.x += 0.5 * gl_ViewIndex;"))?;
    canvas.fragment("", "color = tint + gl_ViewIndex;")?;
    canvas.draw(&quad(0.0, 0.0, 2.0, 8.0))?.assert(|x, y| match (y / SIZE, x) {
        (0, 0..2) => WHITE,
        (1, _) => RED,
        (2, 4..6) => [3.0; 4],
        _ => NONE,
    });
    Ok(())
}

#[test]
fn a_device_groups_render_area_takes_the_place_of_the_usual_one() -> Result<()> {
    let gpu = gpu();
    let image = gpu.image(canvas_desc(Format::R32G32B32A32_SFLOAT))?;
    let white = vk::ClearValue { color: vk::ClearColorValue { float32: [1.0; 4] } };
    let color = vk::RenderingAttachmentInfo::default().image_view(image.view).image_layout(GENERAL);
    let colors = [color.load_op(vk::AttachmentLoadOp::CLEAR).clear_value(white)];
    let areas = [rect(2, 0, 3, 4)];
    gpu.run(|cmd| {
        cmd.render(&Target::cleared(&image), || {});
        let mut group = vk::DeviceGroupRenderPassBeginInfo::default().device_mask(1).device_render_areas(&areas);
        let info = vk::RenderingInfo::default().render_area(rect(0, 0, 1, 1)).layer_count(1).color_attachments(&colors);
        record!(cmd.cmd_begin_rendering(&info.push_next(&mut group)));
        record!(cmd.cmd_end_rendering());
        cmd.barrier();
    })?;
    Pixels::of(&gpu, &image)?.assert_covers(|x, y| (2..5).contains(&x) && y < 4);
    Ok(())
}
