//! Drawing a few primitives on a small image, in each of the three ways.

use super::*;

pub const SIZE: u32 = 8;

pub type Color = [f32; 4];
pub const NONE: Color = [0.0; 4];
pub const WHITE: Color = [1.0; 4];
pub const RED: Color = [1.0, 0.0, 0.0, 1.0];
pub const GREEN: Color = [0.0, 1.0, 0.0, 1.0];
pub const BLUE: Color = [0.0, 0.0, 1.0, 1.0];

/// Passes on a position and a colour. The colour's alpha is also the size of a point.
pub const VERTEX: &str = "
    layout(location = 0) in vec4 position;
    layout(location = 1) in vec4 color;
    layout(location = 0) out vec4 tint;
    void main() { gl_Position = position; gl_PointSize = color.a; tint = color; }";

pub const FRAGMENT: &str = "
    layout(location = 0) in vec4 tint;
    layout(location = 0) out vec4 color;
    void main() { color = tint; }";

/// The clip-space position and the colour of each vertex.
#[derive(Clone)]
pub struct Shape(pub Vec<[[f32; 4]; 2]>);

/// White vertices at framebuffer coordinates, at depth 0.5.
pub fn vertices(points: &[(f32, f32)]) -> Shape {
    let clip = |pixels: f32| pixels * 2.0 / SIZE as f32 - 1.0;
    Shape(points.iter().map(|&(x, y)| [[clip(x), clip(y), 0.5, 1.0], WHITE]).collect())
}

/// Two front-facing triangles.
pub fn quad(left: f32, top: f32, right: f32, bottom: f32) -> Shape {
    vertices(&[(left, top), (left, bottom), (right, top), (right, top), (left, bottom), (right, bottom)])
}

pub fn everything() -> Shape {
    quad(0.0, 0.0, SIZE as f32, SIZE as f32)
}

impl Shape {
    pub fn color(self, color: Color) -> Self {
        self.colors(&[color])
    }

    /// Gives the vertices these colours in turn.
    pub fn colors(mut self, colors: &[Color]) -> Self {
        self.0.iter_mut().zip(colors.iter().cycle()).for_each(|(vertex, color)| vertex[1] = *color);
        self
    }

    pub fn depth(self, z: f32) -> Self {
        self.ramp(z, z)
    }

    /// Makes depth go from `left` at the canvas's left edge to `right` at its right edge.
    pub fn ramp(mut self, left: f32, right: f32) -> Self {
        self.0.iter_mut().for_each(|[p, _]| p[2] = left + (right - left) * (p[0] + 1.0) / 2.0);
        self
    }

    /// Reverses the winding.
    pub fn flipped(mut self) -> Self {
        self.0.reverse();
        self
    }

    pub fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }
}

/// An attachment of the canvas's size.
pub fn canvas_desc(format: Format) -> ImageDesc {
    ImageDesc::attachment(format, SIZE, SIZE)
}

pub const FLOAT4: Format = Format::R32G32B32A32_SFLOAT;

pub struct Canvas<'gpu> {
    pub gpu: &'gpu Gpu,
    pub target: Target,
    pub state: State,
    pub bindings: Bindings,
    pub shaders: Vec<Shader>,
    /// Each draw is done in all of these, which must give the same pixels.
    pub ways: &'static [Way],
}

impl<'gpu> Canvas<'gpu> {
    /// Float colour that is cleared to zero.
    pub fn new(gpu: &'gpu Gpu) -> Result<Self> {
        Self::on(gpu, Target::cleared(&gpu.image(canvas_desc(FLOAT4))?))
    }

    /// Float colour with several samples, which is read through their average.
    pub fn multisampled(gpu: &'gpu Gpu, samples: u32, depth: Option<Attachment>) -> Result<Self> {
        let color = Attachment::color(&gpu.image(canvas_desc(FLOAT4).samples(samples))?, NONE);
        Self::on(
            gpu,
            Target::new(&[color.resolved(&gpu.image(canvas_desc(FLOAT4))?, vk::ResolveModeFlags::AVERAGE)], depth),
        )
    }

    /// Adds a depth or stencil attachment with these clear values.
    pub fn with_depth(gpu: &'gpu Gpu, format: Format, depth: f32, stencil: u32) -> Result<Self> {
        let color = Attachment::color(&gpu.image(canvas_desc(FLOAT4))?, NONE);
        let depth = Attachment::depth(&gpu.image(canvas_desc(format))?, depth, stencil);
        Self::on(gpu, Target::new(&[color], Some(depth)))
    }

    pub fn on(gpu: &'gpu Gpu, target: Target) -> Result<Self> {
        let vertex_buffers = vec![VertexLayout::per_vertex(32, &[(FLOAT4, 0), (FLOAT4, 16)])];
        Ok(Self {
            gpu,
            state: State { vertex_buffers, ..State::new(&target) },
            target,
            bindings: gpu.bindings(&[])?,
            shaders: vec![shader(gpu, Stage::VERTEX, VERTEX)?, shader(gpu, Stage::FRAGMENT, FRAGMENT)?],
            ways: &Way::ALL,
        })
    }

    /// Adds or replaces a stage.
    pub fn shade(&mut self, stage: Stage, source: &str) -> Result<()> {
        self.use_shader(shader(self.gpu, stage, source)?);
        Ok(())
    }

