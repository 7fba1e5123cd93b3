//! Offsets, counts and binding numbers past their end. Vulkan leaves these undefined, but Scoria keeps them from other
//! memory. Each test has its own process, as a failure may be a crash.

use crate::support::*;
use vk::{DescriptorType as Type, PipelineBindPoint as Point};

const FAR: u32 = 0xFFFF_FF00;

fn on_scoria(options: Options, body: impl FnOnce(&Gpu) -> Result<()>) -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[], || body(&Gpu::new(&LOADER, options)?))?;
    assert_eq!(messages, [""; 0]);
    Ok(())
}

/// A buffer of 32 words that count from 100, and a way to read them with the 32 that follow in its memory.
fn buffer_with_neighbour(gpu: &Gpu) -> Result<(vk::Buffer, impl Fn() -> [u32; 64])> {
    let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER;
    let buffer = create!(gpu, create_buffer, destroy_buffer, &vk::BufferCreateInfo::default().size(128).usage(usage))?;
    let memory = gpu.allocate(vk::MemoryRequirements { size: 256, alignment: 16, memory_type_bits: !0 })?;
    call!(gpu.bind_buffer_memory(buffer, memory, 0))?;
    let words = call!(gpu.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()))?.cast::<[u32; 64]>();
    // SAFETY: the mapping has 64 words, and lives as long as the device.
    unsafe {
        words.write(std::array::from_fn(|i| 100 + i as u32));
        Ok((buffer, move || words.read()))
    }
}

fn dynamic(buffer: vk::Buffer, offset: u64, range: u64) -> Binding {
    Binding::new(Type::STORAGE_BUFFER_DYNAMIC, Resource::Buffer(vk::DescriptorBufferInfo { buffer, offset, range }))
}

/// Copies the first eight words of binding 1 to binding 0, and stores 1 where it read zero.
const COPY_EIGHT: &str = "
    layout(local_size_x = 8) in;
    layout(binding = 0) buffer R { uint seen[]; };
    layout(binding = 1) buffer B { uint words[]; };
    void main() {
        uint i = gl_LocalInvocationIndex;
        seen[i] = words[i];
        words[i] = max(seen[i], 1);
    }";

/// Binds the set once with each list of dynamic offsets, and dispatches after the first.
fn dispatch_with_offsets(gpu: &Gpu, bindings: &Bindings, offsets: &[&[u32]]) -> Result<()> {
    let compute = gpu.compute(&shader(gpu, Stage::COMPUTE, COPY_EIGHT)?, bindings)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_bind_pipeline(Point::COMPUTE, compute.pipeline));
        for (index, offsets) in offsets.iter().enumerate() {
            record!(cmd.cmd_bind_descriptor_sets(Point::COMPUTE, bindings.layout, 0, &[bindings.set], offsets));
            if index == 0 {
                record!(cmd.cmd_dispatch(1, 1, 1));
            }
        }
        cmd.barrier();
    })
}

#[test]
fn a_dynamic_offset_moves_a_range_no_further_than_its_buffers_end() -> Result<()> {
    on_scoria(Options::default(), |gpu| {
        let (buffer, memory) = buffer_with_neighbour(gpu)?;
        let seen = gpu.zeroed_buffer(32)?;
        for range in [32, vk::WHOLE_SIZE] {
            let written = gpu.bindings(&[Binding::storage(&seen), dynamic(buffer, 16, range)])?;
            let copied = gpu.bindings(&[Binding::storage(&seen), dynamic(seen.handle, 0, 4)])?;
            let copy = vk::CopyDescriptorSet::default().src_set(written.set).src_binding(1).descriptor_count(1);
            call!(gpu.update_descriptor_sets(&[], &[copy.dst_set(copied.set).dst_binding(1)]));
            for bindings in [written, copied] {
                for offset in [0, 80, 96, 112, 128, 1 << 20, FAR] {
                    dispatch_with_offsets(gpu, &bindings, &[&[offset]])?;
                    let expected =
                        table(8, |i| Some(4 + offset / 4 + i).filter(|&at| at < 32).map_or(0, |at| 100 + at));
                    assert_eq!(seen.read::<u32>(), expected, "range {range}, offset {offset}");
                }
            }
        }
        assert_eq!(memory()[..], table(64, |i| 100 + i));
        Ok(())
    })
}

