//! Where the fast kernels leave a texel's channels, and how those then become the swizzled results.

use crate::view::{ImageView, Source};
use scoria_format::Codec;
use scoria_simd::{ColumnMut, I32, LaneMask, Level, Simd, kernel};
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
pub(crate) fn complete(level: Level, view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
    if op.components & view.layout.derived != 0 {
        kernel!(level, fn<S>(view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
            derive::<S>(view, op, lanes, out)
        })(view, op, lanes, out);
    }
}

#[inline(always)]
fn derive<S: Simd>(view: &ImageView, op: &TextureOp, lanes: LaneMask, out: &[ColumnMut; 4]) {
    for component in 0..4 {
        if (op.components & view.layout.derived) >> component & 1 == 0 {
            continue;
        }
        match view.sources[component] {
            Source::Constant(bits) => out[component].fill(bits as u32),
            Source::Channel(channel) => {
                let first =
                    (view.layout.takers[view.layout.channel(channel as usize)] & op.components).trailing_zeros();
                for block in lanes.block_span() {
                    out[component].set::<S>(block, out[first as usize % 4].0.get(block));
                }
            }
        }
    }
}
