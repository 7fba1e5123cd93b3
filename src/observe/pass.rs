//! The record of one pass: its draws, its pictures, and the histories of the watched pixels.

use crate::session::Session;
use crate::state::{self, AttachmentsInUse, Provenance};
use crate::texels;
use ash::vk;
use scoria_records::{self as records, History, ImageName, Pass, Place, Primitive, Record, Step};
use scoria_simd::Level;
use scoria_state::{Draw, DrawCall, DrawInputs};
use scoria_texture::Surface;
use scoria_tiling::{Chunk, DEPTH_TARGET, Framebuffer, STENCIL_TARGET};
use std::sync::Arc;

const MAX_LISTED_DRAWS: usize = 2000;
const MAX_HISTORY_PRIMITIVES: usize = 2000;

struct Target {
    /// The framebuffer's number for the attachment.
    index: usize,
    surface: Surface,
    attachment: records::Attachment,
    /// This is `Some` when the surface is not the attachment itself but the target that it resolves to.
    resolve: Option<vk::ResolveModeFlags>,
}

pub struct PassLog {
    session: &'static Session,
    level: Level,
    pub(crate) is_selected: bool,
    pub(crate) uses: AttachmentsInUse,
    /// The session's watched pixels that lie within this pass.
    pub(crate) pixels: Vec<[u32; 3]>,
    /// The steps so far in the history of each of `pixels`.
    histories: Vec<Vec<Step>>,
    listed_primitives: usize,
    targets: Vec<Target>,
    layers: Vec<u32>,
    draws: Vec<(Place, Arc<Provenance>)>,
    record: Pass,
}

fn describe_call(call: &DrawCall) -> String {
    let noun = if call.indices.is_some() { "indices" } else { "vertices" };
    let extras = [
        (call.first != 0).then(|| format!(" from {}", call.first)),
        (call.vertex_offset != 0).then(|| format!(", vertex offset {}", call.vertex_offset)),
        (call.instance_count != 1).then(|| format!(", {} instances", call.instance_count)),
        (call.first_instance != 0).then(|| format!(", first instance {}", call.first_instance)),
    ];
    format!("{} {noun}{}", call.count, extras.into_iter().flatten().collect::<String>())
}

fn targets_of(framebuffer: &Framebuffer, views: &[(Surface, ImageName)]) -> Vec<Target> {
    let mut targets = Vec::new();
    for (index, attachment) in
        framebuffer.attachments.iter().enumerate().filter_map(|(index, used)| Some((index, (*used)?)))
    {
        let role = match index {
            DEPTH_TARGET => "depth".into(),
            STENCIL_TARGET => "stencil".into(),
            _ => format!("color {index}"),
        };
        let resolved = attachment.resolve.map(|(surface, mode)| (surface, format!("{role} resolve"), Some(mode)));
        for (surface, role, resolve) in [(attachment.surface, role, None)].into_iter().chain(resolved) {
            let image = views.iter().find(|view| view.0 == surface).map(|view| view.1.clone()).unwrap_or_default();
            targets.push(Target { index, surface, attachment: texels::describe(role, &surface, image), resolve });
        }
    }
    targets
}

impl PassLog {
    pub(crate) fn new(
        session: &'static Session,
        place: Place,
        framebuffer: &Framebuffer,
        views: &[(Surface, ImageName)],
    ) -> Self {
        let targets = targets_of(framebuffer, views);
        let has_image = targets.iter().any(|target| session.selects_image(&target.attachment.image));
        let is_selected = session.selects(&place, None) && (has_image || !session.filters_images());
        let layers: Vec<u32> = framebuffer.active_layers(0..framebuffer.layers).collect();
        let is_watched =
            |pixel: &[u32; 3]| is_selected && framebuffer.area.contains(*pixel) && layers.contains(&pixel[2]);
        let pixels: Vec<_> = session.pixels.iter().copied().filter(is_watched).collect();
        let vk::Rect2D { offset, extent } = framebuffer.area.into();
        let attachments = targets.iter().map(|target| target.attachment.clone()).collect();
        let area = [offset.x as u32, offset.y as u32, extent.width, extent.height];
        let mut log = PassLog {
            session,
            level: framebuffer.level,
            is_selected,
            uses: AttachmentsInUse::of(framebuffer),
            histories: vec![Vec::new(); pixels.len()],
            listed_primitives: 0,
            pixels,
            targets,
            layers,
            draws: Vec::new(),
            record: Pass { place, area, attachments, draws: Vec::new() },
        };
        let loads = |index: usize| framebuffer.attachments[index].is_some_and(|attachment| attachment.clear.is_none());
        log.note_values(|target, _| (target.resolve.is_none() && loads(target.index)).then(|| "load".into()));
        log
    }

    /// Reads the watched pixels from each target for which `action` gives a name.
    fn note_values(&mut self, action: impl Fn(&Target, [u32; 3]) -> Option<String>) {
        for (&pixel, steps) in self.pixels.iter().zip(&mut self.histories) {
            let step = |target: &Target| {
                texels::value_step(&action(target, pixel)?, &target.attachment, &target.surface, pixel)
            };
            steps.extend(self.targets.iter().filter_map(step));
        }
    }

