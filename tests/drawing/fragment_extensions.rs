//! Sample locations, smooth lines, barycentrics, exported stencil, bias units and advanced blending.

use crate::support::*;

#[test]
fn custom_sample_locations_decide_coverage() -> Result<()> {
    let gpu = gpu_using!(ext::sample_locations);
    let mut canvas = Canvas::multisampled(&gpu, 4, None)?;
    // The standard pattern has one sample in the left quarter of a pixel.
    canvas.state.sample_locations = [0.0625, 0.125, 0.1875, 0.875].map(|x| vk::SampleLocationEXT { x, y: 0.5 }).into();
    let share = |x: u32| if x < 2 { 1.0 } else { f32::from(x == 2) * 0.75 };
    canvas.draw(&quad(0.0, 0.0, 2.25, 8.0))?.assert(|x, _| [share(x); 4]);
    Ok(())
}

#[test]
fn a_smooth_line_scales_alpha_by_the_area_that_it_covers() -> Result<()> {
    let gpu = gpu_with_extension(ash::khr::line_rasterization::NAME);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.topology = vk::PrimitiveTopology::LINE_LIST;
    canvas.state.line_mode = vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH;
    // Its rectangle spans 1.5 to 6 across, and 2.75 to 3.75 down.
    let across = [0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0];
    let down = [0.0, 0.0, 0.25, 0.75, 0.0, 0.0, 0.0, 0.0];
    let alphas: Vec<f32> =
        canvas.draw(&vertices(&[(1.5, 3.25), (6.0, 3.25)]))?.0.iter().map(|pixel| pixel[3]).collect();
    assert_close(&alphas, &table(64, |i| across[i as usize % 8] * down[i as usize / 8]), 1e-3, "alpha");
    Ok(())
}

#[test]
fn barycentrics_and_vertex_values_are_those_of_the_unclipped_triangle() -> Result<()> {
    let gpu = gpu_using!(khr::fragment_shader_barycentric: vk::PhysicalDeviceFragmentShaderBarycentricFeaturesKHR);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.shade(Stage::FRAGMENT, "layout(location = 0) pervertexEXT in vec4 tint[];
        layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_BaryCoordEXT.yz, gl_BaryCoordNoPerspEXT.x, tint[0].r + 2 * tint[1].g + 4 * tint[2].b); }")?;
    // The far plane cuts it at x = 8, and its winding is clockwise or not.
    for flip in [false, true] {
        let corners =
            if flip { [(0.0, 0.0), (0.0, 16.0), (16.0, 0.0)] } else { [(0.0, 0.0), (16.0, 0.0), (0.0, 16.0)] };
        canvas.draw(&vertices(&corners).colors(&[RED, GREEN, BLUE]).ramp(0.0, 1.0))?.assert(|x, y| {
            let [second, third] = (if flip { [y, x] } else { [x, y] }).map(|pixel| center(pixel) / 16.0);
            [second, third, 1.0 - second - third, 7.0]
        });
    }
    Ok(())
}

#[test]
fn a_shader_can_give_each_fragment_its_stencil_reference() -> Result<()> {
    let gpu = gpu_using!(ext::shader_stencil_export);
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT_S8_UINT, 1.0, 3)?;
    canvas.fragment("", "gl_FragStencilRefARB = 0x100 + int(gl_FragCoord.x); color = tint;")?;
    let ops = vk::StencilOpState::default().compare_op(vk::CompareOp::GREATER).pass_op(vk::StencilOp::REPLACE);
    canvas.state.stencil = Some([ops.compare_mask(0xFF).write_mask(0xFF); 2]);
    canvas.draw(&everything())?.assert_covers(|x, _| x > 3);
    assert_eq!(canvas.stored::<u8>(Aspect::STENCIL)?, table(64, |i| (i as u8 % 8).max(3)));
    Ok(())
}

#[test]
fn the_sample_mask_input_shows_the_depth_test_only_with_post_depth_coverage() -> Result<()> {
    let gpu = gpu_using!(ext::post_depth_coverage);
    for (layout, samples) in
        [("", 4.0), ("layout(early_fragment_tests) in;", 4.0), ("layout(post_depth_coverage) in;", 2.0)]
    {
        let depth = Attachment::depth(&gpu.image(canvas_desc(Format::D32_SFLOAT).samples(4))?, 1.0, 0);
        let mut canvas = Canvas::multisampled(&gpu, 4, Some(depth))?;
        canvas.fragment(layout, "color = tint * bitCount(gl_SampleMaskIn[0]);")?;
        canvas.state.depth_test = Some(vk::CompareOp::LESS);
        // A black shape in front hides two samples of each pixel in column 2. The other is one triangle.
        let shape =
            quad(0.0, 0.0, 2.5, 8.0).depth(0.25).color(NONE).and(vertices(&[(0.0, 0.0), (0.0, 20.0), (20.0, 0.0)]));
        assert_eq!(canvas.draw(&shape)?.at(2, 3), [samples / 2.0; 4], "{layout}");
    }
    Ok(())
}

