//! Hands image operations to the texture unit. Lanes may name different images, so the unit is called once for each
//! image and sampler among them.

use crate::batch::{Batch, ResultColumn, take_alike};
use scoria_shader_ir::{ImageAccess, ImageProperties, Op};
use scoria_shader_program::{Call, Register};
use scoria_simd::{BLOCKS, Block, Column, ColumnMut, LaneMask, kernel};
use scoria_texture::{Access, ImageView, Lod, Sampler, TextureArgs};

/// Does what [`take_alike`] does. The keys are nearly always uniform, and then it needs no kernel.
#[inline(always)]
fn take_alike_handles(batch: &Batch, lanes: &mut LaneMask, keys: [Column; 2]) -> Option<(usize, LaneMask)> {
    if lanes.is_empty() || keys.iter().all(|key| key.is_uniform()) {
        return (!lanes.is_empty()).then(|| (0, std::mem::take(lanes)));
    }
    let level = batch.environment.runtime.level;
    kernel!(level, fn<S>(lanes: &mut LaneMask, keys: &[Column; 2]) -> Option<(usize, LaneMask)> {
        take_alike::<S>(lanes, keys)
    })(lanes, &keys)
}

/// Calls `body` for each set of `lanes` that name the same image and sampler.
pub fn each_image(
    access: &ImageAccess<Register>,
    batch: &Batch,
    mut lanes: LaneMask,
    mut body: impl FnMut(Option<&ImageView>, Option<&Sampler>, &TextureArgs, LaneMask),
) {
    let three = |[x, y, z]: [Register; 3]| [batch.column(x), batch.column(y), batch.column(z)];
    let coords = three(access.coords);
    // The texture unit reads these operands only if the instruction has them.
    let has_gradients = access.op.access == Access::Sample(Lod::Gradient);
    let args = TextureArgs {
        coords,
        layer: batch.column(access.layer),
        lod: batch.column(access.lod),
        min_lod: batch.column(access.min_lod),
        reference: batch.column(access.reference),
        sample: batch.column(access.sample),
        offset: if access.op.offset { three(access.offset) } else { coords },
        dx: if has_gradients { three(access.dx) } else { coords },
        dy: if has_gradients { three(access.dy) } else { coords },
    };
    let images = batch.column(access.image);
    let samplers = batch.column(access.sampler);
    while let Some((first, alike)) = take_alike_handles(batch, &mut lanes, [images, samplers]) {
        let [image, sampler] = [images.lane(first), samplers.lane(first)];
        let descriptor = batch.descriptor(image);
        let sampler = if sampler == image { descriptor.sampler() } else { batch.descriptor(sampler).sampler() };
        descriptor.with_view(|view| body(view, sampler, &args, alike));
    }
}

pub fn read(call: &Call, batch: &mut Batch) {
    let Op::ImageRead { access } = &call.op else { return };
    let results: [ColumnMut; 4] = std::array::from_fn(|index| batch.column_mut(call.results[index]));
    let mut scratch: Option<Box<[[Block; BLOCKS]; 4]>> = None;
    each_image(access, batch, batch.lanes, |view, sampler, args, lanes| {
        let read = |out: &[ColumnMut; 4]| match view {
            Some(view) => {
                scoria_texture::read(batch.environment.runtime.level, view, sampler, &access.op, args, lanes, out)
            }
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
    let Op::ImageWrite { access, texel } = &call.op else { return };
    let texel = texel.map(|component| batch.column(component));
    each_image(access, batch, batch.writing_lanes(), |view, _, args, lanes| {
        if let Some(view) = view {
            scoria_texture::write(batch.environment.runtime.level, view, &access.op, args, lanes, &texel);
        }
    });
}

pub fn query(call: &Call, batch: &mut Batch) {
    let Op::ImageQuery { image, level } = call.op else { return };
    let images = batch.column(image);
    let levels = batch.column(level);
    let results: [ResultColumn; 6] = std::array::from_fn(|index| batch.result(call.results[index]));
    let mut lanes = batch.lanes;
    while let Some((first, alike)) = take_alike_handles(batch, &mut lanes, [images, levels]) {
        let properties = batch.descriptor(images.lane(first)).with_view(|view| {
            view.map_or_else(ImageProperties::default, |view| ImageProperties {
                size: view.size(levels.lane(first)),
                layers: view.layers(),
                levels: view.levels(),
                samples: view.samples(),
            })
        });
        for (result, value) in results.iter().zip(properties.into_results()) {
            match alike == batch.lanes {
                true => result.fill(value),
                false => alike.lanes().for_each(|lane| result.set(lane, value)),
            }
        }
    }
}
