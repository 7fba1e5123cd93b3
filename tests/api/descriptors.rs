//! Every way for a value to reach a shader.

use crate::support::*;
use vk::DescriptorType as Type;

#[test]
fn each_kind_of_descriptor_is_read() -> Result<()> {
    let gpu = gpu();
    let desc = ImageDesc::texture(Format::R32_UINT, 1, 1).also(vk::ImageUsageFlags::STORAGE);
    let sampler = gpu.sampler(&Default::default())?;
    let texels =
        |value: u32| anyhow::Ok(Resource::TexelBuffer(gpu.buffer_view(&gpu.buffer(&[0, value])?, Format::R32_UINT)?));
    let inputs = [
        Binding::uniform(&gpu.buffer(&[10u32; 4])?),
        Binding::storage(&gpu.buffer(&[11u32, 0, 0])?),
        Binding::new(Type::UNIFORM_TEXEL_BUFFER, texels(12)?),
        Binding::new(Type::STORAGE_TEXEL_BUFFER, texels(13)?),
        Binding::image(Type::STORAGE_IMAGE, &gpu.texture(desc, &[14u32])?),
        Binding { immutable_samplers: true, ..Binding::combined(gpu.texture(desc, &[15u32])?.view, sampler) },
        Binding::image(Type::SAMPLED_IMAGE, &gpu.texture(desc, &[16u32])?),
        Binding::sampler(sampler),
    ];
    let source = "
        layout(binding = 1) uniform U { uint a; };
        layout(binding = 2) buffer S { uint b[]; };
        layout(binding = 3) uniform usamplerBuffer c;
        layout(binding = 4, r32ui) uniform uimageBuffer d;
        layout(binding = 5, r32ui) uniform uimage2D e;
        layout(binding = 6) uniform usampler2D g;
        layout(binding = 7) uniform utexture2D h;
        layout(binding = 8) uniform sampler s;
        uint f(uint i) {
            return uint[](a, b[0], texelFetch(c, 1).x, imageLoad(d, 1).x, imageLoad(e, ivec2(0)).x,
                textureLod(g, vec2(0), 0).x, textureLod(usampler2D(h, s), vec2(0), 0).x, b.length(), imageSize(d))[i];
        }";
    assert_eq!(evaluate::<u32>(&gpu, "uint", 9, source, &inputs)?, [10, 11, 12, 13, 14, 15, 16, 3, 2]);
    Ok(())
}

#[test]
fn dynamic_offsets_apply_in_binding_order() -> Result<()> {
    let gpu = gpu();
    let buffer = gpu.buffer(&table(256, |i| i))?;
    let dynamic =
        [Type::STORAGE_BUFFER_DYNAMIC, Type::UNIFORM_BUFFER_DYNAMIC].map(|kind| Binding::buffer(kind, &buffer, 16));
    let bindings = gpu.bindings(&dynamic)?;
    let source = "layout(binding = 0) buffer S { uint to; }; layout(binding = 1) uniform U { uint from; }; void main() { to = from; }";
    let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &bindings)?;
    gpu.run(|cmd| {
        let point = vk::PipelineBindPoint::COMPUTE;
        record!(cmd.cmd_bind_pipeline(point, compute.pipeline));
        for offsets in [[0, 512], [256, 768]] {
            record!(cmd.cmd_bind_descriptor_sets(point, bindings.layout, 0, &[bindings.set], &offsets));
            record!(cmd.cmd_dispatch(1, 1, 1));
        }
        cmd.barrier();
    })?;
    assert_eq!(buffer.read::<u32>(), table(256, |i| if i == 0 || i == 64 { i + 128 } else { i }));
    Ok(())
}

#[test]
fn sets_are_updated_by_copies_and_templates() -> Result<()> {
    let gpu = gpu();
    let values = table(4, |i| gpu.buffer(&[10 + i]).unwrap());
    let array = |first: usize, second: usize| {
        Binding::array(&[Binding::storage(&values[first]), Binding::storage(&values[second])])
    };
    let result = gpu.zeroed_buffer(8)?;
    let bindings = gpu.bindings(&[array(0, 0), Binding::storage(&result)])?;
    let other = gpu.bindings(&[array(1, 2)])?;

    let copy = vk::CopyDescriptorSet::default()
        .src_set(other.set)
        .src_array_element(1)
        .dst_set(bindings.set)
        .descriptor_count(1);
    call!(gpu.update_descriptor_sets(&[], &[copy]));
    let entries = [vk::DescriptorUpdateTemplateEntry::default()
        .dst_array_element(1)
        .descriptor_count(1)
        .descriptor_type(Type::STORAGE_BUFFER)];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default()
        .descriptor_update_entries(&entries)
        .descriptor_set_layout(bindings.set_layout);
    let template = create!(&gpu, create_descriptor_update_template, destroy_descriptor_update_template, &info)?;
    let data = vk::DescriptorBufferInfo { buffer: values[3].handle, offset: 0, range: 4 };
    call!(gpu.update_descriptor_set_with_template(bindings.set, template, (&raw const data).cast()));

    let source = "
        layout(binding = 0) buffer A { uint v; } a[2];
        layout(binding = 1) buffer R { uvec2 r; };
        void main() { r = uvec2(a[0].v, a[1].v); }";
    let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &bindings)?;
    gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
    assert_eq!(result.read::<u32>(), [12, 13]);
    Ok(())
}

