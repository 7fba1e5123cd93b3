//! Host image copies, imported and exported memory, and the memory budget.

use crate::support::*;
use vk::ExternalMemoryHandleTypeFlags as Handle;

#[test]
fn a_host_copy_updates_what_shaders_sample_of_a_compressed_image() -> Result<()> {
    let gpu = gpu_using!(ext::host_image_copy: vk::PhysicalDeviceHostImageCopyFeaturesEXT);
    let image =
        gpu.image(ImageDesc::texture(Format::BC1_RGB_UNORM_BLOCK, 4, 4).also(vk::ImageUsageFlags::HOST_TRANSFER_EXT))?;
    let green = [0x07E0u16, 0, 0, 0];
    let region = [vk::MemoryToImageCopyEXT::default()
        .host_pointer(green.as_ptr().cast())
        .image_subresource(image.level(0))
        .image_extent(image.extent(0))];
    let info =
        vk::CopyMemoryToImageInfoEXT::default().dst_image(image.handle).dst_image_layout(GENERAL).regions(&region);
    extension!(gpu, ext::host_image_copy, copy_memory_to_image_ext(gpu.device.handle(), &info)).result()?;
    let source =
        "layout(binding = 1) uniform sampler2D image; vec4 f(uint i) { return texelFetch(image, ivec2(3), 0); }";
    assert_eq!(
        evaluate::<Color>(&gpu, "vec4", 1, source, &[Binding::combined(image.view, gpu.trilinear_sampler()?)])?,
        [GREEN]
    );
    Ok(())
}

fn allocate(gpu: &Gpu, size: u64, next: &mut impl vk::ExtendsMemoryAllocateInfo) -> Result<vk::DeviceMemory> {
    Ok(create!(
        gpu,
        allocate_memory,
        free_memory,
        &vk::MemoryAllocateInfo::default().allocation_size(size).push_next(next)
    )?)
}

#[test]
fn imported_host_memory_is_read_to_its_last_byte_and_no_further() -> Result<()> {
    const PAGE: usize = 4096;
    let gpu = gpu_using!(ext::external_memory_host);
    // SAFETY: the pages are new, and never unmapped. A read of the second one ends the process.
    let page = unsafe {
        let page =
            libc::mmap(std::ptr::null_mut(), 2 * PAGE, libc::PROT_NONE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS, -1, 0);
        assert_eq!(libc::mprotect(page, PAGE, libc::PROT_READ | libc::PROT_WRITE), 0);
        page.cast::<[u8; 4]>().add(PAGE / 4 - 1).write([9, 255, 0, 255]);
        page
    };
    let mut import =
        vk::ImportMemoryHostPointerInfoEXT::default().handle_type(Handle::HOST_ALLOCATION_EXT).host_pointer(page);
    let memory = allocate(&gpu, PAGE as u64, &mut import)?;
    let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(Handle::HOST_ALLOCATION_EXT);
    let usage = vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER | vk::BufferUsageFlags::VERTEX_BUFFER;
    let buffer = create!(
        &gpu,
        create_buffer,
        destroy_buffer,
        &vk::BufferCreateInfo::default().size(PAGE as u64).usage(usage).push_next(&mut external)
    )?;
    call!(gpu.bind_buffer_memory(buffer, memory, 0))?;

    let info = vk::BufferViewCreateInfo::default().buffer(buffer).format(Format::R8_UINT).range(vk::WHOLE_SIZE);
    let texels = Resource::TexelBuffer(create!(&gpu, create_buffer_view, destroy_buffer_view, &info)?);
    let source = "layout(binding = 1) uniform usamplerBuffer texels; uint f(uint i) { return texelFetch(texels, 4092 + int(i)).r; }";
    assert_eq!(
        evaluate::<u32>(&gpu, "uint", 5, source, &[Binding::new(vk::DescriptorType::UNIFORM_TEXEL_BUFFER, texels)])?,
        [9, 255, 0, 255, 0]
    );

    let mut canvas = Canvas::new(&gpu)?;
    canvas.state.vertex_buffers =
        vec![VertexLayout::per_vertex(32, &[(FLOAT4, 0)]), VertexLayout::per_instance(3, &[(Format::R8G8B8_UNORM, 0)])];
    let pixels = canvas.record(&everything(), |cmd| {
        record!(cmd.cmd_bind_vertex_buffers(1, &[buffer], &[PAGE as u64 - 3]));
        cmd.draw(6);
    })?;
    pixels.assert(|_, _| [1.0, 0.0, 1.0, 1.0]);
    Ok(())
}

#[test]
fn exported_memory_is_shared_with_another_device() -> Result<()> {
    let [first, second] = [(); 2].map(|()| gpu_using!(khr::external_memory_fd));
    let exported = allocate(&first, 64, &mut vk::ExportMemoryAllocateInfo::default().handle_types(Handle::OPAQUE_FD))?;
    let info = vk::MemoryGetFdInfoKHR::default().memory(exported).handle_type(Handle::OPAQUE_FD);
    let mut fd = -1;
    extension!(first, khr::external_memory_fd, get_memory_fd_khr(first.device.handle(), &info, &mut fd)).result()?;
    let imported =
        allocate(&second, 64, &mut vk::ImportMemoryFdInfoKHR::default().handle_type(Handle::OPAQUE_FD).fd(fd))?;
    let from = call!(first.map_memory(exported, 60, 4, Default::default()))?.cast::<u32>();
    let to = call!(second.map_memory(imported, 60, 4, Default::default()))?.cast::<u32>();
    // SAFETY: both map four aligned bytes.
    unsafe {
        from.write_volatile(77);
        assert_eq!(to.read_volatile(), 77);
    }
    Ok(())
}

#[test]
fn the_budget_counts_what_is_allocated() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu_using!(ext::memory_budget);
    let usage = || {
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        // SAFETY: the physical device is the instance's.
        unsafe { gpu.instance.raw.get_physical_device_memory_properties2(gpu.instance.physical, &mut properties) };
        assert!(budget.heap_budget[0] > budget.heap_usage[0]);
        budget.heap_usage[0]
    };
    assert_eq!(gpu.scope(|| gpu.zeroed_buffer(1 << 20).map(|_| usage()))?, 1 << 20);
    assert_eq!(usage(), 0);
    Ok(())
}
