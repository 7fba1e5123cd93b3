//! Primary and secondary command buffers.

use crate::support::*;

const COUNT_UP: &str = "layout(binding = 0) buffer B { uint n; }; void main() { n = n * 2 + 1; }";

#[test]
fn a_command_buffer_runs_each_time_it_is_submitted_until_it_is_recorded_again() -> Result<()> {
    let gpu = gpu();
    let counter = gpu.buffer(&[0u32])?;
    let compute =
        gpu.compute(&shader(&gpu, Stage::COMPUTE, COUNT_UP)?, &gpu.bindings(&[Binding::storage(&counter)])?)?;
    let info = vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
    let pool = create!(&gpu, create_command_pool, destroy_command_pool, &info)?;
    let handle = call!(gpu.allocate_command_buffers(
        &vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1)
    ))?[0];
    for (dispatches, expected) in [(2, 0b1111), (1, 0b11_1111)] {
        call!(gpu.begin_command_buffer(handle, &Default::default()))?;
        (0..dispatches).for_each(|_| Recorder { gpu: &gpu, handle }.dispatch(&compute, [1, 1, 1]));
        call!(gpu.end_command_buffer(handle))?;
        gpu.submit(gpu.queue(0, 0), handle)?;
        gpu.submit(gpu.queue(0, 0), handle)?;
        assert_eq!(counter.read::<u32>(), [expected]);
    }
    Ok(())
}

#[test]
fn a_secondary_runs_in_its_place_as_often_as_it_is_named() -> Result<()> {
    let gpu = gpu();
    let counter = gpu.buffer(&[0u32])?;
    let compute =
        gpu.compute(&shader(&gpu, Stage::COMPUTE, COUNT_UP)?, &gpu.bindings(&[Binding::storage(&counter)])?)?;
    let inheritance = vk::CommandBufferInheritanceInfo::default();
    let begin = vk::CommandBufferBeginInfo::default()
        .flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE)
        .inheritance_info(&inheritance);
    let secondary = gpu.record_with(0, &begin, |cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
    gpu.run(|cmd| {
        record!(cmd.cmd_fill_buffer(counter.handle, 0, 4, 0b10));
        cmd.barrier();
        record!(cmd.cmd_execute_commands(&[secondary, secondary]));
    })?;
    assert_eq!(counter.read::<u32>(), [0b1011]);
    Ok(())
}

#[test]
fn secondaries_draw_inside_the_primarys_pass() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::new(&gpu)?;
    canvas.target.flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
    let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default()
        .color_attachment_formats(&[FLOAT4])
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let inheritance = vk::CommandBufferInheritanceInfo::default().push_next(&mut rendering);
    let begin = vk::CommandBufferBeginInfo::default()
        .flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
        .inheritance_info(&inheritance);
    let mut secondaries = Vec::new();
    for (way, (left, color)) in Way::ALL.into_iter().zip([(0.0, RED), (3.0, GREEN), (6.0, BLUE)]) {
        let graphics = canvas.graphics(way)?;
        let buffer = gpu.buffer(&quad(left, 0.0, 8.0, 8.0).color(color).0)?;
        secondaries.push(gpu.record_with(0, &begin, |cmd| {
            cmd.bind(&graphics);
            cmd.bind_vertices(&[buffer]);
            cmd.draw(6);
        })?);
    }
    canvas
        .pass(|cmd| record!(cmd.cmd_execute_commands(&secondaries)))?
        .assert(|x, _| [RED, GREEN, BLUE][x as usize / 3]);
    Ok(())
}