    pub fn use_shader(&mut self, new: Shader) {
        self.shaders.retain(|shader| shader.stage != new.stage);
        self.shaders.push(new);
        self.shaders.sort_by_key(|shader| shader.stage);
    }

    /// Replaces the fragment shader with one whose `main` sets `color`, and may read `tint`.
    pub fn fragment(&mut self, declarations: &str, body: &str) -> Result<()> {
        let source =
            FRAGMENT.replace("void main() { color = tint; }", &format!("{declarations}\nvoid main() {{ {body} }}"));
        self.shade(Stage::FRAGMENT, &source)
    }

    pub fn graphics(&self, way: Way) -> Result<Graphics> {
        self.gpu.graphics(way, &self.shaders, &self.bindings, &self.state)
    }

    pub fn draw(&self, shape: &Shape) -> Result<Pixels> {
        self.draw_each(&[(&self.state, shape)])
    }

    /// Draws shapes in one pass, each with its own state.
    pub fn draw_each(&self, draws: &[(&State, &Shape)]) -> Result<Pixels> {
        self.in_each_way(|way| {
            let mut prepared = Vec::new();
            for (state, shape) in draws {
                let graphics = self.gpu.graphics(way, &self.shaders, &self.bindings, state)?;
                prepared.push((graphics, self.gpu.buffer(&shape.0)?, shape.0.len() as u32));
            }
            self.pass(|cmd| {
                for (graphics, buffer, count) in &prepared {
                    cmd.bind(graphics);
                    cmd.bind_vertices(&[*buffer]);
                    cmd.draw(*count);
                }
            })
        })
    }

    /// Binds the state and `shape`, and leaves the drawing to `commands`.
    pub fn record(&self, shape: &Shape, commands: impl Fn(&Recorder)) -> Result<Pixels> {
        let buffer = self.gpu.buffer(&shape.0)?;
        self.in_each_way(|way| {
            let graphics = self.graphics(way)?;
            self.pass(|cmd| {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[buffer]);
                commands(cmd);
            })
        })
    }

    /// Draws with shaders and state that the test has put together.
    pub fn draw_with(&self, graphics: &Graphics, shape: &Shape) -> Result<Pixels> {
        let buffer = self.gpu.buffer(&shape.0)?;
        self.pass(|cmd| {
            cmd.bind(graphics);
            cmd.bind_vertices(&[buffer]);
            cmd.draw(shape.0.len() as u32);
        })
    }

    /// Runs a pass and reads its first colour attachment, or what that resolves to.
    pub fn pass(&self, commands: impl FnOnce(&Recorder)) -> Result<Pixels> {
        self.gpu.run(|cmd| cmd.render(&self.target, || commands(cmd)))?;
        let color = self.target.colors[0];
        Pixels::of(self.gpu, &color.resolve.map_or(color.image, |(image, _)| image))
    }

    fn in_each_way(&self, draw: impl Fn(Way) -> Result<Pixels>) -> Result<Pixels> {
        let first = self.gpu.scope(|| draw(self.ways[0]))?;
        for &way in &self.ways[1..] {
            assert_eq!(self.gpu.scope(|| draw(way))?, first, "{way:?} differs from {:?}", self.ways[0]);
        }
        Ok(first)
    }

    /// The depth or stencil that the last pass left.
    pub fn stored<T: bytemuck::Pod>(&self, aspect: Aspect) -> Result<Vec<T>> {
        self.gpu.download(&self.target.depth_stencil.expect("a depth attachment").image, aspect, 0)
    }
}

/// Rows of [`SIZE`] pixels. The rows of further layers follow those of the first.
#[derive(Debug, PartialEq)]
pub struct Pixels(pub Vec<Color>);

impl Pixels {
    pub fn of(gpu: &Gpu, image: &Image) -> Result<Self> {
        Ok(Self(match image.desc.format {
            FLOAT4 => gpu.pixels(image)?,
            _ => gpu.pixels::<[u8; 4]>(image)?.iter().map(|p| p.map(|c| f32::from(c) / 255.0)).collect(),
        }))
    }

    pub fn at(&self, x: u32, y: u32) -> Color {
        self.0[(y * SIZE + x) as usize]
    }

    #[track_caller]
    pub fn assert_near(&self, tolerance: f32, expected: impl Fn(u32, u32) -> Color) {
        for (index, pixel) in (0..).zip(&self.0) {
            let x = index % SIZE;
            let y = index / SIZE;
            assert_close(pixel, &expected(x, y), tolerance, format_args!("\n{}pixel ({x}, {y})", self.sketch()));
        }
    }

    #[track_caller]
    pub fn assert(&self, expected: impl Fn(u32, u32) -> Color) {
        self.assert_near(1e-5, expected);
    }

    /// White where `covered`, and untouched elsewhere.
    #[track_caller]
    pub fn assert_covers(&self, covered: impl Fn(u32, u32) -> bool) {
        self.assert(|x, y| if covered(x, y) { WHITE } else { NONE });
    }

    fn sketch(&self) -> String {
        let mark = |&pixel: &Color| if pixel == NONE { '.' } else { '#' };
        self.0.chunks(SIZE as usize).flat_map(|row| row.iter().map(mark).chain(['\n'])).collect()
    }
}

/// The framebuffer coordinate of a pixel's centre.
pub fn center(pixel: u32) -> f32 {
    pixel as f32 + 0.5
}
