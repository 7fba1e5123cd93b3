//! The names that a queue's work has in a timeline. They come from the application's debug names and labels.

use scoria_observe::Note;
use scoria_records::timeline::Category;
use scoria_runtime::timeline::{DrawLabel, Label};
use scoria_shader::Shader;
use scoria_state::GraphicsShaders;
use scoria_tiling::Framebuffer;
use std::sync::Arc;

/// How many of the latest labels are searched for one that suits a draw.
const RECENT_LABELS: usize = 16;

#[derive(Default)]
pub struct Names {
    submit: u64,
    /// When the application made the submit.
    pub queued: Option<u64>,
    regions: Vec<String>,
    pipeline: Option<String>,
    /// The names of those attachments of the coming passes that have one.
    attachments: Vec<String>,
    /// The current pass, and the number of draws in it so far.
    pass: Option<Label>,
    draws: u32,
    /// What the draws since the last change of regions have in common.
    draw_labels: Vec<Arc<Label>>,
}

impl Names {
    pub fn note(&mut self, note: &Note) {
        match note {
            Note::Submit(number) => self.submit = *number,
            Note::PushLabel(label) => {
                self.regions.push(label.clone());
                self.draw_labels.clear();
            }
            Note::PopLabel => {
                self.regions.pop();
                self.draw_labels.clear();
            }
            Note::Views(views) => {
                self.attachments = views.iter().filter_map(|view| view.image.name.clone()).collect();
                self.attachments.dedup();
            }
            Note::Bound(provenance) => self.pipeline.clone_from(&provenance.pipeline),
            Note::Wrote { .. } => {}
        }
    }

    pub fn label(&self, category: Category, name: impl Into<String>) -> Label {
        Label { regions: self.regions.clone(), ..Label::new(category, name) }
    }

    pub fn submit(&self) -> Label {
        Label { queued: self.queued, ..self.label(Category::Submit, format!("submit {}", self.submit)) }
    }

    pub fn begin_pass(&mut self, framebuffer: &Framebuffer) {
        let [width, height] = [0, 1].map(|axis| framebuffer.area.max[axis] - framebuffer.area.min[axis]);
        let name = match self.regions.last() {
            Some(region) => format!("pass {region}"),
            None if self.attachments.is_empty() => format!("pass of {width}x{height}"),
            None => format!("pass to {}", self.attachments.join(", ")),
        };
        self.pass = Some(self.label(Category::Pass, name));
        self.draws = 0;
        self.draw_labels.clear();
    }

    pub fn pass(&self) -> Option<Label> {
        self.pass.clone()
    }

    /// A pipeline without a name goes by that of its last shader.
    fn pipeline_name<'a>(&'a self, shader: Option<&'a Shader>) -> &'a str {
        self.pipeline.as_deref().unwrap_or_else(|| shader.map_or("no shader", Shader::name))
    }

    pub fn next_draw(&mut self, shaders: &GraphicsShaders) -> DrawLabel {
        let pipeline = self.pipeline_name(shaders.fragment.as_deref().or(shaders.last_geometry_stage()));
        let known = self.draw_labels.iter().rev().take(RECENT_LABELS).find(|label| label.name == pipeline);
        let shared = match known {
            Some(label) => label.clone(),
            None => {
                let label = Arc::new(Label { pipeline: Some(pipeline.into()), ..self.label(Category::Draw, pipeline) });
                self.draw_labels.push(label.clone());
                label
            }
        };
        self.draws += 1;
        DrawLabel::new(self.draws - 1, shared)
    }

    pub fn dispatch(&self, shader: &Shader) -> Label {
        let pipeline = self.pipeline_name(Some(shader));
        Label { pipeline: Some(pipeline.into()), ..self.label(Category::Dispatch, format!("dispatch: {pipeline}")) }
    }
}
