//! Null descriptors, and descriptors in the application's own buffers.

use crate::support::*;
use vk::DescriptorType as Type;

#[test]
fn null_descriptors_read_as_zero_and_have_no_size() -> Result<()> {
    let gpu = gpu_using!(ext::robustness2: vk::PhysicalDeviceRobustness2FeaturesEXT);
    let bindings = [
        Binding::new(Type::STORAGE_BUFFER, Resource::Buffer(vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE))),
        Binding::combined(vk::ImageView::null(), gpu.trilinear_sampler()?),
        Binding::new(Type::UNIFORM_TEXEL_BUFFER, Resource::TexelBuffer(vk::BufferView::null())),
    ];
    let source = "layout(binding = 1) buffer B { float values[]; };
        layout(binding = 2) uniform sampler2D image; layout(binding = 3) uniform samplerBuffer texels;
        vec4 f(uint i) {
            values[0] = 5;
            float sizes = values.length() + textureSize(image, 0).x + textureSize(texels);
            return 1 + vec4(values[1], textureLod(image, vec2(0), 0).r, texelFetch(texels, 0).r, sizes);
        }";
    assert_eq!(evaluate::<Color>(&gpu, "vec4", 1, source, &bindings)?, [WHITE]);
    Ok(())
}

#[test]
fn a_descriptor_buffer_holds_buffers_texel_buffers_and_inline_bytes() -> Result<()> {
    let gpu = gpu_using!(ext::descriptor_buffer: vk::PhysicalDeviceDescriptorBufferFeaturesEXT);
    let commands = ash::ext::descriptor_buffer::Device::new(&gpu.instance.raw, &gpu.device);
    let limits: vk::PhysicalDeviceDescriptorBufferPropertiesEXT = gpu.instance.properties2();
    let kinds = [(Type::STORAGE_BUFFER, 1), (Type::INLINE_UNIFORM_BLOCK, 4), (Type::UNIFORM_TEXEL_BUFFER, 1)];
    let entries = table(3, |binding| {
        let (kind, count) = kinds[binding as usize];
        vk::DescriptorSetLayoutBinding::default()
            .binding(binding)
            .descriptor_type(kind)
            .descriptor_count(count)
            .stage_flags(Stage::COMPUTE)
    });
    let info = vk::DescriptorSetLayoutCreateInfo::default()
        .flags(vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT)
        .bindings(&entries);
    let set_layouts = [create!(&gpu, create_descriptor_set_layout, destroy_descriptor_set_layout, &info)?];
    let layout = create!(
        &gpu,
        create_pipeline_layout,
        destroy_pipeline_layout,
        &vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts)
    )?;

    const START: usize = 256;
    let result = gpu.zeroed_buffer(4)?;
    let texels = gpu.buffer(&[1u8, 2, 3, 4])?;
    let mut bytes = [0; 1024];
    let range = |buffer| vk::DescriptorAddressInfoEXT::default().address(gpu.buffer_address(buffer)).range(4);
    let result_range = range(&result);
    let texel_range = range(&texels).format(Format::R8_UINT);
    // SAFETY: the validation layer checks the calls.
    unsafe {
        let at = |binding| START + commands.get_descriptor_set_layout_binding_offset(set_layouts[0], binding) as usize;
        let info = vk::DescriptorGetInfoEXT::default()
            .ty(Type::STORAGE_BUFFER)
            .data(vk::DescriptorDataEXT { p_storage_buffer: &result_range });
        commands.get_descriptor(&info, &mut bytes[at(0)..][..limits.robust_storage_buffer_descriptor_size]);
        bytes[at(1)] = 100;
        let info =
            info.ty(Type::UNIFORM_TEXEL_BUFFER).data(vk::DescriptorDataEXT { p_uniform_texel_buffer: &texel_range });
        commands.get_descriptor(&info, &mut bytes[at(2)..][..limits.robust_uniform_texel_buffer_descriptor_size]);
    }
    let source = "layout(binding = 0) buffer R { uint result; }; layout(binding = 1) uniform I { uint base; };
        layout(binding = 2) uniform usamplerBuffer texels;
        void main() { result = base + texelFetch(texels, 3).r; }";
    let bindings = Bindings { set: vk::DescriptorSet::null(), set_layout: set_layouts[0], layout };
    let specialization = Default::default();
    let stage = shader(&gpu, Stage::COMPUTE, source)?.stage_info(&specialization);
    let compute = gpu.compute_with_flags(stage, &bindings, vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT)?;
    let buffer = vk::DescriptorBufferBindingInfoEXT::default()
        .address(gpu.buffer_address(&gpu.buffer(&bytes)?))
        .usage(vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT);
    gpu.run(|cmd| {
        record!(cmd.cmd_bind_pipeline(vk::PipelineBindPoint::COMPUTE, compute.pipeline));
        // SAFETY: as above.
        unsafe {
            commands.cmd_bind_descriptor_buffers(cmd.handle, &[buffer]);
            commands.cmd_set_descriptor_buffer_offsets(
                cmd.handle,
                vk::PipelineBindPoint::COMPUTE,
                layout,
                0,
                &[0],
                &[START as u64],
            );
        }
        record!(cmd.cmd_dispatch(1, 1, 1));
        cmd.barrier();
    })?;
    assert_eq!(result.read::<u32>(), [104]);
    Ok(())
}
