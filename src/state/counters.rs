//! The running totals that occlusion, pipeline statistics and transform feedback queries read.

use scoria_shader::MAX_STREAMS;

/// Running totals. A query's result is the difference between two readings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub samples_passed: u64,
    /// The pipeline statistics, in the order of `VkQueryPipelineStatisticFlagBits`.
    pub statistics: [u64; 11],
    /// For each vertex stream, the primitives that transform feedback wrote, and those that it was given.
    pub streams: [[u64; 2]; MAX_STREAMS],
    /// For each vertex stream, the primitives that the last geometry stage made.
    pub generated: [u64; MAX_STREAMS],
}

/// An index into [`Counters::statistics`]. The specification's "Pipeline Statistics Queries" defines each one.
#[derive(Clone, Copy)]
pub enum Statistic {
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    ClippingInvocations,
    ClippingPrimitives,
    FragmentInvocations,
    ControlPatches,
    EvaluationInvocations,
    ComputeInvocations,
}

impl Counters {
    #[inline(always)]
    pub fn count(&mut self, statistic: Statistic, amount: usize) {
        let total = &mut self.statistics[statistic as usize];
        *total = total.wrapping_add(amount as u64);
    }

    /// Adds a worker's counts to these, and resets the worker's to zero.
    pub fn absorb(&mut self, other: &mut Counters) {
        let other = std::mem::take(other);
        self.samples_passed += other.samples_passed;
        let totals = self.statistics.iter_mut().chain(self.streams.as_flattened_mut()).chain(&mut self.generated);
        for (total, amount) in
            totals.zip(other.statistics.into_iter().chain(other.streams.into_iter().flatten()).chain(other.generated))
        {
            *total = total.wrapping_add(amount);
        }
    }
}
