//! Check mode and poison mode.

use crate::support::*;
use scoria_definitions::depth_clamp_control::{self, DepthClampModeEXT as Mode, DepthClampRangeEXT};

const CHECK: &[(&str, &str)] = &[("SCORIA_CHECK", "1")];

/// Runs `body` twice, in 200 invocations `i` that have a buffer of 200 words.
#[track_caller]
fn assert_finds(body: &str, rules: &[&str], phrases: &[&str]) -> Result<()> {
    require!(testing_scoria());
    let source = format!(
        "layout(local_size_x = 200) in; layout(binding = 0) buffer Data {{ uint words[]; }} data;
        layout(binding = 1, r32ui) uniform uimage2D image; shared uint tile[200];
        void main() {{ uint i = gl_LocalInvocationIndex;\n{body} }}"
    );
    let observed = observed(CHECK, || {
        let gpu = gpu();
        let image = gpu.image(ImageDesc::texture(Format::R32_UINT, 4, 4).also(vk::ImageUsageFlags::STORAGE))?;
        let bindings =
            [Binding::storage(&gpu.zeroed_buffer(800)?), Binding::image(vk::DescriptorType::STORAGE_IMAGE, &image)];
        (0..2).try_for_each(|_| dispatch(&gpu, &source, &bindings, [1, 1, 1]))?;
        // What the driver sends to the messenger would otherwise fail the test.
        let heard = std::mem::take(&mut *gpu.instance.messages.lock().unwrap());
        assert!(
            heard.len() == rules.len() && heard.iter().zip(rules).all(|(message, rule)| message.contains(rule)),
            "{heard:?}"
        );
        Ok(())
    })?;
    assert_eq!(observed.rules(), rules, "{}", observed.text());
    observed.assert_says(phrases);
    Ok(())
}

#[test]
fn a_write_past_a_buffer() -> Result<()> {
    let phrases = [
        "data.words[",
        "a write of 4 bytes at offset 800 is outside the 800 bytes of set 0, binding 0",
        "shader.comp:4: data.words[i + 1] = i;",
        "(local 199)",
        "dispatch 0",
    ];
    assert_finds("data.words[i + 1] = i;", &["out-of-bounds"], &phrases)
}

#[test]
fn an_index_past_a_local_array() -> Result<()> {
    assert_finds(
        "uint list[3] = { 1, 2, 3 }; data.words[i] = list[i % 4];",
        &["out-of-bounds"],
        &["index 3 is outside a length of 3"],
    )
}

#[test]
fn a_texel_outside_an_image() -> Result<()> {
    assert_finds(
        "data.words[i] = imageLoad(image, ivec2(i % 5, 1)).x;",
        &["out-of-bounds"],
        &["texel (4, 1)", "size (4, 4)"],
    )
}

#[test]
fn a_variable_that_one_path_leaves_unwritten() -> Result<()> {
    let body = "uint level; if (i != 9) level = 1;\nuint twice = 2 * level;\ndata.words[i] = twice;";
    assert_finds(
        body,
        &["uninitialised-variable"],
        &["level is read before it is written", "shader.comp:6", "shader.comp:5", "(local 9)"],
    )
}

#[test]
fn shared_memory_that_nobody_wrote() -> Result<()> {
    assert_finds(
        "if (i < 199) tile[i] = i; barrier(); data.words[i] = tile[i];",
        &["uninitialised-shared-memory"],
        &["byte 796"],
    )
}

#[test]
fn a_missing_barrier() -> Result<()> {
    let phrases =
        ["this read of byte 4 and the write by local invocation 1", "shader.comp:4: tile[i] = i;", "shader.comp:5"];
    assert_finds("tile[i] = i;\ndata.words[i] = tile[i ^ 1];", &["shared-memory-race"], &phrases)
}

#[test]
fn a_barrier_that_some_invocations_skip() -> Result<()> {
    assert_finds("if (i < 150) barrier();", &["divergent-barrier"], &["only 150 of the workgroup's 200"])
}

