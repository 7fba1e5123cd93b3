//! Many threads at once, on several queues and devices. `SCORIA_TEST_SOAK_SECONDS` makes it a soak.

use crate::support::*;
use scoria_os::Mutex;
use std::time::{Duration, Instant};

const DEVICES: u32 = 2;
const THREADS_EACH: u32 = 4;

const STEP: &str = "
    layout(local_size_x = 256) in;
    layout(constant_id = 0) const uint ADDED = 0;
    layout(binding = 0) buffer B { uint values[]; };
    void main() { values[gl_GlobalInvocationID.x] = values[gl_GlobalInvocationID.x] * 3 + ADDED; }";

/// Makes everything anew. The dispatch is submitted first, and waits for a fill on another queue.
fn round(gpu: &Gpu, number: u32, [compute_queue, transfer_queue]: &[Mutex<vk::Queue>; 2]) -> Result<()> {
    let values = gpu.zeroed_buffer(4 * 4096)?;
    let step = gpu.compute(
        &shader(gpu, Stage::COMPUTE, STEP)?.specialized(&[number]),
        &gpu.bindings(&[Binding::storage(&values)])?,
    )?;
    let dispatch = gpu.record_with(1, &Default::default(), |cmd| cmd.dispatch(&step, [16, 1, 1]))?;
    let fill = gpu
        .record_with(2, &Default::default(), |cmd| record!(cmd.cmd_fill_buffer(values.handle, 0, vk::WHOLE_SIZE, 5)))?;
    let timeline = semaphore(gpu, vk::SemaphoreType::TIMELINE)?;
    let done = fence(gpu, Default::default())?;
    submit(gpu, *compute_queue.lock(), &[(timeline, 2)], dispatch, &[], done)?;
    submit(gpu, *transfer_queue.lock(), &[], fill, &[(timeline, 2)], vk::Fence::null())?;

    let canvas = Canvas::new(gpu)?;
    let width = number % SIZE + 1;
    canvas
        .draw_with(&canvas.graphics(Way::ALL[number as usize % 3])?, &quad(0.0, 0.0, width as f32, 8.0))?
        .assert_covers(|x, _| x < width);
    call!(gpu.wait_for_fences(&[done], true, u64::MAX))?;
    assert!(values.read::<u32>() == [15 + number; 4096]);
    Ok(())
}

#[test]
fn threads_create_record_and_submit_on_shared_devices() -> Result<()> {
    let seconds = std::env::var("SCORIA_TEST_SOAK_SECONDS").map_or(Ok(2), |text| text.parse())?;
    let end = Instant::now() + Duration::from_secs(seconds);
    let open = |_| Gpu::new(&LOADER, Options { shared: true, ..Options::default() }).unwrap();
    let devices: Vec<_> =
        (0..DEVICES).map(open).map(|gpu| ([1, 2].map(|family| Mutex::new(gpu.queue(family, 0))), gpu)).collect();
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for ((queues, gpu), thread) in
            devices.iter().flat_map(|device| (0..THREADS_EACH).map(move |thread| (device, thread)))
        {
            let numbers = (thread..).take_while(move |&number| number == thread || Instant::now() < end);
            threads.push(scope.spawn(|| numbers.for_each(|number| gpu.scope(|| round(gpu, number, queues)).unwrap())));
        }
        // A scope's own waiting is invisible to ThreadSanitizer.
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
    Ok(())
}
