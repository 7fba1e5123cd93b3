//! Work may overlap, but its results are those of running it in order, even where a barrier is missing.
//!
//! Vulkan does not promise that, so these tests are for Scoria alone. In each, a slow dispatch comes first. Whatever
//! failed to wait for it would run on another thread long before it ends.

use crate::support::*;
use bytemuck::Pod;

const COPY: &str = "
    layout(constant_id = 0) const uint TURNS = 0;
    layout(binding = 0) readonly buffer S { uint source[]; };
    layout(binding = 1) writeonly buffer T { uint target[]; };
    layout(buffer_reference) buffer Words { uint words[]; };
    layout(push_constant) uniform P { Words pointer; };
    void main() {
        uint hash = gl_GlobalInvocationID.x + 1;
        for (uint i = 0; i < TURNS; i++) hash ^= hash << 5 | 1;
        // The hash is never all ones, but the compiler cannot tell.
        uint first = uint(hash == ~0u);
        for (uint i = first; i < source.length(); i++) target[i] = source[i];
    }";
const SLOW: u32 = 400_000;

fn with_threads(body: impl FnOnce() -> Result<()>) -> Result<()> {
    if testing_scoria() {
        assert_eq!(in_child_process(&[("SCORIA_THREADS", "5")], body)?, [""; 0]);
    }
    Ok(())
}

fn copier(gpu: &Gpu, source: &str, turns: u32, buffers: [&Buffer; 2]) -> Result<Compute> {
    let shader = shader(gpu, Stage::COMPUTE, source)?.specialized(&[turns]);
    gpu.compute(&shader, &gpu.bindings(&buffers.map(Binding::storage))?)
}

/// A buffer of zeros, and the slow dispatch that gives it `contents`.
fn written_late<'gpu, T: Pod>(gpu: &'gpu Gpu, contents: &[T]) -> Result<(Buffer<'gpu>, Compute)> {
    let target = gpu.zeroed_buffer(size_of_val(contents))?;
    Ok((target, copier(gpu, COPY, SLOW, [&gpu.buffer(contents)?, &target])?))
}

fn copy(cmd: &Recorder, source: &Buffer, target: &Buffer) {
    record!(cmd.cmd_copy_buffer(source.handle, target.handle, &[vk::BufferCopy::default().size(source.size)]));
}

#[test]
fn reads_and_writes_of_one_buffer_keep_their_order() -> Result<()> {
    with_threads(|| {
        let gpu = gpu();
        let (buffer, write) = written_late(&gpu, &[1u32, 2, 3])?;
        let [quickly, slowly, copied] = [(); 3].map(|()| gpu.zeroed_buffer(12).unwrap());
        let quick_read = copier(&gpu, COPY, 0, [&buffer, &quickly])?;
        let slow_read = copier(&gpu, COPY, SLOW, [&buffer, &slowly])?;
        gpu.run(|cmd| {
            dispatch_without_barrier(cmd, &write, 1);
            dispatch_without_barrier(cmd, &quick_read, 1);
            copy(cmd, &buffer, &copied);
            dispatch_without_barrier(cmd, &slow_read, 1);
            record!(cmd.cmd_fill_buffer(buffer.handle, 0, 4, 7));
            dispatch_without_barrier(cmd, &write, 1);
            record!(cmd.cmd_fill_buffer(buffer.handle, 8, 4, 9));
        })?;
        assert_eq!([quickly, slowly, copied].map(|buffer| buffer.read::<u32>()), [[1, 2, 3]; 3]);
        assert_eq!(buffer.read::<u32>(), [1, 2, 9]);
        Ok(())
    })
}

#[test]
fn addresses_and_aliases_hide_no_dependency() -> Result<()> {
    with_threads(|| {
        let gpu = gpu();
        let [source, middle, result] = [[4u32, 5], [0; 2], [0; 2]].map(|words| gpu.buffer(&words).unwrap());
        let to_address = COPY.replace("target[i] =", "pointer.words[i] =");
        let from_address = COPY.replace("= source[i]", "= pointer.words[i]");
        for (writer, reader) in [(&*to_address, COPY), (COPY, &*from_address)] {
            [middle, result].iter().for_each(|buffer| buffer.write(&[0u32; 2]));
            let write = copier(&gpu, writer, SLOW, [&source, &middle])?;
            let read = copier(&gpu, reader, 0, [if reader == COPY { &middle } else { &source }, &result])?;
            gpu.run(|cmd| {
                for compute in [&write, &read] {
                    cmd.push(&compute.bindings, &[gpu.buffer_address(&middle)]);
                    dispatch_without_barrier(cmd, compute, 1);
                }
            })?;
            assert_eq!(result.read::<u32>(), [4, 5]);
        }

        let (late, write) = written_late(&gpu, &[6u32, 7])?;
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default().size(8).usage(usage);
        let [one, other] = [(); 2].map(|()| create!(&gpu, create_buffer, destroy_buffer, &info).unwrap());
        let memory = gpu.allocate(call!(gpu.get_buffer_memory_requirements(one)))?;
        [one, other].into_iter().try_for_each(|buffer| call!(gpu.bind_buffer_memory(buffer, memory, 0)))?;
        gpu.run(|cmd| {
            let whole = [vk::BufferCopy::default().size(8)];
            dispatch_without_barrier(cmd, &write, 1);
            record!(cmd.cmd_copy_buffer(late.handle, one, &whole));
            record!(cmd.cmd_copy_buffer(other, result.handle, &whole));
        })?;
        assert_eq!(result.read::<u32>(), [6, 7]);
        Ok(())
    })
}