#[test]
fn sound_code_that_looks_like_those_mistakes_is_left_alone() -> Result<()> {
    let body = "uvec4 partly; partly.xy = uvec2(i); uvec4 scaled = partly * 2; uint late; if (i > 5) late = 1;
        tile[i] = 0; barrier(); atomicAdd(tile[0], 1); barrier();
        uint total = tile[0]; barrier();
        tile[i] = i; subgroupBarrier();
        data.words[i] = scaled.y + (i > 5 ? late : 0) + total + tile[i ^ 1] + (i < 3 ? imageLoad(image, ivec2(i)).x : 0);";
    assert_finds(body, &[], &[])
}

#[test]
fn a_descriptor_that_was_never_written_while_robust_access_excuses_an_overrun() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(CHECK, || {
        let gpu = Gpu::new(&LOADER, Options { robust: true, ..Options::default() })?;
        let source = "layout(binding = 0) buffer A { uint a[]; }; layout(binding = 0, set = 1) buffer B { uint b; }; void main() { a[9] = b; }";
        dispatch(&gpu, source, &[Binding::storage(&gpu.zeroed_buffer(4)?)], [1, 1, 1])
    })?;
    assert_eq!(observed.rules(), ["unwritten-descriptor"]);
    observed.assert_says(&["set 1, binding 0, element 0"]);
    Ok(())
}

#[test]
fn a_cached_shader_does_not_pass_on_another_pipelines_robustness() -> Result<()> {
    use vk::PipelineRobustnessBufferBehaviorEXT as Behavior;
    require!(testing_scoria());
    let observed = observed(CHECK, || {
        let features = &[vk::StructureType::PHYSICAL_DEVICE_PIPELINE_ROBUSTNESS_FEATURES_EXT];
        let extensions = &[ash::ext::pipeline_robustness::NAME];
        let gpu = Gpu::new(&LOADER, Options { extensions, features, ..Options::default() })?;
        let cache = create!(&gpu, create_pipeline_cache, destroy_pipeline_cache, &Default::default())?;
        let source = "layout(binding = 0) buffer A { uint a[]; }; void main() { a[9] = 1; }";
        let shader = shader(&gpu, Stage::COMPUTE, source)?;
        let bindings = gpu.bindings(&[Binding::storage(&gpu.zeroed_buffer(4)?)])?;
        for behavior in [Behavior::ROBUST_BUFFER_ACCESS, Behavior::DISABLED] {
            let mut robustness = vk::PipelineRobustnessCreateInfoEXT::default().storage_buffers(behavior);
            let constants = shader.specialization();
            let info = vk::ComputePipelineCreateInfo::default().stage(shader.stage_info(&constants));
            let info = [info.layout(bindings.layout).push_next(&mut robustness)];
            let pipeline = gpu.own_pipeline(call!(gpu.create_compute_pipelines(cache, &info, None)))?;
            gpu.run(|cmd| cmd.dispatch(&scoria_client::Compute { pipeline, bindings }, [1, 1, 1]))?;
        }
        Ok(())
    })?;
    assert_eq!(observed.rules(), ["out-of-bounds"]);
    observed.assert_says(&["dispatch 1"]);
    Ok(())
}

#[test]
fn state_that_was_never_set_vertices_past_a_buffer_and_an_undefined_depth() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(CHECK, || {
        let gpu = unvalidated_gpu();
        let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT, 1.0, 0)?;
        canvas.state.depth_test = Some(vk::CompareOp::ALWAYS);
        canvas.fragment("", "gl_FragDepth = 1.5; color = tint;")?;
        let pipeline = gpu.pipeline(&PipelineDesc {
            dynamic: &[vk::DynamicState::CULL_MODE],
            ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state)
        })?;
        let buffer = gpu.buffer(&everything().0)?;
        canvas.pass(|cmd| {
            cmd.bind(&Graphics::from_pipeline(pipeline, &canvas.bindings, &canvas.state));
            cmd.bind_vertices(&[buffer]);
            cmd.draw(9);
        })?;
        Ok(())
    })?;
    assert_eq!(observed.rules(), ["state-never-set", "out-of-bounds", "undefined-depth"]);
    observed.assert_says(&[
        "needs cullMode",
        "vkCmdSetCullMode",
        "at byte 192 of the 192",
        "vertex 6",
        "depth 1.5 is outside the viewport's range [0, 1]",
    ]);
    Ok(())
}

