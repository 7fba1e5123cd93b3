//! Graphics state by its Vulkan names: when each part matters to a draw, what its value is, and what set it.
//!
//! One table serves both captures, which list a draw's state, and check mode, which finds state that was never set.

use crate::checker::{Capability, Checker};
use ash::vk;
use scoria_records::{Origin, State, Tuple};
use scoria_state::{DrawInputs, Field, Fields, GraphicsState, MAX_COLOR_ATTACHMENTS, StencilOps, VertexAttribute};
use scoria_tiling::{DEPTH_TARGET, Framebuffer, STENCIL_TARGET};
use std::collections::HashMap;

/// Where a command buffer's bound state came from.
#[derive(Clone, Default)]
pub struct Provenance {
    /// The name that the application gave the bound pipeline.
    pub pipeline: Option<String>,
    /// For each field, the command that last set it and the number of that call. The command's name is `None` when
    /// it is the usual command for the field.
    pub calls: HashMap<Field, (Option<&'static str>, u32)>,
}

/// Which attachments a pass has.
#[derive(Clone, Copy)]
pub struct AttachmentsInUse {
    colors: [bool; MAX_COLOR_ATTACHMENTS],
    depth: bool,
    stencil: bool,
}

impl AttachmentsInUse {
    pub fn of(framebuffer: &Framebuffer) -> Self {
        let has = |index: usize| framebuffer.attachments[index].is_some();
        AttachmentsInUse { colors: std::array::from_fn(has), depth: has(DEPTH_TARGET), stencil: has(STENCIL_TARGET) }
    }
}

struct Row {
    field: Field,
    name: &'static str,
    command: &'static str,
    /// The feature or extension that a device must enable before a draw needs this state.
    gate: Option<Capability>,
    value: String,
}

fn rectangles(list: &[vk::Rect2D]) -> String {
    let one = |vk::Rect2D { offset, extent }: &vk::Rect2D| {
        format!("{}x{} at ({}, {})", extent.width, extent.height, offset.x, offset.y)
    };
    list.iter().map(one).collect::<Vec<_>>().join("; ")
}

fn viewport(view: &vk::Viewport) -> String {
    format!(
        "{}x{} at ({}, {}), depth {} to {}",
        view.width, view.height, view.x, view.y, view.min_depth, view.max_depth
    )
}

fn faces<T>([front, back]: &[T; 2], show: impl Fn(&T) -> String) -> String {
    let front = show(front);
    let back = show(back);
    if front == back { front } else { format!("front {front}; back {back}") }
}

fn flags(names: impl std::fmt::Debug) -> String {
    Some(format!("{names:?}")).filter(|names| !names.is_empty()).unwrap_or("NONE".into())
}

fn equation(e: &vk::ColorBlendEquationEXT) -> String {
    format!(
        "color {:?}({:?}, {:?}), alpha {:?}({:?}, {:?})",
        e.color_blend_op,
        e.src_color_blend_factor,
        e.dst_color_blend_factor,
        e.alpha_blend_op,
        e.src_alpha_blend_factor,
        e.dst_alpha_blend_factor
    )
}

fn stencil_ops(ops: &StencilOps) -> String {
    format!("{:?}, fail {:?}, depth fail {:?}, pass {:?}", ops.compare, ops.fail, ops.depth_fail, ops.pass)
}

fn attribute(own: &VertexAttribute) -> String {
    format!("location {} is {:?} at binding {} + {}", own.location, own.format, own.binding, own.offset)
}

fn uses_constants(e: &vk::ColorBlendEquationEXT) -> bool {
    let factors =
        [e.src_color_blend_factor, e.dst_color_blend_factor, e.src_alpha_blend_factor, e.dst_alpha_blend_factor];
    factors
        .iter()
        .any(|factor| (vk::BlendFactor::CONSTANT_COLOR..=vk::BlendFactor::ONE_MINUS_CONSTANT_ALPHA).contains(factor))
}

/// Returns a row for each field in `wanted` that matters to the draw.
fn rows(inputs: &DrawInputs, uses: AttachmentsInUse, wanted: Fields) -> Vec<Row> {
    let state = inputs.pipeline.state.completed_by(inputs.dynamic);
    let shaders = &inputs.pipeline.shaders;
    let GraphicsState { vertex_input, input_assembly, tessellation, viewport: view, rasterization: raster, .. } =
        &state;
    let GraphicsState { discard_rectangles: discard, multisample, depth_stencil: tests, blend, attachments, .. } =
        &state;
    let on = !raster.discard;
    let corners = shaders.rasterized_primitive(&state).corners;
    let patches = shaders.tess_evaluation.is_some();
    let polygons = on && corners == 3;
    let lines = (on && corners == 2) || (polygons && raster.polygon_mode == vk::PolygonMode::LINE);
    let has = |is_attached: bool, aspect| on && is_attached && !attachments.unused_aspects.contains(aspect);
    let depth = has(uses.depth, vk::ImageAspectFlags::DEPTH);
    let stencil = has(uses.stencil, vk::ImageAspectFlags::STENCIL);
    let depth_test = depth && tests.depth_test;
    let stencil_test = stencil && tests.stencil_test;
    let is_drawn = |index: &usize| {
        on && shaders.fragment.is_some() && uses.colors[*index] && attachments.unused_colors >> index & 1 == 0
    };
    let colors: Vec<usize> = (0..MAX_COLOR_ATTACHMENTS).filter(is_drawn).collect();
    let advanced = |index: usize| blend.advanced.get(index).copied().flatten();
    let blended = || colors.iter().copied().filter(|&index| blend.enable[index] && !blend.logic_op_enable);
    let equations = || blended().filter(|&index| advanced(index).is_none()).map(|index| &blend.equations[index]);
    let color = !colors.is_empty();
    let each = |show: &dyn Fn(usize) -> String| colors.iter().map(|&index| show(index)).collect::<Vec<_>>().join("; ");
    let bindings = vertex_input
        .attributes
        .iter()
        .map(|a| a.binding as usize + 1)
        .max()
        .unwrap_or(0)
        .min(vertex_input.strides.len());
    let bias = raster.depth_bias;

    let mut rows = Vec::new();
    macro_rules! rows {
        ($($field:ident $name:literal $command:literal $([$gate:ident])? if $matters:expr => $value:expr;)*) => {$(
            if $matters && wanted.contains(Field::$field) {
                let command = concat!("vkCmdSet", $command);
                let gate = [$(Capability::$gate)?].first().copied();
                rows.push(Row { field: Field::$field, name: $name, command, gate, value: $value.to_string() });
            }
        )*};
    }
    rows! {
        VertexAttributes "vertexAttributes" "VertexInputEXT"
            if true => Tuple(&vertex_input.attributes.iter().map(attribute).collect::<Vec<_>>());
        VertexStrides "vertexStrides" "VertexInputEXT" if bindings > 0 => Tuple(&vertex_input.strides[..bindings]);
        Topology "topology" "PrimitiveTopology" if true => flags(input_assembly.topology);
        PrimitiveRestart "primitiveRestartEnable" "PrimitiveRestartEnable" if true => input_assembly.primitive_restart;
        PatchControlPoints "patchControlPoints" "PatchControlPointsEXT" if patches => tessellation.patch_control_points;
        DomainOrigin "domainOrigin" "TessellationDomainOriginEXT" if patches => flags(tessellation.domain_origin);
        Discard "rasterizerDiscardEnable" "RasterizerDiscardEnable" if true => raster.discard;
        RasterizationStream "rasterizationStream" "RasterizationStreamEXT" [GeometryStreams]
            if on && shaders.geometry.is_some() => raster.stream;
        Viewports "viewports" "Viewport" if on => view.viewports.iter().map(viewport).collect::<Vec<_>>().join("; ");
        Scissors "scissors" "Scissor" if on => rectangles(&view.scissors);
        DepthNegativeOneToOne "negativeOneToOne" "DepthClipNegativeOneToOneEXT" [DepthClipControl]
            if on => view.depth_negative_one_to_one;
        DepthClip "depthClipEnable" "DepthClipEnableEXT" [DepthClipEnable]
            if on => raster.depth_clip.map_or("the opposite of depthClampEnable".into(), flags);
        DepthClamp "depthClampEnable" "DepthClampEnableEXT" [DepthClamp] if on => raster.depth_clamp;
        DepthClampRange "depthClampRange" "DepthClampRangeEXT" [DepthClampControl]
            if on && (raster.depth_clamp || view.depth_clamp_range.is_some())
            => view.depth_clamp_range.map_or("the viewport's".into(), |[low, high]| format!("[{low}, {high}]"));
        PolygonMode "polygonMode" "PolygonModeEXT" if polygons => flags(raster.polygon_mode);
        CullMode "cullMode" "CullMode" if polygons => flags(raster.cull_mode);
        FrontFace "frontFace" "FrontFace"
            if polygons && (stencil_test || !raster.cull_mode.is_empty()) => flags(raster.front_face);
        ProvokingVertex "provokingVertexMode" "ProvokingVertexModeEXT" [ProvokingVertex]
            if on => if raster.provokes_last { "LAST_VERTEX" } else { "FIRST_VERTEX" };
        DepthBiasEnable "depthBiasEnable" "DepthBiasEnable" if on => raster.depth_bias_enable;
        DepthBias "depthBias" "DepthBias"
            if on && raster.depth_bias_enable
            => format!("constant {}, slope {}, clamp {}", bias.constant, bias.slope, bias.clamp);
        LineWidth "lineWidth" "LineWidth" if lines => raster.line_width;
        LineMode "lineRasterizationMode" "LineRasterizationModeEXT" [StippledRectangularLines]
            if lines => flags(raster.line_mode);
        LineStippleEnable "stippledLineEnable" "LineStippleEnableEXT" [StippledRectangularLines]
            if lines => raster.line_stipple_enable;
        LineStipple "lineStipple" "LineStipple"
            if lines && raster.line_stipple_enable
            => format!("{:#06x} times {}", raster.line_stipple.pattern, raster.line_stipple.factor);
        DiscardRectangleEnable "discardRectangleEnable" "DiscardRectangleEnableEXT" [DiscardRectangles]
            if on => discard.enable;
        DiscardRectangleMode "discardRectangleMode" "DiscardRectangleModeEXT"
            if on && discard.enable => flags(discard.mode);
        DiscardRectangles "discardRectangles" "DiscardRectangleEXT"
            if on && discard.enable && discard.count > 0
            => rectangles(&discard.rectangles[..discard.rectangles.len().min(discard.count as usize)]);
        Samples "rasterizationSamples" "RasterizationSamplesEXT" if on => multisample.samples;
        SampleMask "sampleMask" "SampleMaskEXT" if on => format!("{:#x}", multisample.sample_mask);
        AlphaToCoverage "alphaToCoverageEnable" "AlphaToCoverageEnableEXT" if on => multisample.alpha_to_coverage;
        AlphaToOne "alphaToOneEnable" "AlphaToOneEnableEXT" [AlphaToOne] if on => multisample.alpha_to_one;
        SampleLocationsEnable "sampleLocationsEnable" "SampleLocationsEnableEXT" [SampleLocations]
            if on => multisample.custom_locations;
        SampleLocations "sampleLocations" "SampleLocationsEXT"
            if on && multisample.custom_locations => format!("{:?} sixteenths", multisample.locations);
        DepthBoundsTest "depthBoundsTestEnable" "DepthBoundsTestEnable" [DepthBounds]
            if depth => tests.depth_bounds_test;
        DepthBounds "depthBounds" "DepthBounds"
            if depth && tests.depth_bounds_test => format!("[{}, {}]", tests.depth_bounds[0], tests.depth_bounds[1]);
        StencilTest "stencilTestEnable" "StencilTestEnable" if stencil => tests.stencil_test;
        StencilOps "stencilOp" "StencilOp"
            if stencil_test
            => faces(&tests.stencil_ops, stencil_ops);
        StencilReference "stencilReference" "StencilReference"
            if stencil_test => faces(&tests.stencil_reference, u8::to_string);
        StencilCompareMask "stencilCompareMask" "StencilCompareMask"
            if stencil_test => faces(&tests.stencil_compare_mask, |mask| format!("{mask:#04x}"));
        StencilWriteMask "stencilWriteMask" "StencilWriteMask"
            if stencil_test => faces(&tests.stencil_write_mask, |mask| format!("{mask:#04x}"));
        DepthTest "depthTestEnable" "DepthTestEnable" if depth => tests.depth_test;
        DepthCompare "depthCompareOp" "DepthCompareOp" if depth_test => flags(tests.depth_compare);
        DepthWrite "depthWriteEnable" "DepthWriteEnable" if depth_test => tests.depth_write;
        LogicOpEnable "logicOpEnable" "LogicOpEnableEXT" [LogicOp] if color => blend.logic_op_enable;
        LogicOp "logicOp" "LogicOpEXT" if color && blend.logic_op_enable => flags(blend.logic_op);
        BlendEnable "blendEnable" "ColorBlendEnableEXT" if color => each(&|index| flags(blend.enable[index]));
        BlendEquations "blendEquation" "ColorBlendEquationEXT"
            if equations().count() > 0 => equations().map(equation).collect::<Vec<_>>().join("; ");
        AdvancedBlend "blendAdvanced" "ColorBlendAdvancedEXT"
            if blended().any(|index| advanced(index).is_some())
            => each(&|index| advanced(index).map_or("none".into(), |given| flags(given.op)));
        BlendConstants "blendConstants" "BlendConstants" if equations().any(uses_constants) => Tuple(&blend.constants);
        ColorWriteMasks "colorWriteMask" "ColorWriteMaskEXT" if color => each(&|index| flags(blend.write_masks[index]));
        ColorWriteEnable "colorWriteEnable" "ColorWriteEnableEXT" [ColorWriteEnable]
            if color => each(&|index| flags(!blend.write_disable[index]));
    }
    rows
}

pub fn describe(inputs: &DrawInputs, uses: AttachmentsInUse, provenance: &Provenance) -> Vec<State> {
    let state = |row: Row| {
        let origin = match provenance.calls.get(&row.field) {
            _ if inputs.pipeline.state.given.contains(row.field) => Origin::Pipeline,
            Some(&(command, call)) => Origin::Command { name: command.unwrap_or(row.command).into(), call },
            // An extension's state that the application never set is left out, because it would only be noise.
            None if row.gate.is_some() => return None,
            None => Origin::NeverSet,
        };
        Some(State { name: row.name.into(), value: row.value, origin })
    };
    rows(inputs, uses, Fields::ALL).into_iter().filter_map(state).collect()
}

/// The names of the states that a draw needs and lacks, each with the command that sets it.
pub fn never_set(inputs: &DrawInputs, uses: AttachmentsInUse, checker: &Checker) -> Vec<(&'static str, &'static str)> {
    let is_needed = |row: &Row| row.gate.is_none_or(|gate| checker.has(gate));
    let missing = rows(inputs, uses, Fields::ALL - inputs.pipeline.state.given - inputs.dynamic.given);
    missing.into_iter().filter(is_needed).map(|row| (row.name, row.command)).collect()
}
