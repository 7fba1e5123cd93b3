//! Tests of creating and destroying objects.

use super::Gpu;
use ash::vk::{self, Handle};
use std::alloc::{Layout, alloc, dealloc};
use std::ffi::c_void;
use std::sync::atomic::{AtomicIsize, Ordering};

#[test]
fn impossible_requests_get_their_errors() {
    let gpu = Gpu::new();
    let unknown = [c"VK_EXT_unheard_of".as_ptr()];
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        let info = vk::DeviceCreateInfo::default().enabled_extension_names(&unknown);
        let error = gpu.instance.create_device(gpu.physical_device, &info, None).err();
        assert_eq!(error, Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT));

        let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 60);
        assert_eq!(gpu.device.allocate_memory(&info, None), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));

        let info = vk::ShaderModuleCreateInfo::default().code(&[1, 2, 3, 4, 5]);
        assert_eq!(gpu.device.create_shader_module(&info, None), Err(vk::Result::ERROR_INVALID_SHADER_NV));
        assert_eq!(gpu.device.device_wait_idle(), Ok(()));
    }
}

#[test]
fn children_use_their_parents_allocator_and_a_failed_batch_returns_all_that_it_took() {
    // Freeing is not told the size, so every block has the same one.
    const BLOCK: Layout = Layout::new::<[u128; 1024]>();
    static ROOM: AtomicIsize = AtomicIsize::new(3);
    extern "system" fn allocate(
        _: *mut c_void,
        size: usize,
        align: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        if ROOM.load(Ordering::Relaxed) == 0 || size > BLOCK.size() || align > BLOCK.align() {
            return std::ptr::null_mut();
        }
        ROOM.fetch_sub(1, Ordering::Relaxed);
        // SAFETY: the layout is not empty.
        unsafe { alloc(BLOCK).cast() }
    }
    extern "system" fn free(_: *mut c_void, block: *mut c_void) {
        ROOM.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the driver frees only what `allocate` returned.
        unsafe { dealloc(block.cast(), BLOCK) }
    }
    let callbacks = vk::AllocationCallbacks::default().pfn_allocation(Some(allocate)).pfn_free(Some(free));
    let gpu = Gpu::new();
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        let pool = gpu.device.create_command_pool(&Default::default(), Some(&callbacks)).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
        let too_many = gpu.device.allocate_command_buffers(&info.command_buffer_count(3));
        assert_eq!(too_many, Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
        assert!(gpu.device.allocate_command_buffers(&info.command_buffer_count(2)).is_ok());
        gpu.device.destroy_command_pool(pool, Some(&callbacks));
    }
    assert_eq!(ROOM.load(Ordering::Relaxed), 3);
    // An object without callbacks takes its device's.
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        let device = gpu.instance.create_device(gpu.physical_device, &Default::default(), Some(&callbacks)).unwrap();
        let fence = device.create_fence(&Default::default(), None).unwrap();
        assert_eq!(ROOM.load(Ordering::Relaxed), 1);
        device.destroy_fence(fence, None);
        device.destroy_device(Some(&callbacks));
    }
    assert_eq!(ROOM.load(Ordering::Relaxed), 3);
}

#[test]
fn private_data_starts_at_zero_in_every_new_slot() {
    let gpu = Gpu::new();
    for value in [7, 8] {
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            let slot = gpu.device.create_private_data_slot(&Default::default(), None).unwrap();
            assert_eq!(gpu.device.get_private_data(gpu.pool, slot), 0);
            gpu.device.set_private_data(gpu.pool, slot, value).unwrap();
            assert_eq!(gpu.device.get_private_data(gpu.pool, slot), value);
            gpu.device.destroy_private_data_slot(slot, None);
        }
    }
}

#[test]
fn a_library_follows_no_pointer_outside_its_parts() {
    fn dangling<T>() -> *const T {
        std::ptr::dangling()
    }
    let gpu = Gpu::new();
    let input = Default::default();
    let assembly = Default::default();
    let mut parts = vk::GraphicsPipelineLibraryCreateInfoEXT::default()
        .flags(vk::GraphicsPipelineLibraryFlagsEXT::VERTEX_INPUT_INTERFACE);
    let info = vk::GraphicsPipelineCreateInfo {
        flags: vk::PipelineCreateFlags::LIBRARY_KHR,
        stage_count: 2,
        p_stages: dangling(),
        p_tessellation_state: dangling(),
        p_viewport_state: dangling(),
        p_rasterization_state: dangling(),
        p_multisample_state: dangling(),
        p_depth_stencil_state: dangling(),
        p_color_blend_state: dangling(),
        render_pass: vk::RenderPass::from_raw(8),
        ..Default::default()
    };
    let info = info.vertex_input_state(&input).input_assembly_state(&assembly).push_next(&mut parts);
    // SAFETY: the dangling members are ignored in this part of a pipeline.
    assert!(unsafe { gpu.device.create_graphics_pipelines(Default::default(), &[info], None) }.is_ok());
}
