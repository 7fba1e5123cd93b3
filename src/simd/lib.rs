//! Sixteen-lane vectors that give the same bits at every SIMD level.
