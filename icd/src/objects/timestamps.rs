//! Reads the device's clock together with the host's. See "Calibrated Timestamps" in the specification.

use crate::Result;
use crate::abi::{array, array_mut, enumerate};
use crate::objects::device::Device;
use ash::vk;
use scoria_os::Clock;
use scoria_runtime::timestamp;

/// Each time domain, with the host's clock that implements it.
const CLOCKS: [(vk::TimeDomainKHR, Clock); 3] = [
    (vk::TimeDomainKHR::DEVICE, Clock::Monotonic),
    (vk::TimeDomainKHR::CLOCK_MONOTONIC, Clock::Monotonic),
    (vk::TimeDomainKHR::CLOCK_MONOTONIC_RAW, Clock::MonotonicRaw),
];

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_time_domains(_: vk::PhysicalDevice, count: &mut u32, out: *mut vk::TimeDomainKHR) -> Result {
    // SAFETY: by valid usage, `out` is null or has room for `count` items.
    unsafe { enumerate(count, out, CLOCKS, |out, clock| *out = clock.0) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_calibrated_timestamps(
    _: &Device,
    count: u32,
    infos: *const vk::CalibratedTimestampInfoKHR,
    out: *mut u64,
    deviation: &mut u64,
) -> Result {
    let start = timestamp();
    // SAFETY: by valid usage, each array is as long as its count says.
    for (info, out) in unsafe { array(infos, count) }.iter().zip(unsafe { array_mut(out, count) }) {
        *out = CLOCKS.iter().find(|clock| clock.0 == info.time_domain).map_or(0, |clock| clock.1.nanoseconds());
    }
    *deviation = timestamp() - start + 1;
    Ok(())
}
