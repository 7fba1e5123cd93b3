//! Denormals, rounding modes and NaN.

use crate::support::*;

#[test]
fn denormals_are_preserved_at_each_width() -> Result<()> {
    let gpu = gpu();
    let controls: vk::PhysicalDeviceFloatControlsProperties = gpu.instance.properties2();
    let widths = [
        (16, 10, controls.shader_denorm_preserve_float16, "uint16BitsToFloat16", "float16BitsToUint16"),
        (32, 23, controls.shader_denorm_preserve_float32, "uintBitsToFloat", "floatBitsToUint"),
        (64, 52, controls.shader_denorm_preserve_float64, "uint64BitsToDouble", "doubleBitsToUint64"),
    ];
    for (width, mantissa_bits, preserves, to_float, to_bits) in widths {
        if !has("shaderDenormPreserve", preserves == vk::TRUE) {
            continue;
        }
        // The capability and the execution mode are both DenormPreserve.
        let source = format!(
            "spirv_execution_mode(capabilities = [4464], 4459, {width});
            #define F float{width}_t
            layout(binding = 1) buffer B {{ uint64_t inputs[2]; }};
            uint64_t f(uint i) {{
                F tiny = {to_float}(uint{width}_t(inputs[0])), normal = {to_float}(uint{width}_t(inputs[1]));
                return {to_bits}(F[](tiny + tiny, tiny * F(3), normal * F(0.25), normal - tiny, max(tiny, F(0)))[i]);
            }}"
        );
        // A denormal's bits count multiples of the least one, and the least normal number comes next.
        let tiny = 5u64;
        let normal = 1 << mantissa_bits;
        let results =
            evaluate::<u64>(&gpu, "uint64_t", 5, &source, &[Binding::storage(&gpu.buffer(&[tiny, normal])?)])?;
        assert_eq!(results, [2 * tiny, 3 * tiny, normal / 4, normal - tiny, tiny], "{width} bits");
    }
    Ok(())
}

/// Workgroup `i` converts float `i` of binding 0 to half float `i` of binding 1.
const CONVERT: &str = r#"
    OpCapability Shader
    OpCapability StorageBuffer16BitAccess
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main" %id %floats %halves
    OpExecutionMode %main LocalSize 1 1 1
    OpDecorate %id BuiltIn WorkgroupId
    OpDecorate %converted FPRoundingMode MODE
    OpDecorate %floats DescriptorSet 0
    OpDecorate %floats Binding 0
    OpDecorate %halves DescriptorSet 0
    OpDecorate %halves Binding 1
    OpDecorate %float_array ArrayStride 4
    OpDecorate %half_array ArrayStride 2
    OpDecorate %float_block Block
    OpDecorate %half_block Block
    OpMemberDecorate %float_block 0 Offset 0
    OpMemberDecorate %half_block 0 Offset 0
    %void = OpTypeVoid
    %signature = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %uvec3 = OpTypeVector %uint 3
    %float = OpTypeFloat 32
    %half = OpTypeFloat 16
    %float_array = OpTypeRuntimeArray %float
    %half_array = OpTypeRuntimeArray %half
    %float_block = OpTypeStruct %float_array
    %half_block = OpTypeStruct %half_array
    %to_id = OpTypePointer Input %uvec3
    %to_floats = OpTypePointer StorageBuffer %float_block
    %to_halves = OpTypePointer StorageBuffer %half_block
    %to_float = OpTypePointer StorageBuffer %float
    %to_half = OpTypePointer StorageBuffer %half
    %zero = OpConstant %uint 0
    %id = OpVariable %to_id Input
    %floats = OpVariable %to_floats StorageBuffer
    %halves = OpVariable %to_halves StorageBuffer
    %main = OpFunction %void None %signature
    %entry = OpLabel
    %group = OpLoad %uvec3 %id
    %i = OpCompositeExtract %uint %group 0
    %from = OpAccessChain %to_float %floats %zero %i
    %to = OpAccessChain %to_half %halves %zero %i
    %value = OpLoad %float %from
    %converted = OpFConvert %half %value
    OpStore %to %converted
    OpReturn
    OpFunctionEnd"#;

#[test]
fn a_conversion_to_half_rounds_as_it_is_decorated() -> Result<()> {
    let gpu = gpu();
    require!(gpu.features.v1_1.storage_buffer16_bit_access == vk::TRUE);
    let ulp = 2f32.powi(-10);
    // A float, then its half towards zero and to the nearest even.
    let cases = [
        (1.0 + 0.75 * ulp, [0x3c00, 0x3c01]),
        (-1.0 - 0.75 * ulp, [0xbc00, 0xbc01]),
        (1.0 + 0.5 * ulp, [0x3c00, 0x3c00]),
        (1.0 + 1.5 * ulp, [0x3c01, 0x3c02]),
        (2.0 - 0.25 * ulp, [0x3fff, 0x4000]),
        (1e6, [0x7bff, 0x7c00]),
        (-1e6, [0xfbff, 0xfc00]),
        (-2.5, [0xc100, 0xc100u16]),
    ];
    let floats = gpu.buffer(&cases.map(|case| case.0))?;
    let halves = gpu.zeroed_buffer(2 * cases.len())?;
    let bindings = gpu.bindings(&[Binding::storage(&floats), Binding::storage(&halves)])?;
    for (column, mode) in ["RTZ", "RTE"].into_iter().enumerate() {
        let shader = gpu.shader(Stage::COMPUTE, &compile::assemble(&CONVERT.replace("MODE", mode))?)?;
        let compute = gpu.compute(&shader, &bindings)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [cases.len() as u32, 1, 1]))?;
        assert_eq!(halves.read::<u16>(), cases.map(|case| case.1[column]), "{mode}");
    }
    Ok(())
}

/// GLSL.std.450 requires this of `NMin`, `NMax` and `NClamp`, and allows it of the forms that GLSL compiles to.
#[test]
fn min_max_and_clamp_pass_over_nan() -> Result<()> {
    let gpu = gpu();
    let inputs = gpu.buffer(&[f32::NAN, 2.5].repeat(8))?;
    for float in ["float16_t", "float", "double"] {
        let source = format!(
            "#define F {float}
            layout(binding = 1) buffer B {{ vec2 inputs[]; }};
            float f(uint i) {{
                F nan = F(inputs[i].x), x = F(inputs[i].y);
                return float(F[](min(nan, x), min(x, nan), max(nan, x), max(x, nan), max(F(2.5), nan),
                    min(F(2.5), nan), clamp(nan, x, F(4)), clamp(x, nan, nan))[i]);
            }}"
        );
        assert_eq!(evaluate::<f32>(&gpu, "float", 8, &source, &[Binding::storage(&inputs)])?, [2.5; 8], "{float}");
    }
    Ok(())
}
