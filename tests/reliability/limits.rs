//! What is too large is refused quickly, and what is merely large works in bounded memory.

use crate::support::*;

fn peak_mib() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    Ok(status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<u64>()? >> 10)
}

fn module_with(declarations: &str, body: &str) -> Result<Vec<u32>> {
    compile::assemble(&format!(
        "OpCapability Shader\nOpMemoryModel Logical GLSL450\nOpEntryPoint GLCompute %main \"main\"\nOpExecutionMode %main LocalSize 1 1 1
        %void = OpTypeVoid\n%fn = OpTypeFunction %void\n%t0 = OpTypeInt 32 0\n%one = OpConstant %t0 1\n%bool = OpTypeBool\n%true = OpConstantTrue %bool
        {declarations}\n%main = OpFunction %void None %fn\n%entry = OpLabel\n{body}\nOpReturn\nOpFunctionEnd"
    ))
}

/// `main` calls the last of `depth` functions, and each calls the one before so many `times`.
fn calls(depth: u32, times: u32) -> Result<Vec<u32>> {
    let function = |n: u32| {
        let body: String = (0..times)
            .filter(|_| n > 0)
            .map(|call| format!("%r{n}_{call} = OpFunctionCall %void %f{}\n", n - 1))
            .collect();
        format!("%f{n} = OpFunction %void None %fn\n%l{n} = OpLabel\n{body}OpReturn\nOpFunctionEnd\n")
    };
    module_with(&(0..depth).map(function).collect::<String>(), &format!("%r = OpFunctionCall %void %f{}", depth - 1))
}

fn nested_loops(depth: u32) -> Result<Vec<u32>> {
    let open = (0..depth).map(|n| {
        format!("OpBranch %h{n}\n%h{n} = OpLabel\nOpLoopMerge %m{n} %c{n} None\nOpBranch %b{n}\n%b{n} = OpLabel\n")
    });
    let close = (0..depth)
        .rev()
        .map(|n| format!("OpBranch %c{n}\n%c{n} = OpLabel\nOpBranchConditional %true %h{n} %m{n}\n%m{n} = OpLabel\n"));
    module_with("", &open.chain(close).collect::<String>())
}

/// Each structure has the one before it twice, down to the members given.
fn doubling_structures(innermost: &str, class: &str) -> Result<Vec<u32>> {
    let types: String = (1..60).map(|n| format!("%s{n} = OpTypeStruct %s{0} %s{0}\n", n - 1)).collect();
    let offsets: String =
        (1..60).map(|n| format!("OpMemberDecorate %s{n} 0 Offset 0\nOpMemberDecorate %s{n} 1 Offset 0\n")).collect();
    let declarations = format!(
        "OpDecorate %s59 Block\n{offsets}%s0 = OpTypeStruct {innermost}\n{types}%p = OpTypePointer {class} %s59\n%v = OpVariable %p {class}"
    );
    module_with(&declarations, "")
}

const LARGEST_ARRAY: &str =
    "%n = OpConstant %t0 262144\n%a = OpTypeArray %t0 %n\n%null = OpConstantNull %a\n%p = OpTypePointer Private %a\n";

/// The largest variable is written within nested branches, and `read` after them.
fn one_store_under_many_branches(read: &str) -> Result<Vec<u32>> {
    let open =
        (0..300).map(|n| format!("OpSelectionMerge %m{n} None\nOpBranchConditional %c %b{n} %m{n}\n%b{n} = OpLabel\n"));
    let close = (0..300).rev().map(|n| format!("OpBranch %m{n}\n%m{n} = OpLabel\n"));
    let body: String = open.chain(["OpStore %v %null\n".into()]).chain(close).collect();
    module_with(
        &format!(
            "{LARGEST_ARRAY}%v = OpVariable %p Private\n%q = OpTypePointer Workgroup %bool\n%w = OpVariable %q Workgroup\n\
            %word = OpTypePointer Private %t0"
        ),
        &format!("%c = OpLoad %bool %w\n{body}{read}"),
    )
}