#[test]
fn a_dispatch_waits_for_its_arguments_and_its_condition() -> Result<()> {
    with_threads(|| {
        let gpu = gpu_using!(ext::conditional_rendering: vk::PhysicalDeviceConditionalRenderingFeaturesEXT);
        let (arguments, write) = written_late(&gpu, &[2u32, 3, 7])?;
        let (condition, allow) = written_late(&gpu, &[1u32])?;
        let count = gpu.zeroed_buffer(4)?;
        let source = "layout(binding = 0) buffer B { uint count; }; void main() { atomicAdd(count, 1); }";
        let add = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &gpu.bindings(&[Binding::storage(&count)])?)?;
        let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(condition.handle);
        gpu.run(|cmd| {
            dispatch_without_barrier(cmd, &write, 1);
            dispatch_without_barrier(cmd, &add, 0);
            record!(cmd.cmd_dispatch_indirect(arguments.handle, 0));
            record!(cmd.cmd_fill_buffer(arguments.handle, 0, 12, 0));
            dispatch_without_barrier(cmd, &allow, 1);
            extension!(gpu, ext::conditional_rendering, cmd_begin_conditional_rendering_ext(cmd.handle, &info));
            dispatch_without_barrier(cmd, &add, 100);
            extension!(gpu, ext::conditional_rendering, cmd_end_conditional_rendering_ext(cmd.handle));
        })?;
        assert_eq!(count.read::<u32>(), [142]);
        Ok(())
    })
}

#[test]
fn a_draw_waits_for_its_vertices_indices_arguments_and_uniforms() -> Result<()> {
    with_threads(|| {
        let gpu = gpu();
        let mut canvas = Canvas::new(&gpu)?;
        canvas.fragment("layout(binding = 0) uniform U { vec4 given; };", "color = tint * given;")?;
        // So many instances let the geometry run ahead of the tiles, as a task of its own.
        for (instances, late) in [1u32, 2000].into_iter().flat_map(|count| (0..4).map(move |late| (count, late))) {
            let contents: [Vec<u32>; 4] = [
                bytemuck::cast_slice(&quad(0.0, 0.0, 3.0, 8.0).0).into(),
                vec![0, 1, 2, 3, 4, 5],
                vec![6, instances, 0, 0, 0],
                bytemuck::cast_slice(&WHITE).into(),
            ];
            let (target, write) = written_late(&gpu, &contents[late])?;
            let buffer = |index: usize| if index == late { target } else { gpu.buffer(&contents[index]).unwrap() };
            let [vertices, indices, arguments, uniforms] = [0, 1, 2, 3].map(buffer);
            canvas.bindings = gpu.bindings(&[Binding::uniform(&uniforms)])?;
            let graphics = canvas.graphics(Way::Pipeline)?;
            gpu.run(|cmd| {
                dispatch_without_barrier(cmd, &write, 1);
                cmd.render(&canvas.target, || {
                    cmd.bind(&graphics);
                    cmd.bind_vertices(&[vertices]);
                    record!(cmd.cmd_bind_index_buffer(indices.handle, 0, vk::IndexType::UINT32));
                    record!(cmd.cmd_draw_indexed_indirect(arguments.handle, 0, 1, 20));
                });
                record!(cmd.cmd_fill_buffer(target.handle, 0, vk::WHOLE_SIZE, 0));
            })?;
            Pixels::of(&gpu, &canvas.target.colors[0].image)?.assert_covers(|x, _| x < 3);
        }
        Ok(())
    })
}

