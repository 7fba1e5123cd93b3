//! The transfers that involve only buffers, from the specification's "Copying Data Between Buffers" and "Filling
//! Buffers".

use crate::region::BYTES_PER_TASK;
use scoria_runtime::{Runtime, Span};

/// Cuts `span` into pieces and calls `body(offset, piece)` for each, in parallel.
fn for_each_piece(runtime: &Runtime, span: Span, body: impl Fn(u64, Span) + Sync) {
    runtime.pool.for_each("bytes", span.len().div_ceil(BYTES_PER_TASK), |task| {
        let offset = (task * BYTES_PER_TASK) as u64;
        body(offset, span.slice(offset, BYTES_PER_TASK as u64));
    });
}

/// Copies as many bytes as the shorter span has.
pub fn copy_buffer(runtime: &Runtime, source: Span, target: Span) {
    for_each_piece(runtime, target.slice(0, source.len() as u64), |offset, piece| {
        // SAFETY: the piece lies within `target`, and ends no later than `source` does.
        unsafe { piece.start().copy_from(source.slice(offset, u64::MAX).start(), piece.len()) }
    });
}

/// Fills `target` with `word`. Up to three bytes at the end, which are not a whole word, are left alone.
pub fn fill_buffer(runtime: &Runtime, target: Span, word: u32) {
    for_each_piece(runtime, target, |_, piece| {
        let words = piece.start().cast::<u32>();
        // The compiler cannot tell that the writes leave the captured word alone, so the loop uses a local copy.
        let value = word;
        for index in 0..piece.len() / 4 {
            // SAFETY: the word lies within the piece.
            unsafe { words.add(index).write_unaligned(value) };
        }
    });
}