#[test]
fn a_shader_past_any_limit_is_refused_under_a_cap_on_time_and_memory() -> Result<()> {
    require!(testing_plain_scoria());
    let causes = [
        "67108864 bytes",
        "id bound",
        "types nest",
        "calls nest",
        "once its calls are inlined",
        "loops nest",
        "1048576 bytes",
        "per invocation",
        "per workgroup",
        "1048576 bytes",
        "1048576 bytes",
        "once its calls are inlined",
        "too many branches",
    ];
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let empty = module_with("", "")?;
        let arrays: String = (0..9).map(|n| format!("uint a{n}[30000]; a{n}[i] = i; sum += a{n}[i / 2];")).collect();
        let modules = [
            [empty.clone(), vec![1 << 16; 16 << 20]].concat(),
            [&empty[..3], &[1 << 22], &empty[4..]].concat(),
            module_with(&(1..300).map(|n| format!("%t{n} = OpTypeArray %t{} %one\n", n - 1)).collect::<String>(), "")?,
            calls(70, 1)?,
            calls(60, 2)?,
            nested_loops(5000)?,
            spirv(Stage::COMPUTE, "void main() { uint huge[100000000]; huge[gl_SubgroupSize] = 1; }")?,
            spirv(
                Stage::COMPUTE,
                &format!("shared uint sum; void main() {{ uint i = gl_LocalInvocationIndex; {arrays} }}"),
            )?,
            spirv(
                Stage::COMPUTE,
                "layout(local_size_x = 1024) in; shared uint turn;
                void main() { uint i = gl_LocalInvocationIndex, a[200000]; a[i] = i; while (atomicAdd(turn, a[i / 2]) < 9); }",
            )?,
            doubling_structures("%t0", "Workgroup")?,
            doubling_structures("", "Output")?,
            module_with(
                &(0..1000).fold(LARGEST_ARRAY.into(), |text: String, n| text + &format!("%v{n} = OpVariable %p Private %null\n")),
                "",
            )?,
            one_store_under_many_branches(
                "%at = OpAccessChain %word %v %one\n%x = OpLoad %t0 %at\n%y = OpIEqual %bool %x %one\nOpStore %w %y",
            )?,
        ];
        let bindings = gpu.bindings(&[])?;
        cap(20, 1024)?;
        for code in &modules {
            let pipeline = gpu.shader(Stage::COMPUTE, code).and_then(|shader| gpu.compute(&shader, &bindings));
            assert_eq!(vulkan_error(pipeline), vk::Result::ERROR_INVALID_SHADER_NV);
        }
        [calls(63, 1)?, nested_loops(255)?, one_store_under_many_branches("%unused = OpLoad %a %v")?]
            .iter()
            .try_for_each(|code| gpu.compute(&gpu.shader(Stage::COMPUTE, code)?, &bindings).map(drop))
    })?;
    assert!(
        messages.len() == causes.len() && messages.iter().zip(causes).all(|(message, cause)| message.contains(cause)),
        "{messages:#?}"
    );
    Ok(())
}

#[test]
fn long_shaders_with_many_branches_compile_under_the_same_cap() -> Result<()> {
    require!(testing_plain_scoria());
    in_child_process(&[], || {
        let cases: String = (0..2000).map(|n| format!("case {n}: return helper(i, {n});")).collect();
        let choices: String = (0..4000).map(|n| format!("if (x > {n}) {{ x = {n} + 2; seen = 1; }} else x = 0;")).collect();
        let source = format!(
            "shared uint seen;
            uint helper(uint i, uint n) {{ uvec4 a = uvec4(i), b = a + n, c = b * 2, d = c + a, e = d + 1; return e.x; }}
            uint choose(uint i) {{ switch (i) {{ {cases} }} return 0; }}
            uint f(uint i) {{ uint x = i; {choices} return choose(i * 999) + x; }}"
        );
        let gpu = unvalidated_gpu();
        cap(30, 1024)?;
        assert_eq!(evaluate::<u32>(&gpu, "uint", 3, &source, &[])?, [1, 5 * 999 + 4002, 10 * 999 + 4002]);
        Ok(())
    })
    .map(drop)
}

#[test]
fn the_heap_holds_no_more_than_its_size() -> Result<()> {
    require!(testing_plain_scoria());
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        // SAFETY: the physical device is the instance's.
        let heap =
            unsafe { gpu.instance.raw.get_physical_device_memory_properties(gpu.instance.physical) }.memory_heaps[0];
        let part =
            || gpu.allocate(vk::MemoryRequirements { size: heap.size * 2 / 5, alignment: 1, memory_type_bits: 1 });
        assert_eq!(
            vulkan_error(gpu.scope(|| part().and(part()).map(|_| part()))?),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        );
        part().and(part()).map(drop)
    })?;
    assert!(matches!(&messages[..], [message] if message.contains("are in use")), "{messages:?}");
    Ok(())
}