#[test]
fn a_dynamic_buffer_without_an_offset_or_without_a_buffer_is_empty() -> Result<()> {
    on_scoria(Options::default(), |gpu| {
        let (buffer, _) = buffer_with_neighbour(gpu)?;
        let seen = gpu.buffer(&[9u32; 8])?;
        // The range of a later call must not be taken in its place.
        dispatch_with_offsets(gpu, &gpu.bindings(&[Binding::storage(&seen), dynamic(buffer, 0, 32)])?, &[&[], &[16]])?;
        assert_eq!(seen.read::<u32>(), [0; 8]);
        seen.write(&[9u32; 8]);
        let null = dynamic(vk::Buffer::null(), 0, vk::WHOLE_SIZE);
        dispatch_with_offsets(gpu, &gpu.bindings(&[Binding::storage(&seen), null])?, &[&[FAR]])?;
        assert_eq!(seen.read::<u32>(), [0; 8]);
        Ok(())
    })
}

#[test]
fn check_mode_reports_an_access_through_a_wrong_dynamic_offset() -> Result<()> {
    require!(testing_scoria());
    let observed = observed(&[("SCORIA_CHECK", "1")], || {
        let gpu = unvalidated_gpu();
        let inputs = [Binding::storage(&gpu.zeroed_buffer(32)?), dynamic(gpu.zeroed_buffer(64)?.handle, 0, 32)];
        dispatch_with_offsets(&gpu, &gpu.bindings(&inputs)?, &[&[FAR]])
    })?;
    observed.assert_says(&["is outside the 0 bytes of set 0, binding 1"]);
    Ok(())
}

#[test]
fn descriptors_and_texel_views_end_where_their_buffer_does() -> Result<()> {
    on_scoria(Options::default(), |gpu| {
        let (buffer, memory) = buffer_with_neighbour(gpu)?;
        let source = "
            layout(binding = 1) buffer B { uint words[]; };
            layout(binding = 2, r32ui) uniform uimageBuffer texels;
            uvec2 f(uint i) {
                uvec2 seen = uvec2(words[i], imageLoad(texels, int(i)).x);
                words[i] = max(seen.x, 1);
                imageStore(texels, int(i), uvec4(max(seen.y, 1)));
                return seen;
            }";
        for offset in [112, 128, FAR.into(), u64::MAX - 15] {
            let view = vk::BufferViewCreateInfo::default().buffer(buffer).format(Format::R32_UINT);
            let view = create!(gpu, create_buffer_view, destroy_buffer_view, &view.offset(offset).range(64))?;
            let inputs = [
                Binding { kind: Type::STORAGE_BUFFER, ..dynamic(buffer, offset, 64) },
                Binding::new(Type::STORAGE_TEXEL_BUFFER, Resource::TexelBuffer(view)),
            ];
            let expected = table(8, |i| [if offset == 112 && i < 4 { 128 + i } else { 0 }; 2]);
            assert_eq!(evaluate::<[u32; 2]>(gpu, "uvec2", 8, source, &inputs)?, expected, "offset {offset}");
        }
        assert_eq!(memory()[..], table(64, |i| 100 + i));
        Ok(())
    })
}

