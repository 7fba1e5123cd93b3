//! The benchmark's scenes. A round records its commands, submits them and waits.

mod assets;
mod compress;
mod compute;
mod fill;
mod frames;
mod geometry;
mod latency;
mod transfer;
mod ui;

use super::{Kind, Output, Session};
use anyhow::Result;
use ash::vk::Format;
use scoria_client::{Gpu, Image, ImageDesc};

pub struct Scene {
    pub name: &'static str,
    pub work: &'static str,
    pub kind: Kind,
    pub run: fn(&Session) -> Result<Output>,
}

#[rustfmt::skip]
pub static SCENES: [Scene; 19] = {
    use Kind::{ColdLatency, Throughput, WarmLatency};
    [
        Scene { name: "blend", kind: Throughput, run: fill::blend, work: "8 blended full-screen layers, 1080p" },
        Scene { name: "texture", kind: Throughput, run: fill::texture, work: "3 trilinear samples a pixel, 1080p" },
        Scene { name: "lights", kind: Throughput, run: fill::lights, work: "six-light shading, 1080p" },
        Scene { name: "march", kind: Throughput, run: fill::march, work: "ray march with divergent loops, 540p" },
        Scene { name: "mesh", kind: Throughput, run: geometry::mesh, work: "614,400 lit triangles with depth, 1080p" },
        Scene { name: "msaa", kind: Throughput, run: geometry::msaa, work: "204,800 of them with 4x MSAA and resolve" },
        Scene { name: "draws", kind: Throughput, run: geometry::draws, work: "10,000 small draws, state changing between them" },
        Scene { name: "shadows", kind: Throughput, run: frames::shadows, work: "shadow and normal maps, sRGB and BC textures, overdraw, 540p" },
        Scene { name: "deferred", kind: Throughput, run: frames::deferred, work: "3 RGBA16F targets, 8 lights and a blur, 720p" },
        Scene { name: "ui", kind: Throughput, run: ui::ui, work: "16 scissored windows of blended text, 1080p" },
        Scene { name: "skinning", kind: Throughput, run: geometry::skinning, work: "409,600 skinned, instanced triangles, 720p" },
        Scene { name: "matmul", kind: Throughput, run: compute::matmul, work: "tiled 384x384 matrix product, with barriers" },
        Scene { name: "saxpy", kind: Throughput, run: compute::saxpy, work: "a*x+y over 8M floats" },
        Scene { name: "scan", kind: Throughput, run: compute::scan, work: "reduction and prefix sum of 4M integers, with subgroups and atomics" },
        Scene { name: "transfer", kind: Throughput, run: transfer::transfer, work: "4 1024x1024 textures uploaded, mip-mapped and read back; a 16 MiB copy" },
        Scene { name: "pipelines", kind: ColdLatency, run: latency::pipelines, work: "10 new pipelines, each drawn once at 64x64" },
        Scene { name: "shader", kind: ColdLatency, run: latency::long_shader, work: "a 200-line shader, compiled and drawn once at 256x256" },
        Scene { name: "startup", kind: ColdLatency, run: latency::startup, work: "loading the driver to the first 256x256 frame" },
        Scene { name: "submits", kind: WarmLatency, run: latency::submits, work: "1,000 tiny dispatches and draws, each submitted and waited for" },
    ]
};

/// The scenes that heed [`Session::growth`], and what it multiplies in each.
pub const GROWING: [(&str, &str); 3] = [("mesh", "triangles"), ("draws", "draws"), ("shader", "shader length")];

pub fn find(name: &str) -> Option<&'static Scene> {
    SCENES.iter().find(|scene| scene.name == name)
}

const COLOR_FORMAT: Format = Format::R8G8B8A8_UNORM;

/// A colour attachment that is `lines` high, at 16:9.
fn screen(session: &Session, lines: u32) -> ImageDesc {
    ImageDesc::attachment(COLOR_FORMAT, lines * 16 / 9 / session.shrink, lines / session.shrink)
}

fn picture(gpu: &Gpu, image: &Image) -> Result<Output> {
    Ok(Output::pixels(image.desc.extent.width, gpu.pixels(image)?))
}
