//! What is particular to `VK_EXT_shader_object`. Unlinked objects are in every test that draws.

use crate::support::*;

fn binary_of(gpu: &Gpu, object: vk::ShaderEXT) -> Result<Vec<u8>> {
    // SAFETY: the object is alive.
    Ok(unsafe { gpu.shader_object.get_shader_binary_data(object) }?)
}

/// Creates the canvas's two stages in one call, from binaries if there are any.
fn create(canvas: &Canvas, flags: vk::ShaderCreateFlagsEXT, binaries: &[Vec<u8>]) -> Result<Graphics> {
    // Binary code must be aligned to 16 bytes.
    let aligned: Vec<_> = binaries.iter().map(|bytes| bytes.chunks(16).map(padded).collect::<Vec<u128>>()).collect();
    let specializations: Vec<_> = canvas.shaders.iter().map(Shader::specialization).collect();
    let infos = [(0, Stage::FRAGMENT), (1, Stage::empty())].map(|(index, next)| {
        let info = canvas.shaders[index].object_info(&canvas.bindings, next).flags(flags);
        match aligned.get(index) {
            Some(code) => {
                info.code_type(vk::ShaderCodeTypeEXT::BINARY).code(&bytemuck::cast_slice(code)[..binaries[index].len()])
            }
            None => info.specialization_info(&specializations[index]),
        }
    });
    let objects = [Stage::VERTEX, Stage::FRAGMENT].into_iter().zip(canvas.gpu.shader_objects(&infos)?).collect();
    Ok(Graphics {
        way: Way::ShaderObjects,
        objects,
        ..Graphics::from_pipeline(vk::Pipeline::null(), &canvas.bindings, &canvas.state)
    })
}

fn padded(bytes: &[u8]) -> u128 {
    u128::from_ne_bytes(std::array::from_fn(|i| bytes.get(i).copied().unwrap_or(0)))
}

fn binaries(gpu: &Gpu, graphics: &Graphics) -> Result<Vec<Vec<u8>>> {
    graphics.objects.iter().map(|&(_, object)| binary_of(gpu, object)).collect()
}

#[test]
fn linked_or_not_they_draw_and_so_do_their_binaries_on_another_device() -> Result<()> {
    let first = gpu();
    let second = gpu();
    let mut canvas = Canvas::new(&first)?;
    canvas.fragment("layout(constant_id = 0) const int N = 1;", "color = tint * N;")?;
    canvas.shaders[1] = canvas.shaders[1].specialized(&[3]);
    let other = Canvas::new(&second)?;
    for flags in [vk::ShaderCreateFlagsEXT::empty(), vk::ShaderCreateFlagsEXT::LINK_STAGE] {
        let original = create(&canvas, flags, &[])?;
        canvas.draw_with(&original, &everything())?.assert(|_, _| [3.0; 4]);
        let saved = binaries(&first, &original)?;
        let restored = create(&other, flags, &saved)?;
        other.draw_with(&restored, &everything())?.assert(|_, _| [3.0; 4]);
        assert!(binaries(&first, &original)? == saved, "a shader's binary must not change");
    }
    Ok(())
}

#[test]
fn foreign_and_damaged_binaries_are_incompatible() -> Result<()> {
    require!(testing_scoria());
    const FAULTS: usize = 6;
    let messages = in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let canvas = Canvas::new(&gpu)?;
        let good = binaries(&gpu, &create(&canvas, Default::default(), &[])?)?;
        let length = good[0].len();
        let flipped = |at: usize| table(length as u32, |i| good[0][i as usize] ^ u8::from(i as usize == at));
        let spirv = bytemuck::cast_slice(&canvas.shaders[0].code).to_vec();
        let faults: [_; FAULTS] =
            [flipped(0), flipped(length / 2), flipped(length - 1), good[0][..length - 4].into(), vec![7; 3], spirv];
        for bad in faults {
            let created = create(&canvas, Default::default(), &[bad, good[1].clone()]);
            assert_eq!(vulkan_error(created), vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT);
        }
        canvas.draw_with(&create(&canvas, Default::default(), &good)?, &everything())?.assert_covers(|_, _| true);
        Ok(())
    })?;
    assert_eq!(messages.len(), FAULTS, "{messages:#?}");
    Ok(())
}

#[test]
fn objects_and_pipelines_replace_each_other() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.fragment("layout(constant_id = 0) const int N = 0;", "color = tint * N;")?;
    let mut draws = Vec::new();
    for (column, way) in (0..).zip([Way::ShaderObjects, Way::Pipeline, Way::DynamicState, Way::ShaderObjects]) {
        canvas.shaders[1] = canvas.shaders[1].specialized(&[column + 1]);
        canvas.state.scissors = vec![rect(2 * column as i32, 0, 2, 8)];
        draws.push(canvas.graphics(way)?);
    }
    let buffer = gpu.buffer(&everything().0)?;
    let pixels = canvas.pass(|cmd| {
        cmd.bind_vertices(&[buffer]);
        for graphics in &draws {
            cmd.bind(graphics);
            cmd.draw(6);
        }
    })?;
    pixels.assert(|x, _| [(x / 2 + 1) as f32; 4]);
    Ok(())
}

#[test]
fn a_compute_object_dispatches() -> Result<()> {
    let gpu = gpu();
    let buffer = gpu.buffer(&[0u32])?;
    let bindings = gpu.bindings(&[Binding::storage(&buffer)])?;
    let shader =
        shader(&gpu, Stage::COMPUTE, "layout(binding = 0) buffer B { uint n; }; void main() { atomicAdd(n, 2); }")?;
    let objects = gpu.shader_objects(&[shader.object_info(&bindings, Stage::empty())])?;
    gpu.run(|cmd| {
        // SAFETY: the command buffer is recording, and there is one object for the one stage.
        unsafe { gpu.shader_object.cmd_bind_shaders(cmd.handle, &[Stage::COMPUTE], &objects) };
        cmd.bind_set(vk::PipelineBindPoint::COMPUTE, &bindings);
        record!(cmd.cmd_dispatch(3, 1, 1));
        cmd.barrier();
    })?;
    assert_eq!(buffer.read::<u32>(), [6]);
    Ok(())
}
