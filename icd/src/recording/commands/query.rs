//! The commands that begin, end, reset and copy queries, and write timestamps. See "Queries" in the specification.

use crate::abi::Ignored;
use crate::objects::query::{Destination, QueryPool};
use crate::objects::resource::buffer::Buffer;
use crate::recording::{Command, CommandBuffer};
use ash::vk;

/// The flags make no difference, because occlusion queries are always precise.
pub fn begin(buffer: &mut CommandBuffer, pool: &QueryPool, query: u32, _: vk::QueryControlFlags) {
    buffer.record(Command::BeginQuery(pool.0.clone(), query));
}

pub fn end(buffer: &mut CommandBuffer, pool: &QueryPool, query: u32) {
    end_indexed(buffer, pool, query, 0);
}

pub fn begin_indexed(
    buffer: &mut CommandBuffer,
    pool: &QueryPool,
    query: u32,
    flags: vk::QueryControlFlags,
    _stream: u32,
) {
    begin(buffer, pool, query, flags);
}

pub fn end_indexed(buffer: &mut CommandBuffer, pool: &QueryPool, query: u32, stream: u32) {
    buffer.record(Command::EndQuery(pool.0.clone(), query, stream));
}

pub fn write_timestamp<Stage>(buffer: &mut CommandBuffer, _: Ignored<Stage>, pool: &QueryPool, query: u32) {
    buffer.record(Command::WriteTimestamp(pool.0.clone(), query));
}

pub fn reset(buffer: &mut CommandBuffer, pool: &QueryPool, first: u32, count: u32) {
    buffer.record(Command::ResetQueries(pool.0.clone(), first..first + count));
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn copy_results(
    buffer: &mut CommandBuffer,
    pool: &QueryPool,
    first: u32,
    count: u32,
    target: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) {
    // SAFETY: by valid usage, `target` is null or live.
    let to = Destination { memory: unsafe { Buffer::range(target, offset, vk::WHOLE_SIZE) }, stride, flags };
    buffer.record(Command::CopyQueryResults(pool.0.clone(), first..first + count, to));
}
