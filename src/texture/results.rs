//! Where the fast kernels leave a texel's channels, and how those then become the swizzled results.

use crate::view::{ImageView, Source};
use scoria_format::Codec;
use scoria_simd::{ColumnMut, I32, LaneMask, Simd};
use scoria_texture_op::TextureOp;

/// For each channel of the view's `layout`, the first result that takes it, if any does.
pub(crate) type Targets<'a> = [Option<ColumnMut<'a>>; 4];

#[inline]
pub(crate) fn targets<'a>(view: &ImageView, op: &TextureOp, out: &[ColumnMut<'a>; 4]) -> Targets<'a> {
    let mut targets = Targets::default();
    for component in (0..4).rev() {
        if let (true, Source::Channel(channel)) = (op.uses(component), view.sources[component]) {
            targets[view.layout.channel(channel as usize)] = Some(out[component]);
        }
    }
    targets
}

/// Decodes one texel in each lane, and stores the channels that have a target.
#[inline(always)]
pub(crate) fn store_decoded<S: Simd>(codec: &Codec, words: [I32<S>; 4], block: usize, targets: &Targets) {
    macro_rules! store_channels {
        ($($channel:literal)*) => {$(
            if let Some(target) = targets[$channel].filter(|_| codec.has($channel)) {
                target.set(block, codec.decode_component(words[codec.word_of($channel)], $channel));
            }
        )*};
    }
    store_channels!(0 1 2 3);
}

/// Writes the results that are constants, or that repeat an earlier one.
#[inline]
pub(crate) fn complete(view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
    for component in (0..4).filter(|&component| op.uses(component)) {
        let source = view.sources[component];
        if let Source::Constant(bits) = source {
            out[component].fill(bits as u32);
        } else if let Some(first) = (0..component).find(|&other| op.uses(other) && view.sources[other] == source) {
            lanes.block_span().for_each(|block| out[component].0.block(block).copy_from(out[first].0.block(block)));
        }
    }
}
