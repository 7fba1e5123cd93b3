//! Shader traces and `debugPrintfEXT`.

use crate::support::*;

#[test]
fn a_fragment_shows_its_inputs_branches_texels_lines_and_outputs() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(&[("SCORIA_TRACE", "fragment:5,1")], || {
        let gpu = gpu();
        let mut canvas = Canvas::new(&gpu)?;
        let image = gpu.texture(ImageDesc::texture(FLOAT4, 1, 1), &[GREEN])?;
        canvas.bindings = gpu.bindings(&[Binding::combined(image.view, gpu.sampler(&Default::default())?)])?;
        let body = "float gain = 2.0;
            if (gl_FragCoord.x > 4.0) gain = tint.r * 3.0; else gain = tint.r * 7.0;
            color = texture(grass, vec2(0.25, 0.75)) * gain;";
        canvas.fragment("layout(binding = 0) uniform sampler2D grass;", body)?;
        canvas
            .draw_with(&canvas.graphics(Way::Pipeline)?, &everything())?
            .assert(|x, _| GREEN.map(|c| c * if x >= 4 { 3.0 } else { 7.0 }));
        Ok(())
    })?;
    observed.assert_says(&[
        "fragment (5, 1) of primitive 0",
        "gl_FragCoord = (5.5, 1.5, 0.5, 1)",
        "shader.frag:6: if (gl_FragCoord.x > 4.0)",
        "gl_FragCoord[0] = 5.5",
        "= true, to %",
        "gain = 3",
        "OpImageSampleImplicitLod",
        "= (0, 1, 0, 1), at (0.25, 0.75)",
        "color = (0, 3, 0, 3)",
    ]);
    assert!(!observed.text().contains("gain = 7"), "the other arm is in the trace:\n{}", observed.text());
    Ok(())
}

#[test]
fn a_vertex_is_chosen_by_its_index() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(&[("SCORIA_TRACE", "vertex:5")], || Canvas::new(&gpu())?.draw(&everything()).map(drop))?;
    observed.assert_says(&[
        "vertex 5 of instance 0",
        "position = (1, 1, 0.5, 1)",
        "output",
        "gl_PerVertex = (1, 1, 0.5, 1",
    ]);
    Ok(())
}

#[test]
fn a_compute_trace_follows_loops_across_barriers_and_shaders_print() -> Result<()> {
    require!(testing_scoria());
    let source = r#"layout(local_size_x = 200) in;
        void main() {
            uint sum = 0;
            for (uint i = 1; i <= 3; i++) { sum += gl_GlobalInvocationID.x; barrier(); }
            if (gl_GlobalInvocationID.x == 7) debugPrintfEXT("sum %u, half %.1v2f", sum, vec2(0.5, 1));
        }"#;
    let variables = [("SCORIA_TRACE", "compute:350"), ("SCORIA_PRINTF", "1")];
    let observed = observed(&variables, || dispatch(&gpu(), source, &[], [2, 1, 1]))?;
    observed.assert_says(&[
        "(350, 0, 0) (local 150)",
        "sum = 350",
        "OpControlBarrier",
        "sum = 700",
        "sum = 1050",
        "= false, to %",
    ]);
    assert_eq!(observed.messages, ["submit 0, dispatch 0, invocation (7, 0, 0) (local 7): sum 21, half 0.5, 1.0"]);
    Ok(())
}