#[test]
fn running_out_of_memory_is_an_error_after_which_the_device_works() -> Result<()> {
    require!(testing_plain_scoria());
    let messages = in_child_process(&[("SCORIA_THREADS", "2")], || {
        let gpu = unvalidated_gpu();
        cap(60, 512)?;
        let memory = gpu.allocate(vk::MemoryRequirements { size: 600 << 20, alignment: 1, memory_type_bits: 1 });
        let queries = create!(
            &gpu,
            create_query_pool,
            destroy_query_pool,
            &vk::QueryPoolCreateInfo::default().query_count(1 << 30)
        );
        assert_eq!([vulkan_error(memory), queries.unwrap_err()], [vk::Result::ERROR_OUT_OF_DEVICE_MEMORY; 2]);
        let endless = gpu.scope(|| gpu.record(|cmd| (0..20_000_000).for_each(|_| cmd.draw(3))));
        assert_eq!(vulkan_error(endless), vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        let restless = gpu.scope(|| {
            gpu.record(|cmd| {
                for width in 0..2_000_000 {
                    record!(cmd.cmd_set_line_width(width as f32));
                    cmd.draw(3);
                }
            })
        });
        assert_eq!(vulkan_error(restless), vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        let buffer = gpu.buffer(&[0u32; 64])?;
        let dynamic = Binding::buffer(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC, &buffer, 4);
        let set = gpu.bindings(&[Binding::array(&vec![dynamic; 64])])?;
        let rebinding = gpu.scope(|| {
            gpu.record(|cmd| {
                for _ in 0..1_000_000 {
                    record!(cmd.cmd_bind_descriptor_sets(
                        vk::PipelineBindPoint::COMPUTE,
                        set.layout,
                        0,
                        &[set.set],
                        &[0; 64]
                    ));
                }
            })
        });
        assert_eq!(vulkan_error(rebinding), vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        let arrays = table(32, |binding| {
            let array = vk::DescriptorSetLayoutBinding::default().binding(binding).descriptor_count(1 << 20);
            array.descriptor_type(vk::DescriptorType::STORAGE_BUFFER)
        });
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&arrays);
        let layouts = [create!(&gpu, create_descriptor_set_layout, destroy_descriptor_set_layout, &info)?];
        let pool = create!(
            &gpu,
            create_descriptor_pool,
            destroy_descriptor_pool,
            &vk::DescriptorPoolCreateInfo::default().max_sets(1)
        )?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        assert_eq!(call!(gpu.allocate_descriptor_sets(&info)), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        Canvas::new(&gpu)?.draw(&everything())?.assert_covers(|_, _| true);
        Ok(())
    })?;
    assert_eq!(messages.len(), 6, "{messages:#?}");
    Ok(())
}

#[test]
fn the_largest_target_and_fifty_million_triangles_need_little_more_than_the_image() -> Result<()> {
    require!(testing_plain_scoria());
    in_child_process(&[("SCORIA_THREADS", "4")], || {
        const SIDE: u32 = 16384;
        let gpu = unvalidated_gpu();
        let image = gpu.image(ImageDesc::attachment(Format::R8_UNORM, SIDE, SIDE))?;
        let mut canvas = Canvas::on(&gpu, Target::cleared(&image))?;
        // Triangle n covers the centre of the nth pixel from the end.
        let vertex = "void main() {
            int pixel = 16384 * 16384 - 1 - gl_VertexIndex / 3, corner = gl_VertexIndex % 3;
            gl_Position = vec4((vec2(pixel % 16384, pixel / 16384) + 1.25 * vec2(corner & 1, corner >> 1)) / 8192.0 - 1.0, 0, 1);
        }";
        canvas.shade(Stage::VERTEX, vertex)?;
        canvas.shade(Stage::FRAGMENT, "layout(location = 0) out float color; void main() { color = 1.0; }")?;
        canvas.state.vertex_buffers.clear();
        let graphics = canvas.graphics(Way::Pipeline)?;
        let before = peak_mib()?;
        gpu.run(|cmd| {
            cmd.render(&canvas.target, || {
                cmd.bind(&graphics);
                cmd.draw(150_000_000);
            })
        })?;
        let extra = peak_mib()? - before - 256;
        assert!(extra < 96, "{extra} MiB beyond the image");
        let pixels = gpu.pixels::<u8>(&image)?;
        let (blank, drawn) = pixels.split_at(pixels.len() - 50_000_000);
        assert!(blank == vec![0; blank.len()] && drawn == vec![255; drawn.len()]);
        Ok(())
    })
    .map(drop)
}

#[test]
fn a_buffer_of_two_gibibytes_is_filled_and_reached_at_its_end() -> Result<()> {
    const BYTES: u64 = 2 << 30;
    let gpu = gpu();
    let large = gpu.zeroed_buffer(BYTES as usize)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_fill_buffer(large.handle, 0, vk::WHOLE_SIZE, 9));
        cmd.barrier();
    })?;
    let source = format!(
        "layout(buffer_reference, buffer_reference_align = 4) buffer Word {{ uint value; }};
        uint f(uint i) {{ return Word({}ul + i * {}ul).value; }}",
        gpu.buffer_address(&large),
        BYTES - 4
    );
    assert_eq!(evaluate::<u32>(&gpu, "uint", 2, &source, &[])?, [9, 9]);
    Ok(())
}