#[test]
fn bytes_past_an_inline_uniform_block_do_not_become_a_descriptor() -> Result<()> {
    on_scoria(Options::default(), |gpu| {
        let seen = gpu.zeroed_buffer(4)?;
        let entries =
            [(0, Type::INLINE_UNIFORM_BLOCK, 16), (1, Type::STORAGE_BUFFER, 1)].map(|(number, kind, count)| {
                let entry = vk::DescriptorSetLayoutBinding::default().binding(number).stage_flags(Stage::COMPUTE);
                entry.descriptor_type(kind).descriptor_count(count)
            });
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&entries);
        let set_layouts = [create!(gpu, create_descriptor_set_layout, destroy_descriptor_set_layout, &info)?];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts);
        let layout = create!(gpu, create_pipeline_layout, destroy_pipeline_layout, &info)?;
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1);
        let pool = create!(gpu, create_descriptor_pool, destroy_descriptor_pool, &info)?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layouts);
        let set = call!(gpu.allocate_descriptor_sets(&info))?[0];
        gpu.write_binding(set, 1, &Binding::storage(&seen));

        let mut block = vk::WriteDescriptorSetInlineUniformBlock::default().data(&[0x11; 32]);
        let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(Type::INLINE_UNIFORM_BLOCK);
        let copy = vk::CopyDescriptorSet::default().src_set(set).dst_set(set).dst_binding(1).descriptor_count(1);
        call!(gpu.update_descriptor_sets(&[write.descriptor_count(32).push_next(&mut block)], &[copy]));

        let source = "layout(binding = 1) buffer R { uint seen; }; void main() { seen = 7; }";
        let bindings = Bindings { set, set_layout: set_layouts[0], layout };
        let compute = gpu.compute(&shader(gpu, Stage::COMPUTE, source)?, &bindings)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
        assert_eq!(seen.read::<u32>(), [7]);
        Ok(())
    })
}

#[test]
fn draws_from_past_a_buffers_end_draw_nothing() -> Result<()> {
    on_scoria(Options::default(), |gpu| {
        let canvas = Canvas::new(gpu)?;
        let vertices = gpu.buffer(&everything().0)?.handle;
        let indices = gpu.buffer(&[0u32, 1, 2, 3, 4, 5])?.handle;
        let records = gpu.buffer(&[6u32, 1, 0, 0])?.handle;
        // Reading four billion empty records would take minutes.
        cap(20, 1 << 30)?;
        for offset in [192, FAR.into(), u64::MAX - 15] {
            let drawn = canvas.record(&everything(), |cmd| {
                record!(cmd.cmd_draw_indirect(records, offset, u32::MAX, 16));
                record!(cmd.cmd_draw_indirect_count(records, 0, records, offset, 1, 16));
                record!(cmd.cmd_bind_index_buffer(indices, offset, vk::IndexType::UINT32));
                record!(cmd.cmd_draw_indexed(6, 1, 0, 0, 0));
                record!(cmd.cmd_bind_vertex_buffers(0, &[vertices], &[offset]));
                cmd.draw(6);
            })?;
            drawn.assert_covers(|_, _| false);
        }
        let drawn = canvas.record(&everything(), |cmd| record!(cmd.cmd_draw_indirect(records, 0, u32::MAX, 16)))?;
        drawn.assert_covers(|_, _| true);
        Ok(())
    })
}

#[test]
fn what_is_bound_or_set_past_a_limit_is_ignored() -> Result<()> {
    let extensions = &[ash::ext::transform_feedback::NAME];
    on_scoria(Options { extensions, ..Options::default() }, |gpu| {
        let canvas = Canvas::new(gpu)?;
        let buffers = [gpu.zeroed_buffer(64)?.handle];
        let Bindings { set, layout, .. } = canvas.bindings;
        cap(20, 1024)?;
        let drawn = canvas.record(&everything(), |cmd| {
            record!(cmd.cmd_bind_descriptor_sets(Point::GRAPHICS, layout, FAR, &[set], &[]));
            record!(cmd.cmd_push_constants(layout, Stage::ALL, FAR, &[1; 4]));
            record!(cmd.cmd_bind_vertex_buffers2(FAR, &buffers, &[0], None, Some(&[4])));
            record!(cmd.cmd_set_viewport(FAR, &[vk::Viewport::default()]));
            record!(cmd.cmd_set_scissor(FAR, &[vk::Rect2D::default()]));
            let buffer = buffers.as_ptr();
            extension!(
                gpu,
                ext::transform_feedback,
                cmd_bind_transform_feedback_buffers_ext(cmd.handle, FAR, 1, buffer, &0, &64)
            );
            extension!(gpu, ext::transform_feedback, cmd_begin_transform_feedback_ext(cmd.handle, FAR, 1, buffer, &0));
            extension!(gpu, ext::transform_feedback, cmd_end_transform_feedback_ext(cmd.handle, FAR, 1, buffer, &0));
            cmd.draw(6);
        })?;
        drawn.assert_covers(|_, _| true);
        Ok(())
    })
}
