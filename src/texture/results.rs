//! Where the fast kernels leave a texel's channels, and how those then become the swizzled results.

use crate::view::{ImageView, Source};
use scoria_format::Codec;
use scoria_simd::{ColumnMut, I32, LaneMask, Simd};
use scoria_texture_op::TextureOp;

/// For each channel of the view's `layout`, the first result that takes it, if any does.
pub(crate) type Targets<'a> = [Option<ColumnMut<'a>>; 4];

/// Repeats `$body` for each channel that the codec has and that has a target. Unlike in a loop, the channel is a
/// constant, so its shifts are too.
macro_rules! for_each_channel {
    ($codec:expr, $targets:expr, |$channel:ident, $target:pat_param| $body:expr) => {
        for_each_channel!(@each 0 1 2 3, $codec, $targets, $channel, $target, $body)
    };
    (@each $($index:literal)*, $codec:expr, $targets:expr, $channel:ident, $target:pat_param, $body:expr) => {{$(
        if let (true, Some($target)) = ($codec.has($index), $targets[$index]) {
            let $channel: usize = $index;
            $body;
        }
    )*}};
}
pub(crate) use for_each_channel;

#[inline(always)]
pub(crate) fn targets<'a>(view: &ImageView, op: &TextureOp, out: &[ColumnMut<'a>; 4]) -> Targets<'a> {
    let first_taker =
        |channel: usize| out.get((view.layout.takers[channel] & op.components).trailing_zeros() as usize).copied();
    [first_taker(0), first_taker(1), first_taker(2), first_taker(3)]
}

/// Decodes one texel in each lane, and stores the channels that have a target.
#[inline(always)]
pub(crate) fn store_decoded<S: Simd>(codec: &Codec, words: [I32<S>; 4], block: usize, targets: &Targets) {
    for_each_channel!(codec, targets, |channel, target| {
        target.set(block, codec.decode_component(words[codec.word_of(channel)], channel))
    });
}

/// Writes the results that are constants, or that repeat an earlier one.
#[inline(always)]
pub(crate) fn complete(view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
    if op.components & view.layout.derived != 0 {
        derive(view, op, lanes, out);
    }
}

fn derive(view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
    for component in (0..4).filter(|&component| op.uses(component)) {
        let source = view.sources[component];
        if let Source::Constant(bits) = source {
            out[component].fill(bits as u32);
        } else if let Some(first) = (0..component).find(|&other| op.uses(other) && view.sources[other] == source) {
            lanes.block_span().for_each(|block| out[component].0.block(block).copy_from(out[first].0.block(block)));
        }
    }
}
