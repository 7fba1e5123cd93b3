//! Images whose offsets do not fit in 31 or 32 bits. The tests touch only their far ends, so they need little memory.

use crate::support::*;
use vk::ImageUsageFlags as Usage;

const GIB: u64 = 1 << 30;

/// Images with texels of sixteen bytes, each with a size that it exceeds. They get there by rows, layers and slices.
fn large_images() -> [(ImageDesc, u64); 6] {
    let plain = |width, height| ImageDesc::attachment(FLOAT4, width, height).also(Usage::STORAGE);
    let volume = |depth| ImageDesc::texture(FLOAT4, 1024, 1024).also(Usage::STORAGE).volume(depth);
    [
        (plain(16384, 12288), 2 * GIB),
        (plain(16384, 16384), 4 * GIB),
        (plain(1024, 1024).array(192), 2 * GIB),
        (plain(1024, 1024).array(260), 4 * GIB),
        (volume(192), 2 * GIB),
        (volume(260), 4 * GIB),
    ]
}

/// Runs `test` on each of [`large_images`] that this machine's heap has room for.
fn with_each_image(gpu: &Gpu, extra_usage: Usage, test: impl Fn(&Corner) -> Result<()>) -> Result<()> {
    require!(testing_scoria());
    for (desc, exceeded) in large_images().into_iter().filter(|&(_, size)| size + 2 * GIB <= heap_size(gpu)) {
        gpu.scope(|| {
            let image = gpu.image(desc.also(extra_usage))?;
            assert!(call!(gpu.get_image_memory_requirements(image.handle)).size > exceeded);
            test(&Corner { gpu, image })
        })?;
    }
    Ok(())
}

/// The last 8x8 texels of an image's last layer or slice.
struct Corner<'gpu> {
    gpu: &'gpu Gpu,
    image: Image,
}

/// The texels that the tests put in a corner, row by row.
fn pattern() -> Vec<Color> {
    table(64, |index| [(index % 8) as f32, (index / 8) as f32, 7.0, 1.0])
}

impl Corner<'_> {
    fn offset(&self) -> vk::Offset3D {
        let vk::Extent3D { width, height, depth } = self.image.desc.extent;
        vk::Offset3D { x: width as i32 - 8, y: height as i32 - 8, z: depth as i32 - 1 }
    }

    fn region(&self) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.image.level(0).base_array_layer(self.image.desc.layers - 1).layer_count(1))
            .image_offset(self.offset())
            .image_extent(vk::Extent3D { width: 8, height: 8, depth: 1 })
    }

    fn write(&self, texels: &[Color]) -> Result<()> {
        let source = self.gpu.buffer(texels)?.handle;
        self.gpu.run(|cmd| {
            record!(cmd.cmd_copy_buffer_to_image(source, self.image.handle, GENERAL, &[self.region()]));
            cmd.barrier();
        })
    }

    fn read(&self) -> Result<Vec<Color>> {
        let target = self.gpu.zeroed_buffer(64 * size_of::<Color>())?;
        self.gpu.run(|cmd| {
            record!(cmd.cmd_copy_image_to_buffer(self.image.handle, GENERAL, target.handle, &[self.region()]));
            cmd.barrier();
        })?;
        Ok(target.read())
    }

    /// The ending of the image's GLSL types, and an expression for the position of the corner's texel `i`.
    fn glsl(&self) -> (&'static str, String) {
        let vk::Offset3D { x, y, z } = self.offset();
        let xy = format!("ivec2({x} + i % 8, {y} + i / 8)");
        match self.image.desc.view_type {
            vk::ImageViewType::TYPE_2D => ("2D", xy),
            vk::ImageViewType::TYPE_3D => ("3D", format!("ivec3({xy}, {z})")),
            _ => ("2DArray", format!("ivec3({xy}, {})", self.image.desc.layers - 1)),
        }
    }

    /// Evaluates `body` for each texel. It has the texel's position as `at`, and the image as `stored` and `sampled`.
    fn evaluate(&self, body: &str) -> Result<Vec<Color>> {
        let (kind, position) = self.glsl();
        let axes = if kind == "2D" { 2 } else { 3 };
        let source = format!(
            "layout(binding = 1, rgba32f) uniform image{kind} stored;
            layout(binding = 2) uniform sampler{kind} sampled;
            vec4 f(uint i) {{ ivec{axes} at = {position}; {body} }}"
        );
        let bindings = [
            Binding::image(vk::DescriptorType::STORAGE_IMAGE, &self.image),
            Binding::combined(self.image.view, self.gpu.trilinear_sampler()?),
        ];
        evaluate(self.gpu, "vec4", 64, &source, &bindings)
    }
}

