//! Fences, events and semaphores. The queue must run apart from the thread that submits to it.

use crate::support::*;

const FOREVER: u64 = u64::MAX;

/// Copies word `from` of a buffer to the word after it.
fn pass_on(gpu: &Gpu, family: u32, buffer: &Buffer, from: u64) -> Result<vk::CommandBuffer> {
    gpu.record_with(family, &Default::default(), |cmd| {
        let region = vk::BufferCopy { src_offset: from * 4, dst_offset: from * 4 + 4, size: 4 };
        record!(cmd.cmd_copy_buffer(buffer.handle, buffer.handle, &[region]));
        cmd.barrier();
    })
}

#[test]
fn fences_are_waited_for_singly_or_together_and_reset() -> Result<()> {
    let gpu = gpu();
    let fences = [fence(&gpu, vk::FenceCreateFlags::SIGNALED)?, fence(&gpu, Default::default())?];
    assert_eq!(call!(gpu.wait_for_fences(&fences, false, 0)), Ok(()));
    assert_eq!(call!(gpu.wait_for_fences(&fences, true, 1000)), Err(vk::Result::TIMEOUT));
    call!(gpu.queue_submit(gpu.queue(0, 0), &[], fences[1]))?;
    assert_eq!(call!(gpu.wait_for_fences(&fences, true, FOREVER)), Ok(()));
    call!(gpu.reset_fences(&fences[..1]))?;
    assert_eq!(fences.map(|fence| call!(gpu.get_fence_status(fence))), [Ok(false), Ok(true)]);
    Ok(())
}

#[test]
fn a_submission_waits_for_a_timeline_value_that_the_host_signals_later() -> Result<()> {
    let gpu = gpu();
    let timeline = semaphore(&gpu, vk::SemaphoreType::TIMELINE)?;
    let done = fence(&gpu, Default::default())?;
    let buffer = gpu.buffer(&[1u32, 0])?;
    submit(&gpu, gpu.queue(0, 0), &[(timeline, 5)], pass_on(&gpu, 0, &buffer, 0)?, &[(timeline, 9)], done)?;

    let signal =
        |value| call!(gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline).value(value)));
    let wait = |timeout| {
        call!(gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&[timeline]).values(&[9]), timeout))
    };
    signal(4)?;
    let early = (wait(5_000_000), call!(gpu.get_fence_status(done)));
    buffer.write(&[42u32]);
    signal(6)?;
    assert_eq!(early, (Err(vk::Result::TIMEOUT), Ok(false)));
    wait(FOREVER)?;
    assert_eq!(call!(gpu.get_semaphore_counter_value(timeline)), Ok(9));
    assert_eq!(buffer.read::<u32>(), [42, 42]);
    Ok(())
}

#[test]
fn a_binary_semaphore_can_be_used_again_after_each_wait() -> Result<()> {
    let gpu = gpu();
    let binary = [(semaphore(&gpu, vk::SemaphoreType::BINARY)?, 0)];
    let buffer = gpu.buffer(&[7u32, 0, 0, 0])?;
    let done = fence(&gpu, Default::default())?;
    let queue = gpu.queue(0, 0);
    submit(&gpu, queue, &[], pass_on(&gpu, 0, &buffer, 0)?, &binary, vk::Fence::null())?;
    submit(&gpu, queue, &binary, pass_on(&gpu, 0, &buffer, 1)?, &binary, vk::Fence::null())?;
    submit(&gpu, queue, &binary, pass_on(&gpu, 0, &buffer, 2)?, &[], done)?;
    call!(gpu.wait_for_fences(&[done], true, FOREVER))?;
    assert_eq!(buffer.read::<u32>(), [7; 4]);
    Ok(())
}

#[test]
fn a_waiting_queue_does_not_hold_up_the_one_it_waits_for() -> Result<()> {
    let gpu = gpu();
    let families = gpu.instance.queue_families();
    let family = families.iter().position(|family| family.queue_count > 1);
    require!(family.is_some());
    let family = family.unwrap() as u32;
    let timeline = semaphore(&gpu, vk::SemaphoreType::TIMELINE)?;
    let buffer = gpu.buffer(&[7u32, 0, 0])?;
    let none = vk::Fence::null();
    submit(&gpu, gpu.queue(family, 0), &[(timeline, 1)], pass_on(&gpu, family, &buffer, 1)?, &[], none)?;
    submit(&gpu, gpu.queue(family, 1), &[], pass_on(&gpu, family, &buffer, 0)?, &[(timeline, 1)], none)?;
    call!(gpu.device_wait_idle())?;
    assert_eq!(buffer.read::<u32>(), [7; 3]);
    Ok(())
}

#[test]
fn events_are_set_and_reset_by_the_host_and_the_device() -> Result<()> {
    type Stages = vk::PipelineStageFlags;
    let gpu = gpu();
    let [by_host, by_device, cleared] =
        [(); 3].map(|()| create!(&gpu, create_event, destroy_event, &vk::EventCreateInfo::default()).unwrap());
    let status = || [by_host, by_device, cleared].map(|event| call!(gpu.get_event_status(event)).unwrap());
    call!(gpu.set_event(by_host))?;
    call!(gpu.set_event(cleared))?;
    assert_eq!(status(), [true, false, true]);
    gpu.run(|cmd| {
        record!(cmd.cmd_wait_events(&[by_host], Stages::HOST, Stages::TRANSFER, &[], &[], &[]));
        record!(cmd.cmd_set_event(by_device, Stages::TRANSFER));
        record!(cmd.cmd_wait_events(&[by_device], Stages::TRANSFER, Stages::TRANSFER, &[], &[], &[]));
        record!(cmd.cmd_reset_event2(cleared, ALL_COMMANDS));
    })?;
    call!(gpu.reset_event(by_host))?;
    assert_eq!(status(), [false, true, false]);
    Ok(())
}
