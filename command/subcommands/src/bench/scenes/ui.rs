//! Overlapping windows of text, batched as an immediate-mode interface batches them.

use super::assets::{self, hue, noise};
use super::{Output, Session, picture, screen};
use anyhow::Result;
use ash::vk::{self, Format, ShaderStageFlags as Stage};
use glam::{Vec2, vec2};
use scoria_client::{
    Attachment, Binding, Blend, Graphics, ImageDesc, PipelineDesc, State, Target, VertexLayout, record, rect,
};

/// The atlas is one row of cells. The first is solid, for quads without text.
const GLYPHS: u32 = 64;
const CELL: [u32; 2] = [8, 14];
const LINE_HEIGHT: f32 = 16.0;

/// The coverage of made-up letters: soft strokes between the points of a grid.
fn atlas() -> Vec<u8> {
    let texel = |index: u32| {
        let column = index % (GLYPHS * CELL[0]);
        let y = index / (GLYPHS * CELL[0]);
        let glyph = column / CELL[0];
        let point = vec2((column % CELL[0]) as f32, y as f32);
        let joint = |step: u32| {
            let place = (noise(glyph * 8 + step) * 9.0) as u32;
            vec2(1.3 + 2.2 * (place % 3) as f32, 2.2 + 4.3 * (place / 3) as f32)
        };
        let distance = |stroke: u32| {
            let offset = point - joint(stroke);
            let along = joint(stroke + 1) - joint(stroke);
            offset.distance(along * (offset.dot(along) / along.length_squared().max(1.0)).clamp(0.0, 1.0))
        };
        if glyph == 0 { 255 } else { ((1.1 - (0..4).map(distance).fold(f32::MAX, f32::min)) * 255.0) as u8 }
    };
    (0..GLYPHS * CELL[0] * CELL[1]).map(texel).collect()
}

#[derive(Default)]
struct DrawList {
    /// Position, texture coordinates and a packed colour.
    vertices: Vec<[u32; 5]>,
    /// Each draw's scissor, and the quad after its last.
    batches: Vec<(vk::Rect2D, u32)>,
}

impl DrawList {
    fn quad(&mut self, origin: Vec2, size: Vec2, glyph: u32, color: [f32; 4]) {
        let color = u32::from_ne_bytes(color.map(|c| (c * 255.0) as u8));
        for corner in [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE] {
            let position = origin + corner * size;
            let inside = if glyph == 0 { Vec2::splat(0.5) } else { corner };
            let [x, y, u, v] =
                [position.x, position.y, (glyph as f32 + inside.x) / GLYPHS as f32, inside.y].map(f32::to_bits);
            self.vertices.push([x, y, u, v, color]);
        }
    }

    fn text(&mut self, origin: Vec2, length: u32, seed: u32, color: [f32; 4]) {
        let cell = Vec2::from(CELL.map(|size| size as f32));
        for index in 0..length {
            // Numbers beyond the atlas are spaces.
            let glyph = 1 + (noise(seed << 8 | index) * 75.0) as u32;
            if glyph < GLYPHS {
                self.quad(origin + Vec2::X * cell.x * index as f32, cell, glyph, color);
            }
        }
    }

    fn end_batch(&mut self, origin: Vec2, size: Vec2) {
        let scissor = rect(origin.x as i32, origin.y as i32, size.x as u32, size.y as u32);
        self.batches.push((scissor, self.vertices.len() as u32 / 4));
    }