#[test]
fn an_image_passes_from_a_copy_to_a_sampler_to_an_attachment_to_a_copy() -> Result<()> {
    with_threads(|| {
        let gpu = gpu();
        let colors = table(SIZE * SIZE, |texel| [texel as f32; 4]);
        let (texels, write) = written_late(&gpu, &colors)?;
        let result = gpu.zeroed_buffer(texels.size as usize)?;
        let texture = gpu.image(ImageDesc::texture(FLOAT4, SIZE, SIZE))?;
        let mut canvas = Canvas::new(&gpu)?;
        canvas.bindings = gpu.bindings(&[Binding::combined(texture.view, gpu.sampler(&Default::default())?)])?;
        let fetch = "color = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);";
        canvas.fragment("layout(binding = 0) uniform sampler2D picture;", fetch)?;
        let graphics = canvas.graphics(Way::Pipeline)?;
        let corners = gpu.buffer(&everything().0)?;
        let whole =
            [vk::BufferImageCopy::default().image_subresource(texture.level(0)).image_extent(texture.extent(0))];
        gpu.run(|cmd| {
            dispatch_without_barrier(cmd, &write, 1);
            record!(cmd.cmd_copy_buffer_to_image(texels.handle, texture.handle, GENERAL, &whole));
            cmd.render(&canvas.target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[corners]);
                cmd.draw(6);
            });
            record!(cmd.cmd_clear_color_image(texture.handle, GENERAL, &Default::default(), &[texture.range()]));
            record!(cmd.cmd_copy_image_to_buffer(canvas.target.colors[0].image.handle, GENERAL, result.handle, &whole));
        })?;
        assert_eq!(result.read::<Color>(), colors);
        Ok(())
    })
}

#[test]
fn a_draw_sees_what_an_earlier_draw_of_its_pass_has_stored() -> Result<()> {
    with_threads(|| {
        let gpu = gpu();
        let stored = gpu.zeroed_buffer(4)?;
        let mut canvas = Canvas::new(&gpu)?;
        canvas.bindings = gpu.bindings(&[Binding::storage(&stored)])?;
        canvas.fragment("layout(binding = 0) buffer B { uint count; };", "atomicAdd(count, 1); color = tint;")?;
        let counting = canvas.graphics(Way::Pipeline)?;
        let reading = VERTEX.replace("tint = color", "tint = vec4(count)");
        canvas.shade(Stage::VERTEX, &format!("layout(binding = 0) readonly buffer B {{ uint count; }}; {reading}"))?;
        canvas.shade(Stage::FRAGMENT, FRAGMENT)?;
        let showing = canvas.graphics(Way::Pipeline)?;
        let corners = gpu.buffer(&everything().0)?;
        let pixels = canvas.pass(|cmd| {
            cmd.bind_vertices(&[corners]);
            for graphics in [&counting, &showing] {
                cmd.bind(graphics);
                cmd.draw(6);
            }
        })?;
        pixels.assert_near(1e-3, |_, _| [64.0; 4]);
        Ok(())
    })
}

#[test]
fn queries_and_captured_vertices_wait_for_the_draws_before_them() -> Result<()> {
    with_threads(|| {
        let gpu = gpu_using!(ext::transform_feedback);
        let mut canvas = Canvas::new(&gpu)?;
        // With the usual `#extension` lines, glslang gives the buffer a stride of 0.
        let capturing = VERTEX.replace("0) out", "0, xfb_buffer = 0, xfb_offset = 0) out");
        canvas.use_shader(gpu.glsl(Stage::VERTEX, &format!("#version 460\n{capturing}"))?);
        let graphics = canvas.graphics(Way::Pipeline)?;
        let (corners, write) = written_late(&gpu, &quad(0.0, 0.0, 3.0, 8.0).color(RED).0)?;
        let [captured, copied] = [(); 2].map(|()| gpu.zeroed_buffer(6 * 16).unwrap());
        let (samples, overwrite) = written_late(&gpu, &[1000u32])?;
        let pool = query_pool(&gpu, vk::QueryType::OCCLUSION, Default::default())?;
        gpu.run(|cmd| {
            record!(cmd.cmd_begin_query(pool, 0, vk::QueryControlFlags::PRECISE));
            dispatch_without_barrier(cmd, &write, 1);
            cmd.render(&canvas.target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[corners]);
                cmd.capture(&[captured], None, None, || cmd.draw(6));
            });
            copy(cmd, &captured, &copied);
            record!(cmd.cmd_end_query(pool, 0));
            dispatch_without_barrier(cmd, &overwrite, 1);
            record!(cmd.cmd_copy_query_pool_results(pool, 0, 1, samples.handle, 0, 4, vk::QueryResultFlags::WAIT));
        })?;
        assert_eq!(copied.read::<Color>(), [RED; 6]);
        assert_eq!(samples.read::<u32>(), [24]);
        Ok(())
    })
}

