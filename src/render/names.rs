//! The names that a queue's work has in a timeline. They come from the application's debug names and labels.

use scoria_observe::Note;
use scoria_records::timeline::Category;
use scoria_runtime::timeline::Label;
use scoria_shader::Shader;
use scoria_state::GraphicsShaders;
use scoria_tiling::Framebuffer;

#[derive(Default)]
pub struct Names {
    submit: u64,
    regions: Vec<String>,
    pipeline: Option<String>,
    /// The names of those attachments of the coming passes that have one.
    attachments: Vec<String>,
    /// The current pass, and the number of draws in it so far.
    pass: Option<Label>,
    draws: u32,
}

impl Names {
    pub fn note(&mut self, note: &Note) {
        match note {
            Note::Submit(number) => self.submit = *number,
            Note::PushLabel(label) => self.regions.push(label.clone()),
            Note::PopLabel => _ = self.regions.pop(),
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
        self.label(Category::Submit, format!("submit {}", self.submit))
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
    }

    pub fn pass(&self) -> Option<Label> {
        self.pass.clone()
    }

    /// A pipeline without a name goes by that of its last shader.
    fn with_pipeline(&self, category: Category, what: &str, shader: Option<&Shader>) -> Label {
        let pipeline = self.pipeline.clone().unwrap_or_else(|| shader.map_or("no shader", Shader::name).into());
        Label { pipeline: Some(pipeline.clone()), ..self.label(category, format!("{what}: {pipeline}")) }
    }

    pub fn next_draw(&mut self, shaders: &GraphicsShaders) -> Label {
        self.draws += 1;
        let shader = shaders.fragment.as_deref().or(shaders.last_geometry_stage());
        self.with_pipeline(Category::Draw, &format!("draw {}", self.draws - 1), shader)
    }

    pub fn dispatch(&self, shader: &Shader) -> Label {
        self.with_pipeline(Category::Dispatch, "dispatch", Some(shader))
    }
}
