//! What release 0.1.0 stored opens, whatever the version is now. `tests/stored/README.md` describes the files.

use crate::support::*;
use scoria_records::Record;
use serde_json::Value;

const BINARY: &[u8] = include_bytes!("../stored/0.1.0/shader.bin");
const CACHE: &[u8] = include_bytes!("../stored/0.1.0/pipeline-cache.bin");

#[test]
fn a_shader_binary_runs_with_its_entry_point_constants_and_subgroup_size() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let properties = gpu.instance.properties2::<vk::PhysicalDeviceShaderObjectPropertiesEXT>();
    assert_eq!(properties.shader_binary_uuid, BINARY[..16], "an application would throw its binaries away");
    assert!(properties.shader_binary_version >= 1);

    let buffer = gpu.buffer(&[0u32; 8])?;
    let bindings = gpu.bindings(&[Binding::storage(&buffer)])?;
    // Binary code must be aligned to 16 bytes.
    let mut aligned = vec![0u128; BINARY.len().div_ceil(16)];
    bytemuck::cast_slice_mut(&mut aligned)[..BINARY.len()].copy_from_slice(BINARY);
    let ranges = [Bindings::PUSH_CONSTANTS];
    let info = vk::ShaderCreateInfoEXT::default()
        .stage(Stage::COMPUTE)
        .code_type(vk::ShaderCodeTypeEXT::BINARY)
        .code(&bytemuck::cast_slice(&aligned)[..BINARY.len()])
        .name(c"start")
        .set_layouts(std::slice::from_ref(&bindings.set_layout))
        .push_constant_ranges(&ranges);
    let objects = gpu.shader_objects(&[info])?;
    gpu.run(|cmd| {
        // SAFETY: the command buffer is recording, and there is one object for the one stage.
        unsafe { gpu.shader_object.cmd_bind_shaders(cmd.handle, &[Stage::COMPUTE], &objects) };
        cmd.bind_set(vk::PipelineBindPoint::COMPUTE, &bindings);
        record!(cmd.cmd_dispatch(1, 1, 1));
        cmd.barrier();
    })?;
    assert_eq!(buffer.read::<u32>(), table(8, |i| 100 * i + 4));
    Ok(())
}

#[test]
fn a_pipeline_cache_is_still_this_devices() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let properties = gpu.instance.properties();
    assert_eq!(CACHE[8..16], *[properties.vendor_id, properties.device_id].map(u32::to_le_bytes).as_flattened());
    assert_eq!(CACHE[16..32], properties.pipeline_cache_uuid);

    let info = vk::PipelineCacheCreateInfo::default().initial_data(CACHE);
    let cache = create!(&gpu, create_pipeline_cache, destroy_pipeline_cache, &info)?;
    let canvas = Canvas::new(&gpu)?;
    let desc = PipelineDesc { cache, ..PipelineDesc::new(&canvas.shaders, &canvas.bindings, &canvas.state) };
    let graphics = Graphics::from_pipeline(gpu.pipeline(&desc)?, &canvas.bindings, &canvas.state);
    canvas.draw_with(&graphics, &everything())?.assert_covers(|_, _| true);
    assert_eq!(call!(gpu.get_pipeline_cache_data(cache))?[..32], CACHE[..32]);
    Ok(())
}

/// A later release may add fields, but may lose or change none.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => old.iter().all(|(name, old)| keeps(&new[name], old)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn records_of_every_kind_are_read_whole() -> Result<()> {
    let stored: Value = serde_json::from_str(include_str!("../stored/0.1.0/records.json"))?;
    let mut kinds = std::collections::BTreeSet::new();
    for old in stored["records"].as_array().unwrap() {
        let record: Record = serde_json::from_value(old.clone())?;
        assert!(keeps(&serde_json::to_value(&record)?, old), "{old}");
        kinds.insert(old["record"].as_str().unwrap());
    }
    assert_eq!(Vec::from_iter(kinds), ["finding", "history", "omitted", "pass", "picture", "process", "shader"]);
    Ok(())
}