#[test]
fn a_constant_bias_is_in_the_unit_that_is_asked_for() -> Result<()> {
    use vk::DepthBiasRepresentationEXT as Unit;
    let gpu = gpu_using!(ext::depth_bias_control: vk::PhysicalDeviceDepthBiasControlFeaturesEXT);
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
    canvas.ways = &[Way::DynamicState, Way::ShaderObjects];
    canvas.state.depth_test = Some(vk::CompareOp::ALWAYS);
    canvas.state.depth_bias = Some(DepthBias::default());
    for (unit, constant, bias) in [
        (Unit::FLOAT, 0.25, 0.25),
        (Unit::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM, 1024.0, 2f32.powi(10 - 24)),
        (Unit::LEAST_REPRESENTABLE_VALUE_FORMAT, 1024.0, 2f32.powi(10 - 3 - 23)),
    ] {
        let mut representation = vk::DepthBiasRepresentationInfoEXT::default()
            .depth_bias_representation(unit)
            .depth_bias_exact(unit != Unit::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM);
        let info = vk::DepthBiasInfoEXT::default().depth_bias_constant_factor(constant).push_next(&mut representation);
        canvas.record(&everything().depth(0.125), |cmd| {
            extension!(gpu, ext::depth_bias_control, cmd_set_depth_bias2_ext(cmd.handle, &info));
            cmd.draw(6);
        })?;
        assert_eq!(canvas.stored::<f32>(Aspect::DEPTH)?, [0.125 + bias; 64], "{unit:?}");
    }
    Ok(())
}

#[test]
fn advanced_blends_weigh_their_colours_by_overlap() -> Result<()> {
    use vk::BlendOp as Op;
    let gpu = gpu_using!(ext::blend_operation_advanced: vk::PhysicalDeviceBlendOperationAdvancedFeaturesEXT);
    let target = Attachment::color(&gpu.image(canvas_desc(FLOAT4))?, [0.5, 0.25, 0.0, 1.0]);
    let mut canvas = Canvas::on(&gpu, Target::new(&[target], None))?;
    // The source is (0.5, 1, 0.25) and covers half, so the result is half of f and half the destination.
    for (op, expected) in [
        (Op::MULTIPLY_EXT, [0.375, 0.25, 0.0, 1.0]),
        (Op::DIFFERENCE_EXT, [0.25, 0.5, 0.125, 1.0]),
        (Op::SRC_IN_EXT, [0.25, 0.5, 0.125, 0.5]),
        (Op::PLUS_CLAMPED_EXT, [0.75, 0.75, 0.125, 1.0]),
        (Op::HSL_LUMINOSITY_EXT, [0.735, 0.485, 0.235, 1.0]),
    ] {
        canvas.state.blend = Some(Blend { op, ..Blend::default() });
        assert_close(&canvas.draw(&everything().color([0.25, 0.5, 0.125, 0.5]))?.at(3, 3), &expected, 1e-5, op);
    }
    Ok(())
}

#[test]
fn hard_mix_is_not_tipped_by_the_rounding_of_what_is_stored() -> Result<()> {
    let gpu = gpu_using!(ext::blend_operation_advanced: vk::PhysicalDeviceBlendOperationAdvancedFeaturesEXT);
    let target = Attachment::color(&gpu.image(canvas_desc(Format::R8G8B8A8_UNORM))?, [0.75, 0.74, 0.76, 1.0]);
    let mut canvas = Canvas::on(&gpu, Target::new(&[target], None))?;
    canvas.state.blend = Some(Blend { op: vk::BlendOp::HARDMIX_EXT, ..Blend::default() });
    canvas.draw(&everything().color([0.25, 0.25, 0.25, 1.0]))?.assert(|_, _| [1.0, 0.0, 1.0, 1.0]);
    Ok(())
}

#[test]
fn a_single_sample_is_shaded_at_its_custom_location() -> Result<()> {
    let gpu = gpu_using!(ext::sample_locations);
    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.sample_locations = vec![vk::SampleLocationEXT { x: 0.25, y: 0.875 }];
    canvas.fragment("", "color = gl_SamplePosition.xyxy * tint;")?;
    canvas.draw(&everything())?.assert(|_, _| [0.25, 0.875, 0.25, 0.875]);
    Ok(())
}