    pub fn watches_pixels(&self) -> bool {
        !self.pixels.is_empty()
    }

    /// Records what the clears left at the watched pixels. Call it after the pending clears have run, and before any
    /// draw has.
    pub fn note_clears(&mut self, framebuffer: &Framebuffer) {
        self.note_values(|target, pixel| {
            (target.resolve.is_none() && framebuffer.clears_pixel(target.index, pixel)).then(|| "clear".into())
        });
    }

    pub(crate) fn add_draw(
        &mut self,
        place: Place,
        provenance: Arc<Provenance>,
        inputs: &DrawInputs,
        call: &DrawCall,
    ) -> u32 {
        let number = self.draws.len() as u32;
        let place = Place { pass: self.record.place.pass, draw: Some(number), ..place };
        let is_listed = self.session.captures && self.is_selected && self.session.selects(&place, None);
        self.draws.push((place, provenance));
        if is_listed && self.record.draws.len() < MAX_LISTED_DRAWS {
            self.record.draws.push(self.describe_draw(number, inputs, call));
        } else if is_listed {
            self.session.omit(
                "draws",
                format_args!("the draws of a pass beyond {MAX_LISTED_DRAWS}, first in {}", self.record.place),
            );
        }
        number
    }

    pub(crate) fn place_of(&self, draw: u32) -> Option<&Place> {
        self.draws.get(draw as usize).map(|draw| &draw.0)
    }

    fn describe_draw(&self, number: u32, inputs: &DrawInputs, call: &DrawCall) -> records::Draw {
        let (place, provenance) = &self.draws[number as usize];
        records::Draw {
            place: place.clone(),
            call: describe_call(call),
            state: state::describe(inputs, self.uses, provenance),
        }
    }

    /// Moves the watched primitives of a chunk that has been drawn into the histories.
    pub fn collect(&mut self, draws: &[Draw], chunk: &Chunk) {
        if !self.watches_pixels() {
            return;
        }
        let mut all_watched = std::mem::take(&mut *chunk.watched.lock()).into_iter().peekable();
        for (index, binned) in chunk.draws.iter().enumerate() {
            let draw = &draws[binned.draw];
            if !binned.is_rasterized {
                (0..self.pixels.len()).for_each(|pixel| self.add_primitive(pixel, draw, None));
            }
            while let Some(mut watched) = all_watched.next_if(|watched| usize::from(watched.draw) == index) {
                watched.fragments.sort_by_key(|(part, fragment)| (*part, fragment.sample));
                let fragments: Vec<_> = watched.fragments.into_iter().map(|(_, fragment)| fragment).collect();
                let rejection = watched.primitive.rejection.filter(|_| fragments.is_empty());
                if rejection.is_some() || !fragments.is_empty() {
                    self.add_primitive(
                        watched.pixel,
                        draw,
                        Some(Primitive { rejection, fragments, ..watched.primitive }),
                    );
                }
            }
        }
    }

    fn add_primitive(&mut self, pixel: usize, draw: &Draw, primitive: Option<Primitive>) {
        if !self.session.selects(&self.draws[draw.number as usize].0, primitive.as_ref().map(|primitive| primitive.id))
        {
            return;
        }
        self.listed_primitives += 1;
        if self.listed_primitives > MAX_HISTORY_PRIMITIVES {
            let what =
                format_args!("a pass's primitives beyond {MAX_HISTORY_PRIMITIVES}, first in {}", self.record.place);
            return self.session.omit("primitives", what);
        }
        let is_own = |step: &Step| matches!(step, Step::Draw { draw: own, .. } if own.place.draw == Some(draw.number));
        if !self.histories[pixel].last().is_some_and(is_own) {
            let draw = self.describe_draw(draw.number, &draw.inputs, &draw.call);
            self.histories[pixel].push(Step::Draw { draw, primitives: Vec::new() });
        }
        if let Some(Step::Draw { primitives, .. }) = self.histories[pixel].last_mut() {
            primitives.extend(primitive);
        }
    }

    pub(crate) fn finish(mut self) {
        self.note_values(|target, _| {
            Some(target.resolve.map_or_else(|| "final".into(), |mode| format!("resolve ({mode:?})")))
        });
        let session = self.session;
        let Pass { place, attachments, .. } = &self.record;
        if session.captures && self.is_selected {
            session.record("passes", place, || Record::Pass(self.record.clone()));
            for Target { surface, attachment, .. } in
                self.targets.iter().filter(|target| session.selects_image(&target.attachment.image))
            {
                for (layer, sample) in
                    self.layers.iter().flat_map(|&layer| (0..surface.samples).map(move |sample| (layer, sample)))
                {
                    let picture =
                        || texels::picture(self.level, place.pass.unwrap_or(0), attachment, surface, layer, sample);
                    session.record("pictures", place, || Record::Picture(picture()));
                }
            }
        }
        for (pixel, steps) in self.pixels.into_iter().zip(self.histories) {
            session.record("histories", place, || {
                Record::History(History { pixel, place: place.clone(), attachments: attachments.clone(), steps })
            });
        }
    }
}
