//! The notes that a debugging session needs beside a command buffer's commands.
//!
//! The commands themselves hold no names. Notes say which image is drawn to or written, which pipeline is bound, and
//! which call set each field of the dynamic state.

use crate::abi::Ref;
use crate::objects::resource::image::{Image, aspects_of};
use crate::objects::resource::image_view::ImageView;
use ash::vk::{self, ImageAspectFlags as Aspect, PipelineBindPoint};
use scoria_observe::{Note, Provenance, View};
use scoria_records::ImageName;
use scoria_state::Field;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Notes {
    /// Where the state of the graphics bind point came from, and then that of the compute one.
    provenance: [Arc<Provenance>; 2],
    /// How many times each command has set each field so far.
    calls: HashMap<(Field, Option<&'static str>), u32>,
    /// The name of the pipeline that a timeline was last told of, if that is known.
    noted_name: Option<Option<String>>,
}

impl Notes {
    /// Counts a call that sets `field`. `command` is given only where it is not the field's usual command.
    pub fn set(&mut self, field: Field, command: Option<&'static str>) {
        let call = self.calls.entry((field, command)).or_default();
        *call += 1;
        Arc::make_mut(&mut self.provenance[0]).calls.insert(field, (command, *call));
    }

    pub fn bind(&mut self, point: PipelineBindPoint, name: Option<String>) {
        let provenance = &mut self.provenance[usize::from(point == PipelineBindPoint::COMPUTE)];
        if provenance.pipeline != name {
            Arc::make_mut(provenance).pipeline = name;
        }
    }

    /// Whether the pipeline at `point` has another name than the one that this was last asked about.
    pub fn has_new_name(&mut self, point: PipelineBindPoint) -> bool {
        let name = &self.provenance[usize::from(point == PipelineBindPoint::COMPUTE)].pipeline;
        let is_new = self.noted_name.as_ref() != Some(name);
        if is_new {
            self.noted_name = Some(name.clone());
        }
        is_new
    }

    /// A secondary command buffer has notes of its own, which come between these.
    pub fn forget_name(&mut self) {
        self.noted_name = None;
    }

    pub fn bound(&self, point: PipelineBindPoint) -> Note {
        Note::Bound(self.provenance[usize::from(point == PipelineBindPoint::COMPUTE)].clone())
    }
}

fn image_name(image: Ref<Image>, level: u32, first_layer: u32) -> ImageName {
    ImageName { number: image.number, name: image.name(), level, first_layer }
}

/// Returns the note that names the attachments of the passes that are about to begin.
pub fn views_note(views: impl Iterator<Item = Ref<ImageView>>) -> Note {
    let aspects = |view: Ref<ImageView>| {
        let image = image_name(view.image, view.range.base_mip_level, view.range.base_array_layer);
        let image = ImageName { name: image.name.or_else(|| view.name()), ..image };
        aspects_of(Aspect::from_raw(!0))
            .filter_map(move |aspect| Some(View { surface: view.surface(aspect)?, image: image.clone() }))
    };
    Note::Views(views.flat_map(aspects).collect())
}

/// A box that a transfer writes.
pub struct WrittenRegion {
    layers: vk::ImageSubresourceLayers,
    corners: [vk::Offset3D; 2],
}

impl WrittenRegion {
    fn new(layers: vk::ImageSubresourceLayers, from: vk::Offset3D, size: vk::Extent3D) -> Self {
        let [x, y, z] = [(from.x, size.width), (from.y, size.height), (from.z, size.depth)]
            .map(|(at, size)| at.saturating_add_unsigned(size));
        WrittenRegion { layers, corners: [from, vk::Offset3D { x, y, z }] }
    }

    /// Returns a note for each aspect of `image` that the transfer `command` writes in this box.
    pub fn notes(self, command: &'static str, image: Ref<Image>) -> impl Iterator<Item = Note> {
        let WrittenRegion { layers, corners: [a, b] } = self;
        let offset = vk::Offset2D { x: a.x.min(b.x), y: a.y.min(b.y) };
        let area = vk::Rect2D { offset, extent: vk::Extent2D { width: a.x.abs_diff(b.x), height: a.y.abs_diff(b.y) } };
        let (first, count) = match image.texels.desc().image_type {
            vk::ImageType::TYPE_3D => (a.z.min(b.z) as u32, a.z.abs_diff(b.z)),
            _ => (layers.base_array_layer, layers.layer_count),
        };
        aspects_of(layers.aspect_mask).map(move |aspect| {
            let surface = image.texels.surface(aspect, layers.mip_level).with_layers(first, count);
            let view = View { surface, image: image_name(image, layers.mip_level, first) };
            Note::Wrote { command, view, area }
        })
    }

    /// Returns the whole of each mip level in a range.
    pub fn levels(image: &Image, range: &vk::ImageSubresourceRange) -> impl Iterator<Item = Self> {
        let &vk::ImageSubresourceRange { aspect_mask, base_array_layer, layer_count, .. } = range;
        image.levels(range).map(move |mip_level| {
            let layers = vk::ImageSubresourceLayers { aspect_mask, mip_level, base_array_layer, layer_count };
            WrittenRegion::new(
                layers,
                Default::default(),
                vk::Extent3D { width: u32::MAX, height: u32::MAX, depth: u32::MAX },
            )
        })
    }
}

macro_rules! written_by {
    ($($region:ident: |$own:ident| $written:expr,)*) => {$(
        impl From<&vk::$region> for WrittenRegion {
            fn from($own: &vk::$region) -> Self {
                $written
            }
        }
    )*};
}

written_by! {
    BufferImageCopy: |own| WrittenRegion::new(own.image_subresource, own.image_offset, own.image_extent),
    ImageCopy: |own| WrittenRegion::new(own.dst_subresource, own.dst_offset, own.extent),
    ImageResolve: |own| WrittenRegion::new(own.dst_subresource, own.dst_offset, own.extent),
    ImageBlit: |own| WrittenRegion { layers: own.dst_subresource, corners: own.dst_offsets },
}