#[test]
fn an_event_is_set_only_once_the_work_before_it_is_done() -> Result<()> {
    with_threads(|| {
        let gpu = unvalidated_gpu();
        let (buffer, write) = written_late(&gpu, &[8u32])?;
        let event = create!(&gpu, create_event, destroy_event, &Default::default())?;
        let commands = gpu.record(|cmd| {
            dispatch_without_barrier(cmd, &write, 1);
            record!(cmd.cmd_set_event(event, vk::PipelineStageFlags::TOP_OF_PIPE));
        })?;
        submit(&gpu, gpu.queue(0, 0), &[], commands, &[], vk::Fence::null())?;
        while !call!(gpu.get_event_status(event))? {
            std::thread::yield_now();
        }
        assert_eq!(buffer.read::<u32>(), [8]);
        Ok(())
    })
}

/// The first queue has work for every thread until the second lets it off. The second does that only once two threads
/// run its workgroups together.
#[test]
fn two_queues_share_the_threads() -> Result<()> {
    const GROUPS: u32 = 60_000;
    const START: &str = "
        layout(local_size_x = 128) in;
        layout(binding = 0) coherent buffer B { uint arrived; uint let_off; };
        void main() { if (gl_LocalInvocationIndex != 0) return;";
    const LONG: &str =
        "for (uint i = 0; i < 4000; i++) if (atomicOr(arrived, 0) == 3) { atomicAdd(let_off, 1); break; } }";
    const MEETING: &str = "
        if (atomicAdd(arrived, 1) == 0) { while (atomicOr(arrived, 0) < 2) {} atomicAdd(arrived, 1); } }";
    with_threads(|| {
        let gpu = unvalidated_gpu();
        let counts = gpu.zeroed_buffer(8)?;
        let bindings = gpu.bindings(&[Binding::storage(&counts)])?;
        let mut batches = Vec::new();
        for (family, body, groups) in [(0, LONG, GROUPS), (1, MEETING, 2)] {
            let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, &[START, body].concat())?, &bindings)?;
            batches.push(gpu.record_with(family, &Default::default(), |cmd| cmd.dispatch(&compute, [groups, 1, 1]))?);
        }
        for (family, commands) in (0..).zip(batches) {
            submit(&gpu, gpu.queue(family, 0), &[], commands, &[], vk::Fence::null())?;
        }
        call!(gpu.device_wait_idle())?;
        let [arrived, let_off] = counts.read::<[u32; 2]>()[0];
        assert!(arrived == 3 && let_off > 1000, "{arrived}, {let_off}");
        Ok(())
    })
}

/// The restarts lie on both sides of each border between the parts that threads search.
#[test]
fn every_restart_in_a_long_strip_is_found() -> Result<()> {
    const COUNT: u32 = 300_001;
    with_threads(|| {
        let gpu = gpu_using!(ext::index_type_uint8: vk::PhysicalDeviceIndexTypeUint8FeaturesEXT);
        let mut canvas = Canvas::new(&gpu)?;
        canvas.ways = &[Way::Pipeline];
        canvas.state.topology = vk::PrimitiveTopology::TRIANGLE_STRIP;
        canvas.state.primitive_restart = true;
        let first = 5;
        let is_restart = |at: u32| at % 9973 == 17 || matches!(at % 32768, 0 | 32767) || at == COUNT - 1;
        let restarts = table(COUNT, is_restart);
        let strips = restarts.split(|&is_restart| is_restart).map(|strip| strip.len() as u64);
        let triangles: u64 = strips.map(|length| length.saturating_sub(2)).sum();
        for (bytes, index_type) in
            [(1, vk::IndexType::UINT8_EXT), (2, vk::IndexType::UINT16), (4, vk::IndexType::UINT32)]
        {
            let all = [true].repeat(first).into_iter().chain(restarts.iter().copied());
            let indices: Vec<u8> = all.flat_map(|is_restart| vec![0xFF * u8::from(is_restart); bytes]).collect();
            let indices = gpu.buffer(&indices)?;
            let counted = vk::QueryPipelineStatisticFlags::INPUT_ASSEMBLY_PRIMITIVES;
            let pool = query_pool(&gpu, vk::QueryType::PIPELINE_STATISTICS, counted)?;
            canvas.record(&everything(), |cmd| {
                record!(cmd.cmd_bind_index_buffer(indices.handle, 0, index_type));
                record!(cmd.cmd_begin_query(pool, 0, Default::default()));
                // The short draws, each with strips of 16 and 2 indices, are assembled by several threads.
                [[20; 400].as_slice(), &[COUNT], &[20; 400]]
                    .concat()
                    .into_iter()
                    .for_each(|count| record!(cmd.cmd_draw_indexed(count, 1, first as u32, 0, 0)));
                record!(cmd.cmd_end_query(pool, 0));
            })?;
            assert_eq!(query_result(&gpu, pool, 0)?, [triangles + 800 * 14], "{index_type:?}");
        }
        Ok(())
    })
}
