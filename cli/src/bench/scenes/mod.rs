//! The benchmark's scenes. A round records its commands, submits them and waits.

mod assets;
mod compute;
mod fill;
mod geometry;
mod latency;

use super::{Output, Session};
use anyhow::Result;
use ash::vk::Format;
use scoria_client::{Gpu, Image, ImageDesc};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Timed once the driver is warm.
    Throughput,
    /// Timed from cold.
    Latency,
}

pub struct Scene {
    pub name: &'static str,
    pub work: &'static str,
    pub kind: Kind,
    pub run: fn(&Session) -> Result<Output>,
}

#[rustfmt::skip]
pub static SCENES: [Scene; 11] = {
    use Kind::{Latency, Throughput};
    [
        Scene { name: "blend", kind: Throughput, run: fill::blend, work: "8 blended full-screen layers, 1080p" },
        Scene { name: "texture", kind: Throughput, run: fill::texture, work: "3 trilinear samples a pixel, 1080p" },
        Scene { name: "lights", kind: Throughput, run: fill::lights, work: "six-light shading, 1080p" },
        Scene { name: "march", kind: Throughput, run: fill::march, work: "ray march with divergent loops, 540p" },
        Scene { name: "mesh", kind: Throughput, run: geometry::mesh, work: "614,400 lit triangles with depth, 1080p" },
        Scene { name: "msaa", kind: Throughput, run: geometry::msaa, work: "204,800 of them with 4x MSAA and resolve" },
        Scene { name: "draws", kind: Throughput, run: geometry::draws, work: "10,000 small draws, state changing between them" },
        Scene { name: "matmul", kind: Throughput, run: compute::matmul, work: "tiled 384x384 matrix product, with barriers" },
        Scene { name: "saxpy", kind: Throughput, run: compute::saxpy, work: "a*x+y over 8M floats" },
        Scene { name: "pipelines", kind: Latency, run: latency::pipelines, work: "10 new pipelines, each drawn once at 64x64" },
        Scene { name: "startup", kind: Latency, run: latency::startup, work: "loading the driver to the first 256x256 frame" },
    ]
};

const COLOR_FORMAT: Format = Format::R8G8B8A8_UNORM;

/// A colour attachment that is `lines` high, at 16:9.
fn screen(session: &Session, lines: u32) -> ImageDesc {
    ImageDesc::attachment(COLOR_FORMAT, lines * 16 / 9 / session.shrink, lines / session.shrink)
}

fn picture(gpu: &Gpu, image: &Image) -> Result<Output> {
    Ok(Output::pixels(image.desc.extent.width, gpu.pixels(image)?))
}
