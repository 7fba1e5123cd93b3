//! Writing the last geometry stage's primitives to buffers, as the specification's "Transform Feedback" describes.

use crate::records::Primitives;
use scoria_runtime::Span;
use scoria_shader::{MAX_FEEDBACK_BUFFERS, Modes};
use scoria_state::Counters;

/// The buffers of one stretch of transform feedback, and how far each has been filled.
#[derive(Clone, Copy, Default)]
pub struct Feedback {
    pub buffers: [Span; MAX_FEEDBACK_BUFFERS],
    pub offsets: [u32; MAX_FEEDBACK_BUFFERS],
}

impl Feedback {
    /// Writes one stream's primitives. A primitive that does not fit in every buffer is counted but not written.
    pub(crate) fn capture(&mut self, modes: &Modes, stream: usize, primitives: &Primitives, counters: &mut Counters) {
        let captures = || modes.captures.iter().filter(|capture| capture.stream as usize == stream);
        let is_used = |&buffer: &usize| captures().any(|capture| capture.buffer as usize == buffer);
        let used: smallvec::SmallVec<[usize; MAX_FEEDBACK_BUFFERS]> =
            (0..MAX_FEEDBACK_BUFFERS).filter(is_used).collect();
        let [written, needed] = &mut counters.streams[stream];
        for corners in primitives.corners.chunks(primitives.corners_each) {
            *needed += 1;
            let end =
                |buffer: usize| self.offsets[buffer] as usize + corners.len() * modes.feedback_strides[buffer] as usize;
            if used.iter().any(|&buffer| end(buffer) > self.buffers[buffer].len().min(u32::MAX as usize)) {
                continue;
            }
            *written += 1;
            for &corner in corners {
                for capture in captures() {
                    let at = self.offsets[capture.buffer as usize] as usize + capture.offset as usize;
                    self.buffers[capture.buffer as usize]
                        .write(at, &primitives.get(corner as usize, capture.slot).to_le_bytes());
                }
                used.iter().for_each(|&buffer| self.offsets[buffer] += modes.feedback_strides[buffer]);
            }
        }
    }
}
