//! Bad input gets the right error and a message, and leaves the device usable.
//!
//! The specification lets a driver do anything with most of this, so only Scoria is held to it.

use crate::support::*;

const SHADER: &str = "
    layout(binding = 0) buffer B { uint values[]; };
    void main() { for (uint i = 0; i < values[0]; i++) values[i + 1] = i * 3; }";

fn assert_usable(gpu: &Gpu) -> Result<()> {
    assert_eq!(evaluate::<u32>(gpu, "uint", 3, "uint f(uint i) { return i * i; }", &[])?, [0, 1, 4]);
    Ok(())
}

/// The index of the first word of the first instruction with this opcode.
fn find(code: &[u32], opcode: u32) -> usize {
    let mut starts = std::iter::successors(Some(5), |&at| Some(at + (code[at] >> 16) as usize));
    starts.find(|&at| code[at] & 0xffff == opcode).unwrap()
}

fn malformed_modules() -> Result<Vec<(&'static str, Vec<u32>)>> {
    const OP_FUNCTION: u32 = 54;
    const OP_MEMORY_BARRIER: u32 = 225;
    const OP_IMUL: u32 = 132;
    const OP_BRANCH: u32 = 249;
    let good = spirv(Stage::COMPUTE, SHADER)?;
    let with = |at: usize, word: u32| [&good[..at], &[word], &good[at + 1..]].concat();
    let multiply = find(&good, OP_IMUL);
    let branch = find(&good, OP_BRANCH);
    Ok(vec![
        ("a wrong magic number", with(0, 0xdead_beef)),
        ("half a header", good[..3].into()),
        ("nothing but a header", good[..5].into()),
        ("an end inside an instruction", good[..multiply + 2].into()),
        ("an end inside a function", good[..multiply].into()),
        ("an instruction of no words", with(multiply, OP_IMUL)),
        ("an unknown opcode", with(multiply, 5 << 16 | 0xfff0)),
        ("an operand beyond the bound", with(multiply + 3, 0x7fff_ffff)),
        ("a type as an operand", with(multiply + 3, good[multiply + 1])),
        (
            "a barrier outside any function",
            [
                &good[..find(&good, OP_FUNCTION)],
                &[3 << 16 | OP_MEMORY_BARRIER, 1, 1],
                &good[find(&good, OP_FUNCTION)..],
            ]
            .concat(),
        ),
        ("a branch to a value", with(branch + 1, good[multiply + 2])),
    ])
}

fn compute_pipeline(gpu: &Gpu, code: &[u32], bindings: &Bindings) -> Result<Compute> {
    gpu.compute(&gpu.shader(Stage::COMPUTE, code)?, bindings)
}

#[test]
fn malformed_spirv_is_refused() -> Result<()> {
    require!(testing_scoria());
    let modules = malformed_modules()?;
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let bindings = gpu.bindings(&[Binding::storage(&gpu.zeroed_buffer(4)?)])?;
        let good = shader(&gpu, Stage::COMPUTE, SHADER)?;
        for (fault, code) in &modules {
            let error = compute_pipeline(&gpu, code, &bindings).err().and_then(|e| e.downcast().ok());
            assert_eq!(error, Some(vk::Result::ERROR_INVALID_SHADER_NV), "a pipeline with {fault}");
            let info = good.object_info(&bindings, Stage::empty()).code(bytemuck::cast_slice(code));
            let error = gpu.shader_objects(&[info]).err().and_then(|e| e.downcast().ok());
            assert_eq!(error, Some(vk::Result::ERROR_INITIALIZATION_FAILED), "a shader object with {fault}");
        }
        assert_usable(&gpu)
    })?;
    assert_eq!(messages.len(), 2 * modules.len(), "{messages:#?}");
    assert!(messages[0].contains("magic"), "{messages:#?}");
    Ok(())
}

