//! Transfers that involve only buffers.

use crate::region::BYTES_PER_TASK;
use scoria_runtime::{Runtime, Span};

/// Calls `body(offset, piece)` for pieces that together make `span`.
fn for_each_piece(runtime: &Runtime, span: Span, body: impl Fn(u64, Span) + Sync) {
    runtime.pool.for_each(span.len().div_ceil(BYTES_PER_TASK), |task, _| {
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

/// Fills the whole words of `target`.
pub fn fill_buffer(runtime: &Runtime, target: Span, word: u32) {
    for_each_piece(runtime, target, |_, piece| {
        let words = piece.start().cast::<u32>();
        let word = word;
        for index in 0..piece.len() / 4 {
            // SAFETY: the word lies within the piece.
            unsafe { words.add(index).write_unaligned(word) };
        }
    });
}