#[test]
fn the_rules_of_depth_clamp_ranges_go_by_their_vuids() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(CHECK, || {
        let gpu = Gpu::new(&LOADER, Options { extensions: &[depth_clamp_control::NAME], ..Options::default() })?;
        let range = |min_depth_clamp, max_depth_clamp| DepthClampRangeEXT { min_depth_clamp, max_depth_clamp };
        // SAFETY: the driver is safe with each of these mistakes.
        let set = |buffer, mode, range: *const _| unsafe { gpu.set_depth_clamp_range.unwrap()(buffer, mode, range) };
        let ended = gpu.record(|cmd| {
            [range(0.0, 1.0), range(0.5, 0.25), range(-1.0, 1.0)]
                .iter()
                .for_each(|range| set(cmd.handle, Mode::USER_DEFINED_RANGE, range));
            set(cmd.handle, Mode::USER_DEFINED_RANGE, std::ptr::null());
            set(cmd.handle, Mode::VIEWPORT_RANGE, std::ptr::null());
        })?;
        set(ended, Mode::VIEWPORT_RANGE, std::ptr::null());
        let mut canvas = Canvas::new(&gpu)?;
        canvas.state.depth_clamp_range = Some(range(0.0, 2.0));
        canvas.graphics(Way::Pipeline).map(drop)
    })?;
    let rules = [
        "VUID-VkDepthClampRangeEXT-pDepthClampRange-00999",
        "VUID-VkDepthClampRangeEXT-pDepthClampRange-09648",
        "VUID-vkCmdSetDepthClampRangeEXT-pDepthClampRange-09647",
        "VUID-vkCmdSetDepthClampRangeEXT-commandBuffer-recording",
        "VUID-VkDepthClampRangeEXT-pDepthClampRange-09649",
    ];
    assert_eq!(observed.rules(), rules);
    Ok(())
}

#[test]
fn poison_shows_wherever_contents_are_undefined_and_nowhere_else() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[("SCORIA_POISON", "1")], || {
        const MAGENTA: Color = [1.0, 0.0, 1.0, 1.0];
        let gpu = gpu();
        let memory = gpu.allocate(vk::MemoryRequirements { size: 4099, alignment: 4, memory_type_bits: 1 })?;
        let start = call!(gpu.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()))?;
        // SAFETY: the mapping is that long.
        assert_eq!(unsafe { start.byte_add(4092).cast::<[u8; 7]>().read() }, [0xFF, 0, 0xFF, 0xFF, 0xFF, 0, 0xFF]);

        let image = gpu.image(canvas_desc(Format::R8G8B8A8_UNORM))?;
        let after = |load, store| {
            Canvas::on(&gpu, Target::cleared(&image))?.pass(|_| {})?.assert(|_, _| NONE);
            let colors = [vk::RenderingAttachmentInfo::default()
                .image_view(image.view)
                .image_layout(GENERAL)
                .load_op(load)
                .store_op(store)];
            let info =
                vk::RenderingInfo::default().render_area(rect(2, 0, 3, SIZE)).layer_count(1).color_attachments(&colors);
            gpu.run(|cmd| {
                record!(cmd.cmd_begin_rendering(&info));
                record!(cmd.cmd_end_rendering());
                cmd.barrier();
            })?;
            Pixels::of(&gpu, &image)
        };
        use vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store};
        let in_area = |x, _| if (2..5).contains(&x) { MAGENTA } else { NONE };
        after(Load::DONT_CARE, Store::STORE)?.assert(in_area);
        after(Load::LOAD, Store::DONT_CARE)?.assert(in_area);
        after(Load::LOAD, Store::STORE)?.assert(|_, _| NONE);
        gpu.run(|cmd| cmd.image_barrier(&image, vk::ImageLayout::UNDEFINED))?;
        Pixels::of(&gpu, &image)?.assert(|_, _| MAGENTA);
        Ok(())
    })?;
    assert_eq!(messages, [""; 0]);
    Ok(())
}