#[test]
fn no_damaged_word_of_a_shader_crashes_or_panics() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let bindings = gpu.bindings(&[Binding::storage(&gpu.zeroed_buffer(4)?)])?;
        let good = spirv(Stage::COMPUTE, SHADER)?;
        for at in 0..good.len() {
            for word in [0, u32::MAX, good[at] ^ 1, good[at].wrapping_add(1 << 16)] {
                let code = [&good[..at], &[word], &good[at + 1..]].concat();
                if let Err(error) = gpu.scope(|| compute_pipeline(&gpu, &code, &bindings)) {
                    assert_eq!(
                        error.downcast::<vk::Result>()?,
                        vk::Result::ERROR_INVALID_SHADER_NV,
                        "word {at} as {word:#x}"
                    );
                }
            }
        }
        assert_usable(&gpu)
    })?;
    assert_eq!(messages.iter().find(|message| message.contains("panic")), None);
    Ok(())
}

#[test]
fn a_missing_entry_point_is_named() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let shader = shader(&gpu, Stage::COMPUTE, "void main() {}")?;
        let specialization = Default::default();
        let pipeline = gpu.compute_stage(shader.stage_info(&specialization).name(c"absent"), &gpu.bindings(&[])?);
        assert_eq!(vulkan_error(pipeline), vk::Result::ERROR_INVALID_SHADER_NV);
        assert_usable(&gpu)
    })?;
    assert!(messages.len() == 1 && messages[0].contains("absent"), "{messages:?}");
    Ok(())
}

/// A loader would refuse unknown extensions itself, so this goes straight to the driver.
#[test]
fn unknown_extensions_and_features_are_named() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[], || {
        let library = Library::direct(&manifest())?;
        let gpu = Gpu::new(&library, Options::default())?;
        let unknown = [c"VK_EXT_made_up".as_ptr()];
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let mut protected = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
        // SAFETY: all that the calls point at outlives them, and they create nothing.
        let errors = unsafe {
            let device = |info| gpu.instance.raw.create_device(gpu.instance.physical, &info, None).err();
            [
                library
                    .entry
                    .create_instance(&vk::InstanceCreateInfo::default().enabled_extension_names(&unknown), None)
                    .err(),
                device(info.enabled_extension_names(&unknown)),
                device(info.enabled_features(&sparse)),
                device(info.push_next(&mut protected)),
            ]
        };
        let extension = vk::Result::ERROR_EXTENSION_NOT_PRESENT;
        let feature = vk::Result::ERROR_FEATURE_NOT_PRESENT;
        assert_eq!(errors, [extension, extension, feature, feature].map(Some));
        assert_usable(&gpu)
    })?;
    let causes = ["vkextmadeup", "vkextmadeup", "sparsebinding", "protectedmemory"];
    let names = |(message, cause): (&String, &str)| message.to_lowercase().replace('_', "").contains(cause);
    assert!(messages.len() == causes.len() && messages.iter().zip(causes).all(names), "{messages:#?}");
    Ok(())
}

#[test]
fn an_impossible_allocation_is_out_of_memory() -> Result<()> {
    require!(testing_scoria());
    let sizes = [1 << 50, u64::MAX];
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        for size in sizes {
            let memory = gpu.allocate(vk::MemoryRequirements { size, alignment: 1, memory_type_bits: !0 });
            assert_eq!(vulkan_error(memory), vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        assert_usable(&gpu)
    })?;
    let names = |(message, size): (&String, u64)| message.contains(&size.to_string());
    assert!(messages.len() == sizes.len() && messages.iter().zip(sizes).all(names), "{messages:#?}");
    Ok(())
}

#[test]
fn wild_accesses_in_a_shader_touch_nothing() -> Result<()> {
    require!(testing_scoria());
    in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let buffer = gpu.buffer(&[0x1000_0000u32, 1, 2, 3])?;
        let source = "
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer B { uint far; uint values[]; };
            layout(buffer_reference) buffer Wild { uint value; };
            shared uint common_values[4];
            void main() {
                uint own_values[4] = uint[](1, 2, 3, 4);
                uint i = far + gl_LocalInvocationIndex;
                Wild wild = Wild(uint64_t(i) * 16);
                own_values[i] = values[i];
                common_values[i] = own_values[i + 1] + wild.value;
                values[i] = wild.value = common_values[i + 1];
            }";
        dispatch(&gpu, source, &[Binding::storage(&buffer)], [1, 1, 1])?;
        assert_eq!(buffer.read::<u32>(), [0x1000_0000, 1, 2, 3]);
        assert_usable(&gpu)
    })?;
    Ok(())
}

