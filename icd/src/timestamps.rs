//! Calibrated timestamps.

use crate::Result;
use crate::abi::{array, array_mut, enumerate};
use crate::device::Device;
use ash::vk;
use scoria_render::runtime::{read_clock, timestamp};

/// Each time domain, with the host's clock that it is.
const CLOCKS: [(vk::TimeDomainKHR, libc::clockid_t); 3] = [
    (vk::TimeDomainKHR::DEVICE, libc::CLOCK_MONOTONIC),
    (vk::TimeDomainKHR::CLOCK_MONOTONIC, libc::CLOCK_MONOTONIC),
    (vk::TimeDomainKHR::CLOCK_MONOTONIC_RAW, libc::CLOCK_MONOTONIC_RAW),
];

pub fn get_time_domains(_: vk::PhysicalDevice, count: &mut u32, out: *mut vk::TimeDomainKHR) -> Result {
    enumerate(count, out, CLOCKS, |out, clock| *out = clock.0)
}

pub fn get_calibrated_timestamps(
    _: &Device,
    count: u32,
    infos: *const vk::CalibratedTimestampInfoKHR,
    out: *mut u64,
    deviation: &mut u64,
) -> Result {
    let start = timestamp();
    for (info, out) in array(infos, count).iter().zip(array_mut(out, count)) {
        *out = CLOCKS.iter().find(|clock| clock.0 == info.time_domain).map_or(0, |clock| read_clock(clock.1));
    }
    *deviation = timestamp() - start + 1;
    Ok(())
}
