//! Making queries and reading them.

use super::*;
use vk::{QueryPipelineStatisticFlags as Statistic, QueryResultFlags as Results, QueryType};

/// A pool of two queries that the host has reset.
pub fn query_pool(gpu: &Gpu, kind: QueryType, statistics: Statistic) -> Result<vk::QueryPool> {
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(2).pipeline_statistics(statistics);
    let pool = create!(gpu, create_query_pool, destroy_query_pool, &info)?;
    call!(gpu.reset_query_pool(pool, 0, 2));
    Ok(pool)
}

pub fn query_result<const N: usize>(gpu: &Gpu, pool: vk::QueryPool, query: u32) -> Result<[u64; N]> {
    let mut values = [[0; N]];
    call!(gpu.get_query_pool_results(pool, query, &mut values, Results::TYPE_64 | Results::WAIT))?;
    Ok(values[0])
}
