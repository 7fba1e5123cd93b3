//! Tests of submitting, waiting and losing the device.

use super::Gpu;
use crate::abi::Object;
use crate::recording::CommandBuffer;
use ash::vk;

impl Gpu {
    fn timeline(&self) -> vk::Semaphore {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe { self.device.create_semaphore(&info, None).unwrap() }
    }

    /// Runs `buffer` when `timeline` reaches `turn`, then signals it by one.
    fn submit_in_turn(&self, queue: usize, buffer: vk::CommandBuffer, timeline: vk::Semaphore, turn: u64) {
        let at = |value| [vk::SemaphoreSubmitInfo::default().semaphore(timeline).value(value)];
        let waits = at(turn);
        let signals = at(turn + 1);
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(buffer)];
        let batch = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&waits)
            .command_buffer_infos(&buffers)
            .signal_semaphore_infos(&signals);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe { self.device.queue_submit2(self.queues[queue], &[batch], vk::Fence::null()).unwrap() }
    }

    fn wait(&self, timeline: vk::Semaphore, value: u64, timeout: u64) -> crate::Result {
        let semaphores = [timeline];
        let values = [value];
        let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe { self.device.wait_semaphores(&info, timeout) }
    }
}

#[test]
fn waits_may_be_submitted_before_their_signals() {
    let gpu = Gpu::new();
    let device = &gpu.device;
    let timeline = gpu.timeline();
    let (buffer, words) = gpu.buffer();
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        let region = vk::BufferCopy { src_offset: 0, dst_offset: 4, size: 4 };
        let copy = gpu.record(|commands| device.cmd_copy_buffer(commands, buffer, buffer, &[region]));
        let fill = gpu.record(|commands| device.cmd_fill_buffer(commands, buffer, 0, 4, 77));
        gpu.submit_in_turn(0, copy, timeline, 2);
        gpu.submit_in_turn(1, fill, timeline, 1);
        assert_eq!(gpu.wait(timeline, 1, 1_000_000), Err(vk::Result::TIMEOUT));
        assert_eq!(words.read()[..2], [0, 0]);
        device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline).value(1)).unwrap();
        assert_eq!(gpu.wait(timeline, 3, u64::MAX), Ok(()));
        assert_eq!(words.read()[..2], [77, 77]);
    }
}

#[test]
fn a_panic_on_a_queue_wakes_every_waiter() {
    let gpu = Gpu::new();
    let timeline = gpu.timeline();
    let faulty = gpu.record(|commands| {
        let fault = |_: &_| panic!("a planted fault");
        // SAFETY: the command buffer is live, and only this thread has it.
        unsafe { CommandBuffer::get_mut(commands) }.record_transfer("fault", Default::default(), fault);
    });
    gpu.submit_in_turn(1, gpu.record(|_| ()), timeline, 5);
    gpu.submit_in_turn(0, faulty, timeline, 0);
    assert_eq!(gpu.wait(timeline, 1, u64::MAX), Err(vk::Result::ERROR_DEVICE_LOST));
    // SAFETY: every handle and pointer that the driver follows is valid.
    assert_eq!(unsafe { gpu.device.device_wait_idle() }, Err(vk::Result::ERROR_DEVICE_LOST));
    // SAFETY: every handle and pointer that the driver follows is valid.
    assert_eq!(unsafe { Gpu::new().device.device_wait_idle() }, Ok(()));
}

#[test]
fn a_panic_in_a_call_loses_the_device() {
    let gpu = Gpu::new();
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        assert_eq!(gpu.device.get_fence_status(vk::Fence::null()), Err(vk::Result::ERROR_DEVICE_LOST));
        assert_eq!(gpu.device.device_wait_idle(), Err(vk::Result::ERROR_DEVICE_LOST));
    }
}

#[test]
fn a_panic_in_a_call_is_reported_only_once_the_queues_have_stopped() {
    let gpu = Gpu::new();
    let (sender, progress) = std::sync::mpsc::channel();
    let slow = gpu.record(|commands| {
        // SAFETY: the command buffer is live, and only this thread has it.
        unsafe { CommandBuffer::get_mut(commands) }.record_transfer("slow", Default::default(), move |_| {
            sender.send("started").unwrap();
            std::thread::sleep(std::time::Duration::from_millis(200));
            sender.send("finished").unwrap();
        });
    });
    gpu.submit_in_turn(0, slow, gpu.timeline(), 0);
    assert_eq!(progress.recv(), Ok("started"));
    // SAFETY: the driver checks for a null handle, and panics.
    assert_eq!(unsafe { gpu.device.get_fence_status(vk::Fence::null()) }, Err(vk::Result::ERROR_DEVICE_LOST));
    assert_eq!(progress.try_recv(), Ok("finished"));
}

#[test]
fn an_unavailable_query_writes_only_its_availability() {
    let gpu = Gpu::new();
    let device = &gpu.device;
    let timeline = gpu.timeline();
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(2);
    let mut results = [[9u32; 2]; 2];
    // SAFETY: every handle and pointer that the driver follows is valid.
    unsafe {
        let pool = device.create_query_pool(&info, None).unwrap();
        device.reset_query_pool(pool, 0, 2);
        let commands = gpu.record(|commands| {
            device.cmd_begin_query(commands, pool, 0, Default::default());
            device.cmd_end_query(commands, pool, 0);
        });
        gpu.submit_in_turn(0, commands, timeline, 0);
        device.device_wait_idle().unwrap();
        let flags = vk::QueryResultFlags::WITH_AVAILABILITY;
        assert_eq!(device.get_query_pool_results(pool, 0, &mut results, flags), Err(vk::Result::NOT_READY));
    }
    assert_eq!(results, [[0, 1], [9, 0]]);
}