    /// A frame, and a scrolled list whose lines overflow it.
    fn window(&mut self, seed: u32, screen: Vec2) {
        let random = |which: u32| vec2(noise(seed * 8 + which), noise(seed * 8 + which + 1));
        let size = (screen * (0.17 + 0.2 * random(0))).floor() + LINE_HEIGHT + 8.0;
        let origin = ((screen - size) * random(2)).floor();
        self.quad(origin + 6.0, size, 0, [0.0, 0.0, 0.0, 0.3]);
        self.quad(origin, size, 0, [0.1, 0.11, 0.13, 0.94]);
        self.quad(origin, vec2(size.x, LINE_HEIGHT), 0, hue(random(4).x, 1.0));
        self.text(origin + vec2(4.0, 1.0), size.x as u32 / 24, seed, [0.0, 0.0, 0.0, 1.0]);
        self.end_batch(Vec2::ZERO, screen);

        let origin = origin + vec2(4.0, LINE_HEIGHT + 2.0);
        let size = size - vec2(8.0, LINE_HEIGHT + 6.0);
        for line in 0..(size.y / LINE_HEIGHT) as u32 + 2 {
            let seed = seed << 8 | line;
            let start = origin + Vec2::Y * (line as f32 * LINE_HEIGHT - 7.0);
            if line % 4 == 0 {
                self.quad(start, vec2(size.x, LINE_HEIGHT), 0, [0.4, 0.5, 0.8, 0.25]);
            }
            let length = (0.4 + 0.8 * noise(seed)) * size.x / CELL[0] as f32;
            self.text(start, length as u32, seed, if line % 3 == 0 { hue(noise(seed), 1.0) } else { [0.9; 4] });
        }
        self.end_batch(origin, size);
    }
}

pub fn ui(session: &Session) -> Result<Output> {
    let gpu = session.open()?;
    let image = gpu.image(screen(session, 1080))?;
    let size = vec2(image.desc.extent.width as f32, image.desc.extent.height as f32);
    let mut list = DrawList::default();
    (1..=16).for_each(|seed| list.window(seed, size));
    let vertices = gpu.buffer(&list.vertices)?;
    let quads = (0..=u16::MAX).step_by(4).flat_map(|first| [0, 1, 2, 2, 1, 3].map(|corner| first + corner));
    let indices = gpu.buffer(&quads.collect::<Vec<u16>>())?;

    let atlas = gpu.texture(ImageDesc::texture(Format::R8_UNORM, GLYPHS * CELL[0], CELL[1]), &atlas())?;
    let bindings = gpu.bindings(&[
        Binding::uniform(&gpu.buffer(&size.to_array())?),
        Binding::image(vk::DescriptorType::SAMPLED_IMAGE, &atlas),
        Binding::sampler(gpu.sampler(&assets::bilinear())?),
    ])?;
    let target = Target::new(&[Attachment::color(&image, [0.25, 0.35, 0.45, 1.0])], None);
    let attributes = [(Format::R32G32_SFLOAT, 0), (Format::R32G32_SFLOAT, 8), (Format::R8G8B8A8_UNORM, 16)];
    let vertex_buffers = vec![VertexLayout::per_vertex(20, &attributes)];
    let state = State { vertex_buffers, blend: Some(Blend::ALPHA), ..State::new(&target) };
    let source = shader_source!("bench/ui.wgsl");
    let shaders = [gpu.wgsl(Stage::VERTEX, source)?, gpu.wgsl(Stage::FRAGMENT, source)?];
    let desc = PipelineDesc { dynamic: &[vk::DynamicState::SCISSOR], ..PipelineDesc::new(&shaders, &bindings, &state) };
    let graphics = Graphics::from_pipeline(gpu.pipeline(&desc)?, &bindings, &state);
    session.time(|| {
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&graphics);
                cmd.bind_vertices(&[vertices]);
                record!(cmd.cmd_bind_index_buffer(indices.handle, 0, vk::IndexType::UINT16));
                let mut first = 0;
                for &(scissor, end) in &list.batches {
                    record!(cmd.cmd_set_scissor(0, &[scissor]));
                    record!(cmd.cmd_draw_indexed((end - first) * 6, 1, 0, first as i32 * 4, 0));
                    first = end;
                }
            })
        })
    })?;
    picture(&gpu, &image)
}