#[test]
fn a_refusal_reaches_the_instances_debug_messengers() -> Result<()> {
    unsafe extern "system" fn keep(
        _: vk::DebugUtilsMessageSeverityFlagsEXT,
        _: vk::DebugUtilsMessageTypeFlagsEXT,
        data: *const vk::DebugUtilsMessengerCallbackDataEXT,
        kept: *mut std::ffi::c_void,
    ) -> vk::Bool32 {
        // SAFETY: the driver passes valid data, and the string below.
        unsafe { (*kept.cast::<String>()).push_str(&(*data).message_as_c_str().unwrap().to_string_lossy()) };
        vk::FALSE
    }
    require!(testing_scoria());
    let entry = Library::direct(&manifest())?.entry;
    let mut kept = String::new();
    let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
        .message_type(vk::DebugUtilsMessageTypeFlagsEXT::GENERAL)
        .pfn_user_callback(Some(keep))
        .user_data((&raw mut kept).cast());
    let names = [ash::ext::debug_utils::NAME.as_ptr()];
    let unknown = [c"VK_EXT_nonesuch".as_ptr()];
    // SAFETY: each object outlives its uses, and the driver must refuse the extension.
    unsafe {
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().enabled_extension_names(&names), None)?;
        let utils = ash::ext::debug_utils::Instance::new(&entry, &instance);
        let messenger = utils.create_debug_utils_messenger(&info, None)?;
        let device = vk::DeviceCreateInfo::default().enabled_extension_names(&unknown);
        assert!(instance.create_device(instance.enumerate_physical_devices()?[0], &device, None).is_err());
        utils.destroy_debug_utils_messenger(messenger, None);
        instance.destroy_instance(None);
    }
    assert!(kept.contains("VK_EXT_nonesuch is not supported"), "{kept}");
    Ok(())
}

#[test]
fn instructions_of_another_stage_or_type_are_refused_without_a_panic() -> Result<()> {
    require!(testing_scoria());
    let module = |model: &str, annotations: &str, body: &str| {
        compile::assemble(&format!(
            "OpCapability Shader\n%glsl = OpExtInstImport \"GLSL.std.450\"\nOpMemoryModel Logical GLSL450
            OpEntryPoint {model} %main \"main\" %input\n{annotations}
            %void = OpTypeVoid\n%fn = OpTypeFunction %void\n%float = OpTypeFloat 32\n%uint = OpTypeInt 32 0
            %zero = OpConstant %uint 0\n%pointer = OpTypePointer Input %float\n%input = OpVariable %pointer Input
            %main = OpFunction %void None %fn\n%entry = OpLabel\n{body}\nOpReturn\nOpFunctionEnd"
        ))
    };
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let sized = "OpExecutionMode %main LocalSize 65536 65536 2\nOpDecorate %input BuiltIn LocalInvocationId";
        let misplaced = "%x = OpExtInst %float %glsl InterpolateAtCentroid %zero";
        for code in [module("Fragment", sized, "")?, module("Fragment", "OpDecorate %input Location 0", misplaced)?] {
            let mut canvas = Canvas::new(&gpu)?;
            canvas.use_shader(gpu.shader(Stage::FRAGMENT, &code)?);
            assert_eq!(vulkan_error(canvas.graphics(Way::Pipeline)), vk::Result::ERROR_INVALID_SHADER_NV);
        }
        assert_usable(&gpu)
    })?;
    assert!(messages[0].contains("only a compute shader") && messages[1].contains("a pointer"), "{messages:?}");
    Ok(())
}