#[test]
fn a_copy_reaches_the_far_end_and_shaders_load_fetch_and_filter_it() -> Result<()> {
    with_each_image(&gpu(), Usage::empty(), |corner| {
        corner.write(&pattern())?;
        assert_eq!(corner.read()?, pattern());
        assert_eq!(corner.evaluate("return imageLoad(stored, at);")?, pattern());
        assert_eq!(corner.evaluate("return texelFetch(sampled, at, 0);")?, pattern());

        // A texel's top left corner is as near to three other texels as to itself.
        let third = match corner.glsl().0 {
            "2D" => "",
            "3D" => ", (at.z + 0.5) / textureSize(sampled, 0).z",
            _ => ", at.z",
        };
        let axes = if third.is_empty() { 2 } else { 3 };
        let filtered = corner.evaluate(&format!(
            "return textureLod(sampled, vec{axes}(vec2(at.xy) / textureSize(sampled, 0).xy{third}), 0);"
        ))?;
        for (actual, [x, y, b, a]) in filtered.iter().zip(pattern()).filter(|(_, [x, y, ..])| x * y > 0.0) {
            assert_close(actual, &[x - 0.5, y - 0.5, b, a], 0.05, corner.offset());
        }
        Ok(())
    })
}

#[test]
fn a_shader_stores_to_the_far_end() -> Result<()> {
    with_each_image(&gpu(), Usage::empty(), |corner| {
        corner.evaluate("imageStore(stored, at, vec4(i % 8, i / 8, 7, 1)); return vec4(0);")?;
        assert_eq!(corner.read()?, pattern());
        Ok(())
    })
}

#[test]
fn a_pass_draws_at_the_far_end() -> Result<()> {
    with_each_image(&gpu(), Usage::empty(), |corner @ Corner { gpu, image }| {
        if !image.desc.usage.contains(Usage::COLOR_ATTACHMENT) {
            return Ok(());
        }
        let vk::Offset3D { x, y, .. } = corner.offset();
        corner.write(&[[0.0, 0.0, 4.0, 0.0]; 64])?;
        let target = Target { area: rect(x, y, 8, 8), ..Target::new(&[Attachment::loaded(image)], None) };
        let vertex = format!(
            "void main() {{ gl_Position = vec4(gl_VertexIndex % 2 * 4 - 1, gl_VertexIndex / 2 * 4 - 1, 0, 1); gl_Layer = {}; }}",
            image.desc.layers - 1
        );
        let fragment = format!(
            "layout(location = 0) out vec4 color; void main() {{ color = vec4(ivec2(gl_FragCoord) - ivec2({x}, {y}), 3, 1); }}"
        );
        let shaders = [shader(gpu, Stage::VERTEX, &vertex)?, shader(gpu, Stage::FRAGMENT, &fragment)?];
        let blend = Some(Blend::add(vk::BlendFactor::ONE, vk::BlendFactor::ONE));
        let graphics =
            gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[])?, &State { blend, ..State::new(&target) })?;
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.draw(3);
            })
        })?;
        assert_eq!(corner.read()?, pattern());
        Ok(())
    })
}

#[test]
fn a_blit_scales_from_the_far_end_and_an_image_copy_writes_it() -> Result<()> {
    with_each_image(&gpu(), Usage::empty(), |corner @ Corner { gpu, image }| {
        let source = gpu.texture(ImageDesc::texture(FLOAT4, 8, 8), &pattern())?;
        let halved = gpu.image(ImageDesc::texture(FLOAT4, 4, 4))?;
        let start = corner.offset();
        let copy = vk::ImageCopy::default()
            .src_subresource(source.level(0))
            .dst_subresource(corner.region().image_subresource)
            .dst_offset(start)
            .extent(source.extent(0));
        let blit = vk::ImageBlit {
            src_subresource: corner.region().image_subresource,
            src_offsets: [start, vk::Offset3D { x: start.x + 8, y: start.y + 8, z: start.z + 1 }],
            dst_subresource: halved.level(0),
            dst_offsets: [Default::default(), vk::Offset3D { x: 4, y: 4, z: 1 }],
        };
        gpu.run(|cmd| {
            record!(cmd.cmd_copy_image(source.handle, GENERAL, image.handle, GENERAL, &[copy]));
            cmd.barrier();
            record!(cmd.cmd_blit_image(image.handle, GENERAL, halved.handle, GENERAL, &[blit], vk::Filter::LINEAR));
            cmd.barrier();
        })?;
        let expected = table(16, |index| [(index % 4 * 2) as f32 + 0.5, (index / 4 * 2) as f32 + 0.5, 7.0, 1.0]);
        assert_eq!(gpu.pixels::<Color>(&halved)?, expected);
        Ok(())
    })
}

