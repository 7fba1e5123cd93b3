//! One queue's observer, which follows its submits, passes, draws and dispatches.

use crate::checker::Checker;
use crate::pass::PassLog;
use crate::session::{Counted, Session};
use crate::state::{self, Provenance};
use crate::texels;
use crate::watch::Watch;
use ash::vk;
use scoria_records::{History, ImageName, Place, Record};
use scoria_state::{DrawCall, DrawInputs, Rect};
use scoria_texture::Surface;
use scoria_tiling::Framebuffer;
use std::sync::Arc;

/// Something that only the front end knows, such as a name or a label, which it tells the observer between commands.
pub enum Note {
    Submit(u64),
    PushLabel(String),
    PopLabel,
    /// The attachments of the passes that follow.
    Views(Vec<View>),
    /// Where the bound state came from, for the draws and dispatches that follow.
    Bound(Arc<Provenance>),
    /// A transfer command has just written to an image.
    Wrote {
        command: &'static str,
        view: View,
        area: vk::Rect2D,
    },
}

pub struct View {
    pub surface: Surface,
    pub image: ImageName,
}

pub struct Observer {
    session: &'static Session,
    checker: Option<Arc<Checker>>,
    /// The current submit and labels.
    place: Place,
    views: Vec<(Surface, ImageName)>,
    provenance: Arc<Provenance>,
    pass: Option<PassLog>,
}

impl Observer {
    pub fn new(session: &'static Session, checker: Option<Arc<Checker>>) -> Self {
        Observer {
            session,
            checker,
            place: Place::default(),
            views: Vec::new(),
            provenance: Arc::default(),
            pass: None,
        }
    }

    pub fn note(&mut self, note: &Note) {
        match note {
            Note::Submit(number) => self.place.submit = *number,
            Note::PushLabel(label) => self.place.labels.push(label.clone()),
            Note::PopLabel => _ = self.place.labels.pop(),
            Note::Views(views) => self.views = views.iter().map(|view| (view.surface, view.image.clone())).collect(),
            Note::Bound(provenance) => self.provenance = provenance.clone(),
            Note::Wrote { command, view, area } => self.note_write(command, view, (*area).into()),
        }
    }

    fn note_write(&self, command: &str, view: &View, area: Rect) {
        let session = self.session;
        let first = view.image.first_layer;
        if !session.selects(&self.place, None) || !session.selects_image(&view.image) {
            return;
        }
        let attachment = texels::describe("target".into(), &view.surface, view.image.clone());
        for &pixel @ [x, y, layer] in session.pixels.iter().filter(|pixel| area.contains(**pixel)) {
            if let Some(step) =
                texels::value_step(command, &attachment, &view.surface, [x, y, layer.wrapping_sub(first)])
            {
                let history = History {
                    pixel,
                    place: self.place.clone(),
                    attachments: vec![attachment.clone()],
                    steps: vec![step],
                };
                session.record("histories", &self.place, || Record::History(history));
            }
        }
    }

    pub fn begin_pass(&mut self, framebuffer: &Framebuffer) {
        let place = Place { pass: Some(self.session.next(Counted::Pass)), ..self.place.clone() };
        self.pass = Some(PassLog::new(self.session, place, framebuffer, &self.views));
    }

    pub fn pass(&mut self) -> Option<&mut PassLog> {
        self.pass.as_mut()
    }

    pub fn end_pass(&mut self) {
        if let Some(pass) = self.pass.take() {
            pass.finish();
        }
    }

    fn place_of_call(&self) -> Place {
        Place { pipeline: self.provenance.pipeline.clone(), ..self.place.clone() }
    }

    /// Records a draw, checks its state and its index buffer in check mode, and returns its number in the pass.
    pub fn add_draw(&mut self, inputs: &DrawInputs, call: &DrawCall) -> u32 {
        let place = self.place_of_call();
        let Some(pass) = &mut self.pass else { return 0 };
        let number = pass.add_draw(place, self.provenance.clone(), inputs, call);
        if let (Some(checker), Some(pass), Some(watch)) = (&self.checker, &self.pass, self.watch(number))
            && let Some(shader) =
                inputs.pipeline.shaders.vertex.as_deref().filter(|_| call.count != 0 && call.instance_count != 0)
        {
            for (name, command) in state::never_set(inputs, pass.uses, checker) {
                let message = format!("the draw needs {name}, but its command buffer has no {command} before it");
                watch.report("state-never-set", &format!("{name} {}", shader.name()), message, None);
            }
            let end = u64::from(call.first) + u64::from(call.count);
            if let Some(indices) =
                call.indices.filter(|indices| !indices.data.start().is_null() && !shader.robustness().buffers)
                && let held = indices.data.len() as u64 / u64::from(indices.index_bytes)
                && end > held
            {
                let message = format!("the draw reads up to index {}, but the index buffer holds {held}", end - 1);
                watch.report("out-of-bounds", &format!("indices {}", shader.name()), message, None);
            }
        }
        number
    }

    pub fn watch(&self, draw: u32) -> Option<Watch<'_>> {
        let pass = self.pass.as_ref()?;
        let watch = self.watch_at(pass.place_of(draw)?);
        let is_selected = watch.is_selected && pass.is_selected;
        Some(Watch { is_selected, pixels: if is_selected { &pass.pixels } else { &[] }, ..watch })
    }

    pub fn next_dispatch(&self) -> Place {
        Place { dispatch: Some(self.session.next(Counted::Dispatch)), ..self.place_of_call() }
    }

    pub fn watch_at<'a>(&'a self, place: &'a Place) -> Watch<'a> {
        let is_selected = self.session.selects(place, None);
        Watch { session: self.session, checker: self.checker.as_deref(), place, is_selected, pixels: &[] }
    }
}