#[test]
fn each_invocation_indexes_its_own_descriptor() -> Result<()> {
    let gpu = gpu();
    let desc = ImageDesc::texture(Format::R32_UINT, 1, 1);
    let sampler = gpu.sampler(&Default::default())?;
    let inputs = [
        Binding::array(&table(5, |i| Binding::storage(&gpu.buffer(&[i * 100]).unwrap()))),
        Binding::array(&table(7, |i| Binding::combined(gpu.texture(desc, &[i]).unwrap().view, sampler))),
    ];
    let source = "
        layout(binding = 1) buffer B { uint v; } buffers[];
        layout(binding = 2) uniform usampler2D images[];
        uint f(uint i) { return buffers[nonuniformEXT(i % 5)].v + textureLod(images[nonuniformEXT(i % 7)], vec2(0), 0).x; }";
    assert_eq!(evaluate::<u32>(&gpu, "uint", 70, source, &inputs)?, table(70, |i| i % 5 * 100 + i % 7));
    Ok(())
}

#[test]
fn push_constants_are_captured_when_pushed_and_can_change_in_part() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.fragment("layout(push_constant) uniform P { vec4 colors[8]; };", "color = colors[0] + colors[7];")?;
    let pixels = canvas.record(&everything().and(quad(4.0, 0.0, 8.0, 8.0)), |cmd| {
        cmd.push(&canvas.bindings, &[RED; 8]);
        cmd.draw(6);
        record!(cmd.cmd_push_constants(canvas.bindings.layout, Stage::ALL, 112, bytemuck::bytes_of(&BLUE)));
        record!(cmd.cmd_draw(6, 1, 6, 0));
    })?;
    pixels.assert(|x, _| if x < 4 { [2.0, 0.0, 0.0, 2.0] } else { [1.0, 0.0, 1.0, 2.0] });
    Ok(())
}

#[test]
fn specialisation_constants_replace_their_defaults() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    let constants = "
        layout(constant_id = 0) const int COUNT = 1;
        layout(constant_id = 1) const bool ON = false;
        layout(constant_id = 2) const float SCALE = 1.0;
        layout(constant_id = 9) const uint UNSET = 6;
        const int DERIVED = COUNT * 2 + 1;";
    canvas.fragment(
        constants,
        "float a[DERIVED]; a[DERIVED - 1] = SCALE; color = vec4(a.length(), ON, a[COUNT * 2], UNSET);",
    )?;
    canvas.draw(&everything())?.assert(|_, _| [3.0, 0.0, 1.0, 6.0]);
    canvas.shaders[1] = canvas.shaders[1].specialized(&[4, vk::TRUE, 2.5f32.to_bits()]);
    canvas.draw(&everything())?.assert(|_, _| [9.0, 1.0, 2.5, 6.0]);
    Ok(())
}

#[test]
fn device_addresses_are_followed_from_buffer_to_buffer() -> Result<()> {
    let gpu = gpu();
    // A ring of nodes: the address of the next, then a value.
    let nodes = table(3, |_| gpu.zeroed_buffer(16).unwrap());
    for (index, node) in nodes.iter().enumerate() {
        node.write(&[gpu.buffer_address(&nodes[(index + 1) % 3]), 10 * index as u64]);
    }
    let source = "
        layout(buffer_reference) buffer Node;
        layout(buffer_reference) buffer Node { Node next; uint value; uint visits; };
        layout(binding = 1) uniform U { Node first; };
        uint f(uint i) {
            Node node = first;
            for (uint step = 0; step < i; step++) node = node.next;
            atomicAdd(node.visits, 1);
            return node.value;
        }";
    let first = Binding::uniform(&gpu.buffer(&[gpu.buffer_address(&nodes[0]), 0])?);
    assert_eq!(evaluate::<u32>(&gpu, "uint", 20, source, &[first])?, table(20, |i| i % 3 * 10));
    assert_eq!(table(3, |i| nodes[i as usize].read::<u32>()[3]), [7, 7, 6]);
    Ok(())
}

