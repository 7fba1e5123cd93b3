//! Offers bytes as a pipeline cache and as a shader binary, as they are and behind a sound header.

#![no_main]

use ash::vk;
use scoria_icd as _;
use std::sync::LazyLock;

unsafe extern "system" {
    fn vk_icdGetInstanceProcAddr(instance: vk::Instance, name: *const std::ffi::c_char) -> vk::PFN_vkVoidFunction;
}

struct Driver {
    /// Else it would count as a leak.
    _instance: ash::Instance,
    device: ash::Device,
    shaders: ash::ext::shader_object::Device,
    header: Vec<u8>,
}

// SAFETY: every call has valid arguments.
static DRIVER: LazyLock<Driver> = LazyLock::new(|| unsafe {
    let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr: vk_icdGetInstanceProcAddr });
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let instance =
        entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None).unwrap();
    let physical = instance.enumerate_physical_devices().unwrap()[0];
    let extensions = [ash::ext::shader_object::NAME.as_ptr()];
    let mut own = vk::PhysicalDeviceShaderObjectPropertiesEXT::default();
    instance
        .get_physical_device_properties2(physical, &mut vk::PhysicalDeviceProperties2::default().push_next(&mut own));
    let device = instance
        .create_device(physical, &vk::DeviceCreateInfo::default().enabled_extension_names(&extensions), None)
        .unwrap();
    let header = [&own.shader_binary_uuid[..], &own.shader_binary_version.to_le_bytes()].concat();
    Driver { shaders: ash::ext::shader_object::Device::new(&instance, &device), device, header, _instance: instance }
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Driver { device, shaders, header, .. } = &*DRIVER;
    let checksum = bytes
        .iter()
        .fold(0xCBF2_9CE4_8422_2325, |sum: u64, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    // SAFETY: only the bytes are wrong, which these calls must withstand.
    unsafe {
        let cache = device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(bytes), None);
        device.destroy_pipeline_cache(cache.unwrap(), None);
        for binary in [bytes, &[header, &checksum.to_le_bytes()[..], bytes].concat()] {
            let info = vk::ShaderCreateInfoEXT::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .code_type(vk::ShaderCodeTypeEXT::BINARY);
            match shaders.create_shaders(&[info.code(binary)], None) {
                Ok(made) => shaders.destroy_shader(made[0], None),
                Err((_, error)) => assert_eq!(error, vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT),
            }
        }
    }
});
