//! Neighbouring invocations take different paths, and each must get what it would alone.

use crate::support::*;

#[test]
fn loops_run_a_different_number_of_times() -> Result<()> {
    let source = "uint f(uint i) { uint n = 0; for (uint x = i + 1; x != 1; n++) x = x % 2 == 0 ? x / 2 : 3 * x + 1; return n; }";
    assert_computes(source, |i| {
        let next = |&x: &u32| (x != 1).then(|| if x % 2 == 0 { x / 2 } else { 3 * x + 1 });
        std::iter::successors(Some(i + 1), next).count() as u32 - 1
    })
}

#[test]
fn break_continue_and_return_leave_nested_loops() -> Result<()> {
    let source = "
        uint f(uint i) {
            uint sum = 0;
            for (uint a = 0; a < 6; a++) {
                if ((i + a) % 3 == 0) continue;
                uint b = 0;
                do {
                    if (a * b == i % 23 + 1) return sum + 1000;
                    if (b > i % 5) break;
                    sum += a + b;
                } while (++b < 4);
            }
            return sum;
        }";
    assert_computes(source, |i| {
        let mut sum = 0;
        for a in (0..6).filter(|a| (i + a) % 3 != 0) {
            for b in 0..4 {
                if a * b == i % 23 + 1 {
                    return sum + 1000;
                } else if b > i % 5 {
                    break;
                }
                sum += a + b;
            }
        }
        sum
    })
}

#[test]
fn switch_cases_fall_through_and_continue_a_loop() -> Result<()> {
    let source = "
        uint f(uint i) {
            uint x = 0;
            for (uint n = i; n < i + 3; n++) {
                switch (n % 7) {
                    case 0: x += 1;
                    case 4: case 5: x += 10; break;
                    case 2: continue;
                    default: x += 100;
                    case 3: x += 1000;
                }
                x *= 2;
            }
            return x;
        }";
    assert_computes(source, |i| {
        (i..i + 3).fold(
            0,
            |x, n| {
                if n % 7 == 2 { x } else { 2 * (x + [11, 1100, 0, 1000, 10, 10, 1100][n as usize % 7]) }
            },
        )
    })
}

#[test]
fn calls_have_their_effects_only_where_they_are_reached() -> Result<()> {
    let source = "
        uint calls = 0;
        bool divides(uint d, inout uint x) { calls++; if (x % d != 0) return false; x /= d; return true; }
        uint f(uint i) { uint x = i; if (divides(2, x) && divides(3, x) || divides(5, x)) x += 500; return x * 10 + calls; }";
    assert_computes(source, |i| {
        let mut x = i;
        let mut calls = 0;
        let mut divides = |d| {
            calls += 1;
            let exact = x % d == 0;
            x /= if exact { d } else { 1 };
            exact
        };
        let any = divides(2) && divides(3) || divides(5);
        (x + 500 * u32::from(any)) * 10 + calls
    })
}

#[test]
fn local_arrays_of_structures_are_indexed_by_each_invocation() -> Result<()> {
    let source = "
        struct Item { uint key; uvec3 parts; };
        uint f(uint i) {
            Item items[6];
            for (uint n = 0; n < 6; n++) {
                Item item = Item((i * 7 + n * n * 5) % 31, uvec3(0, 100, 200) + n);
                uint at = n;
                for (; at > 0 && items[at - 1].key > item.key; at--) items[at] = items[at - 1];
                items[at] = item;
            }
            return items[i % 6].parts[i % 3];
        }";
    assert_computes(source, |i| {
        let mut order = table(6, |n| n);
        order.sort_by_key(|n| (i * 7 + n * n * 5) % 31);
        order[i as usize % 6] + i % 3 * 100
    })
}

/// glslang emits neither a pair of phis that swap nor a pointer chosen at run time.
#[test]
fn phis_swap_at_once_and_pointers_are_selected() -> Result<()> {
    let source = r#"
        OpCapability Shader
        OpCapability VariablePointers
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %index %even %odd
        OpExecutionMode %main LocalSize 6 1 1
        OpDecorate %index BuiltIn LocalInvocationIndex
        OpDecorate %array ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %even DescriptorSet 0
        OpDecorate %even Binding 0
        OpDecorate %odd DescriptorSet 0
        OpDecorate %odd Binding 1
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %bool = OpTypeBool
        %uint = OpTypeInt 32 0
        %zero = OpConstant %uint 0
        %one = OpConstant %uint 1
        %array = OpTypeRuntimeArray %uint
        %block = OpTypeStruct %array
        %block_pointer = OpTypePointer StorageBuffer %block
        %word_pointer = OpTypePointer StorageBuffer %uint
        %input_pointer = OpTypePointer Input %uint
        %even = OpVariable %block_pointer StorageBuffer
        %odd = OpVariable %block_pointer StorageBuffer
        %index = OpVariable %input_pointer Input
        %main = OpFunction %void None %function
        %entry = OpLabel
        %i = OpLoad %uint %index
        %in_even = OpAccessChain %word_pointer %even %zero %i
        %in_odd = OpAccessChain %word_pointer %odd %zero %i
        OpBranch %loop
        %loop = OpLabel
        %a = OpPhi %word_pointer %in_even %entry %b %loop
        %b = OpPhi %word_pointer %in_odd %entry %a %loop
        %n = OpPhi %uint %zero %entry %next %loop
        %next = OpIAdd %uint %n %one
        %again = OpULessThan %bool %n %i
        OpLoopMerge %done %loop None
        OpBranchConditional %again %loop %done
        %done = OpLabel
        OpStore %a %next
        OpReturn
        OpFunctionEnd"#;
    let gpu = gpu();
    let buffers = [gpu.zeroed_buffer(24)?, gpu.zeroed_buffer(24)?];
    let bindings = gpu.bindings(&buffers.each_ref().map(Binding::storage))?;
    let compute = gpu.compute(&gpu.shader(Stage::COMPUTE, &compile::assemble(source)?)?, &bindings)?;
    gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()), [[1, 0, 3, 0, 5, 0], [0, 2, 0, 4, 0, 6]]);
    Ok(())
}