#[test]
fn robust_access_stays_inside_the_bound_range() -> Result<()> {
    let gpu = gpu_with(Options { robust: true, ..Options::default() });
    let bound = gpu.buffer(&[5u32; 64])?;
    let image = gpu.texture(ImageDesc::texture(Format::R32_UINT, 2, 1), &[5u32; 2])?;
    let inputs = [
        Binding::buffer(Type::STORAGE_BUFFER, &bound, 256),
        Binding::combined(image.view, gpu.sampler(&Default::default())?),
    ];
    let source = "
        layout(binding = 1) buffer B { uint v[]; };
        layout(binding = 2) uniform usampler2D s;
        uvec2 f(uint i) { return uvec2(v[i * 1000], texelFetch(s, ivec2(i, 0), 0).x); }";
    for (index, [from_buffer, from_image]) in
        evaluate::<[u32; 2]>(&gpu, "uvec2", 40, source, &inputs)?.into_iter().enumerate()
    {
        assert!(from_buffer == 5 || from_buffer == 0 && index > 0, "{from_buffer}");
        assert_eq!(from_image, if index < 2 { 5 } else { 0 });
    }
    Ok(())
}

/// Set 1 holds an inline uniform block, then a partly filled array of variable size that is written
/// after the set is bound.
#[test]
fn inline_blocks_and_late_variable_arrays_work_in_a_second_set() -> Result<()> {
    type Flags = vk::DescriptorBindingFlags;
    let gpu = gpu();
    let result = gpu.buffer(&[0u32])?;
    let first = gpu.bindings(&[Binding::storage(&result)])?;

    let sizes = [(Type::INLINE_UNIFORM_BLOCK, 16), (Type::STORAGE_BUFFER, 10)]
        .map(|(ty, descriptor_count)| vk::DescriptorPoolSize { ty, descriptor_count });
    let entries = table(2, |index| {
        let size = sizes[index as usize];
        vk::DescriptorSetLayoutBinding::default()
            .binding(index)
            .descriptor_type(size.ty)
            .descriptor_count(size.descriptor_count)
            .stage_flags(Stage::COMPUTE)
    });
    let flags = [Flags::empty(), Flags::UPDATE_AFTER_BIND | Flags::PARTIALLY_BOUND | Flags::VARIABLE_DESCRIPTOR_COUNT];
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let info = vk::DescriptorSetLayoutCreateInfo::default()
        .flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL)
        .bindings(&entries)
        .push_next(&mut flags);
    let set_layouts =
        [first.set_layout, create!(&gpu, create_descriptor_set_layout, destroy_descriptor_set_layout, &info)?];
    let layout = create!(
        &gpu,
        create_pipeline_layout,
        destroy_pipeline_layout,
        &vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts)
    )?;

    let mut inline = vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(1);
    let info = vk::DescriptorPoolCreateInfo::default()
        .flags(vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND)
        .max_sets(1)
        .pool_sizes(&sizes)
        .push_next(&mut inline);
    let pool = create!(&gpu, create_descriptor_pool, destroy_descriptor_pool, &info)?;
    let mut count = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&[3]);
    let info = vk::DescriptorSetAllocateInfo::default()
        .descriptor_pool(pool)
        .set_layouts(&set_layouts[1..])
        .push_next(&mut count);
    let set = call!(gpu.allocate_descriptor_sets(&info))?[0];
    let mut block = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::cast_slice(&[1u32, 500]));
    let write = vk::WriteDescriptorSet::default()
        .dst_set(set)
        .dst_array_element(8)
        .descriptor_count(8)
        .descriptor_type(Type::INLINE_UNIFORM_BLOCK);
    call!(gpu.update_descriptor_sets(&[write.push_next(&mut block)], &[]));

    let source = "
        layout(binding = 0) buffer R { uint result; };
        layout(set = 1, binding = 0) uniform U { layout(offset = 8) uint index; uint addend; };
        layout(set = 1, binding = 1) buffer B { uint v; } late[];
        void main() { result = late[index].v + addend; }";
    let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &Bindings { layout, ..first })?;
    let commands = gpu.record(|cmd| {
        record!(cmd.cmd_bind_descriptor_sets(vk::PipelineBindPoint::COMPUTE, layout, 1, &[set], &[]));
        cmd.dispatch(&compute, [1, 1, 1]);
    })?;
    let late = [Binding::storage(&gpu.buffer(&[6u32])?), Binding::storage(&gpu.buffer(&[7u32])?)];
    gpu.write_binding(set, 1, &Binding::array(&late));
    gpu.submit(gpu.queue(0, 0), commands)?;
    assert_eq!(result.read::<u32>(), [507]);
    Ok(())
}