#[test]
fn the_host_copies_to_the_far_end() -> Result<()> {
    let gpu = gpu_using!(ext::host_image_copy: vk::PhysicalDeviceHostImageCopyFeaturesEXT);
    with_each_image(&gpu, Usage::HOST_TRANSFER_EXT, |corner| {
        let texels = pattern();
        let region = [vk::MemoryToImageCopyEXT::default()
            .host_pointer(texels.as_ptr().cast())
            .image_subresource(corner.region().image_subresource)
            .image_offset(corner.offset())
            .image_extent(corner.region().image_extent)];
        let info = vk::CopyMemoryToImageInfoEXT::default()
            .dst_image(corner.image.handle)
            .dst_image_layout(GENERAL)
            .regions(&region);
        extension!(gpu, ext::host_image_copy, copy_memory_to_image_ext(gpu.device.handle(), &info)).result()?;
        assert_eq!(corner.evaluate("return texelFetch(sampled, at, 0);")?, texels);
        Ok(())
    })
}

/// A wrong offset could agree with itself in a write and a read, but not with the layout that the application is told.
#[test]
fn a_linear_images_far_end_is_where_its_layout_says_and_so_is_a_buffers() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    if heap_size(&gpu) < 6 * GIB {
        return Ok(());
    }
    let desc = ImageDesc::texture(FLOAT4, 1024, 1024).array(260);
    let info = desc.info().tiling(vk::ImageTiling::LINEAR);
    let image = Image { handle: create!(&gpu, create_image, destroy_image, &info)?, view: Default::default(), desc };
    let requirements = call!(gpu.get_image_memory_requirements(image.handle));
    let memory = gpu.allocate(requirements)?;
    call!(gpu.bind_image_memory(image.handle, memory, 0))?;
    let info = vk::BufferCreateInfo::default().size(requirements.size).usage(vk::BufferUsageFlags::TRANSFER_SRC);
    let alias = create!(&gpu, create_buffer, destroy_buffer, &info)?;
    call!(gpu.bind_buffer_memory(alias, memory, 0))?;
    gpu.run(|cmd| cmd.image_barrier(&image, vk::ImageLayout::UNDEFINED))?;
    Corner { gpu: &gpu, image }.write(&pattern())?;

    let last_layer = vk::ImageSubresource::default().aspect_mask(Aspect::COLOR).array_layer(259);
    let layout = call!(gpu.get_image_subresource_layout(image.handle, last_layer));
    let src_offset = layout.offset + 1023 * layout.row_pitch + 1016 * 16;
    assert!(src_offset > 4 * GIB);
    let last_row = gpu.zeroed_buffer(8 * 16)?;
    gpu.run(|cmd| {
        record!(cmd.cmd_copy_buffer(
            alias,
            last_row.handle,
            &[vk::BufferCopy { src_offset, dst_offset: 0, size: 128 }]
        ));
        cmd.barrier();
    })?;
    assert_eq!(last_row.read::<Color>(), pattern()[56..]);
    Ok(())
}

/// "Images" in the specification says that creating an image of more than `maxResourceSize` must fail in this way.
#[test]
fn an_image_can_be_created_up_to_the_reported_size_and_not_beyond() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let layer = ImageDesc::texture(FLOAT4, 16384, 16384);
        let (kind, tiling) = (vk::ImageType::TYPE_2D, vk::ImageTiling::LINEAR);
        // SAFETY: the physical device is the instance's.
        let limits = unsafe {
            let Instance { raw, physical, .. } = &gpu.instance;
            raw.get_physical_device_image_format_properties(
                *physical,
                FLOAT4,
                kind,
                tiling,
                layer.usage,
                Default::default(),
            )
        }?;
        let layers = (limits.max_resource_size / (4 * GIB)) as u32;
        assert!((1..limits.max_array_layers).contains(&layers));
        let create = |layers| create!(&gpu, create_image, destroy_image, &layer.array(layers).info().tiling(tiling));
        let largest = create(layers)?;
        let requirements = call!(gpu.get_image_memory_requirements(largest));
        assert_eq!(requirements.size, limits.max_resource_size);
        assert_eq!(create(layers + 1), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        assert_eq!(vulkan_error(gpu.allocate(requirements)), vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        Ok(())
    })?;
    assert!(
        matches!(&messages[..], [image, memory] if image.contains("1 TiB") && memory.contains("the heap has")),
        "{messages:?}"
    );
    Ok(())
}
