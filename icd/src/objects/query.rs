//! `VkQueryPool`. Queues write the results, which the host or a command copies out.
//!
//! See "Query Operation" in the specification.

use crate::abi::{Allocator, Object, object};
use crate::objects::device::Device;
use crate::{Result, refuse};
use ash::vk::{self, QueryResultFlags};
use scoria_runtime::Span;
use scoria_state::Counters;
use std::ffi::c_void;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Recorded commands share the queries, because the pool may be destroyed as soon as its results are available.
pub struct QueryPool(pub Arc<Queries>);
object!(QueryPool, vk::QueryPool);

pub struct Queries {
    kind: vk::QueryType,
    statistics: vk::QueryPipelineStatisticFlags,
    /// For each query, its availability and then its values.
    words: Vec<AtomicU64>,
    words_per_query: usize,
}

/// Where results go, and in what form.
#[derive(Clone, Copy)]
pub struct Destination {
    pub memory: Span,
    pub stride: u64,
    pub flags: QueryResultFlags,
}

impl Queries {
    fn query(&self, index: u32) -> (&AtomicU64, &[AtomicU64]) {
        let words = &self.words[index as usize * self.words_per_query..][..self.words_per_query];
        (&words[0], &words[1..])
    }

    pub fn reset(&self, queries: Range<u32>) {
        queries.for_each(|index| self.query(index).0.store(0, Ordering::Release));
    }

    /// Makes a query available. The values that `values` does not cover are zero.
    pub fn finish(&self, index: u32, mut values: impl Iterator<Item = u64>) {
        let (available, slots) = self.query(index);
        slots.iter().for_each(|slot| slot.store(values.next().unwrap_or(0), Ordering::Relaxed));
        available.store(1, Ordering::Release);
    }

    /// Returns the values of a query, from the renderer's counters at its beginning and at its end.
    pub fn measure(&self, begin: &Counters, end: &Counters, stream: usize) -> impl Iterator<Item = u64> {
        let samples = (self.kind == vk::QueryType::OCCLUSION).then(|| end.samples_passed - begin.samples_passed);
        let chosen = (0..end.statistics.len()).filter(|bit| self.statistics.as_raw() >> bit & 1 != 0);
        let captured = (self.kind == vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT)
            .then(|| [0, 1].map(|value| end.streams[stream][value] - begin.streams[stream][value]));
        let generated = (self.kind == vk::QueryType::PRIMITIVES_GENERATED_EXT)
            .then(|| end.generated[stream] - begin.generated[stream]);
        samples
            .or(generated)
            .into_iter()
            .chain(captured.into_iter().flatten())
            .chain(chosen.map(|bit| end.statistics[bit] - begin.statistics[bit]))
    }

    /// Writes the results of some queries, and returns whether all of them were available. If the flags ask to wait,
    /// `wait` is called with each query's condition.
    pub fn copy_results(
        &self,
        queries: Range<u32>,
        to: Destination,
        wait: impl Fn(&dyn Fn() -> bool) -> Result,
    ) -> Result<bool> {
        let width = if to.flags.contains(QueryResultFlags::TYPE_64) { 8 } else { 4 };
        let mut all_available = true;
        for (position, index) in queries.enumerate() {
            let (available, values) = self.query(index);
            let is_available = || available.load(Ordering::Acquire) != 0;
            if to.flags.contains(QueryResultFlags::WAIT) {
                wait(&is_available)?;
            }
            let is_available = is_available();
            all_available &= is_available;
            let record = to.memory.slice(position as u64 * to.stride, vk::WHOLE_SIZE);
            let write = |slot: usize, value: u64| record.write(slot * width, &value.to_le_bytes()[..width]);
            if is_available || to.flags.contains(QueryResultFlags::PARTIAL) {
                for (slot, value) in values.iter().enumerate() {
                    write(slot, if is_available { value.load(Ordering::Relaxed) } else { 0 });
                }
            }
            if to.flags.contains(QueryResultFlags::WITH_AVAILABILITY) {
                write(values.len(), is_available.into());
            }
        }
        Ok(all_available)
    }
}

pub fn create_pool(
    _: &Device,
    info: &vk::QueryPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::QueryPool,
) -> Result {
    let (statistics, values) = match info.query_type {
        vk::QueryType::PIPELINE_STATISTICS => {
            (info.pipeline_statistics, info.pipeline_statistics.as_raw().count_ones() as usize)
        }
        vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => (vk::QueryPipelineStatisticFlags::empty(), 2),
        _ => (vk::QueryPipelineStatisticFlags::empty(), 1),
    };
    let mut words = Vec::new();
    let len = info.query_count as usize * (1 + values);
    words.try_reserve_exact(len).map_err(|_| {
        let cause = format_args!("no room for {} queries", info.query_count);
        refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause)
    })?;
    words.resize_with(len, AtomicU64::default);
    let queries = Queries { kind: info.query_type, statistics, words, words_per_query: 1 + values };
    QueryPool(Arc::new(queries)).publish(allocator, out)
}

pub fn reset_pool(_: &Device, pool: &QueryPool, first: u32, count: u32) {
    pool.0.reset(first..first + count);
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_results(
    device: &Device,
    pool: &QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: QueryResultFlags,
) -> Result {
    device.check_alive()?;
    // SAFETY: by valid usage the application's array has `size` bytes.
    let memory = unsafe { Span::new(data.cast(), size) };
    let all_available =
        pool.0.copy_results(first..first + count, Destination { memory, stride, flags }, |ready| device.wait(ready))?;
    if all_available { Ok(()) } else { Err(vk::Result::NOT_READY) }
}
