//! Hands image operations to the texture unit, once for each image that the lanes name.

use super::{Batch, take_alike};
use crate::ir::Op;
use crate::ir::texture_args::*;
use crate::program::Call;
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, LaneMask, kernel};
use scoria_texture::{ImageView, Sampler, TextureArgs};

pub fn each_image(
    call: &Call,
    batch: &Batch,
    mut lanes: LaneMask,
    mut body: impl FnMut(Option<&ImageView>, Option<&Sampler>, &TextureArgs, LaneMask),
) {
    let registers = &call.args[..TEXTURE_ARGS];
    let arg = |index: usize| batch.column(registers[index]);
    let three = |first: usize| [arg(first), arg(first + 1), arg(first + 2)];
    let args = TextureArgs {
        coords: three(COORDS),
        layer: arg(LAYER),
        lod: arg(LOD),
        min_lod: arg(MIN_LOD),
        reference: arg(REFERENCE),
        sample: arg(SAMPLE),
        offset: three(OFFSET),
        dx: three(DX),
        dy: three(DY),
    };
    let take = kernel!(batch.environment.runtime.level, fn<S>(lanes: &mut LaneMask, handles: &[Column; 2]) -> Option<(usize, LaneMask)> {
        take_alike::<S>(lanes, handles)
    });
    while let Some((first, alike)) = take(&mut lanes, &[arg(0), arg(1)]) {
        // SAFETY: a descriptor's pointers are null, or point at objects that outlive the command.
        let sampler = unsafe { batch.descriptor(arg(1).lane(first)).sampler.as_ref() };
        batch.descriptor(arg(0).lane(first)).with_view(|view| body(view, sampler, &args, alike));
    }
}

pub fn read(call: &Call, batch: &mut Batch) {
    let Op::Texture(op) = call.op else { return };
    let results: [ColumnMut; 4] = std::array::from_fn(|index| batch.column_mut(call.results[index]));
    let mut scratch: Option<Box<[[Block; BLOCKS]; 4]>> = None;
    each_image(call, batch, batch.lanes, |view, sampler, args, lanes| {
        let read = |out: &[ColumnMut; 4]| match view {
            Some(view) => scoria_texture::read(batch.environment.runtime.level, view, sampler, &op, args, lanes, out),
            None => out.iter().for_each(|column| column.fill(0)),
        };
        if lanes == batch.lanes {
            return read(&results);
        }
        // The texture unit writes whole vectors, which would undo the other images' lanes.
        let out = scratch.get_or_insert_default().each_ref().map(|blocks| ColumnMut(Column::varying(blocks)));
        read(&out);
        for (result, out) in results.iter().zip(out) {
            lanes.lanes().for_each(|lane| result.set_lane(lane, out.0.lane(lane)));
        }
    });
}

pub fn write(call: &Call, batch: &mut Batch) {
    let Op::ImageWrite(op) = call.op else { return };
    let texel = std::array::from_fn(|index| batch.column(call.args[TEXTURE_ARGS + index]));
    each_image(call, batch, batch.writing_lanes(), |view, _, args, lanes| {
        if let Some(view) = view {
            scoria_texture::write(batch.environment.runtime.level, view, &op, args, lanes, &texel);
        }
    });
}

pub fn query(call: &Call, batch: &mut Batch) {
    for lane in batch.lanes.lanes() {
        let answers = batch.descriptor(batch.column(call.args[0]).lane(lane)).with_view(|view| {
            view.map_or([0; 6], |view| {
                let [width, height, depth] = view.size(batch.column(call.args[1]).lane(lane));
                [width, height, depth, view.layers(), view.levels(), view.samples()]
            })
        });
        call.results.iter().zip(answers).for_each(|(&result, answer)| batch.set_result(result, lane, answer));
    }
}
