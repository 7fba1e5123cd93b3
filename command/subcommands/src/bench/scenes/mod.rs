//! The benchmark's scenes. A round records its commands, submits them and waits.

mod assets;
mod cliffs;
mod compress;
mod compute;
mod fill;
mod frames;
mod geometry;
mod indirect;
mod latency;
mod materials;
mod transfer;
mod ui;

use super::{Kind, Output, Session};
use anyhow::Result;
use ash::vk::Format;
use scoria_client::{Gpu, Image, ImageDesc};

pub use cliffs::TWINS;

pub struct Scene {
    pub name: &'static str,
    pub work: &'static str,
    pub kind: Kind,
    pub run: fn(&Session) -> Result<Output>,
}

#[rustfmt::skip]
pub static SCENES: [Scene; 48] = {
    use Kind::{Bulk, Cliff, ColdLatency, Throughput, WarmLatency};
    use cliffs::arithmetic::Operations::{Multiplies, Simple};
    use cliffs::{arithmetic, control, irregular, memory};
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
        Scene { name: "materials", kind: Bulk, run: materials::materials, work: "a walk among 256 MiB of BC1, BC3 and BC7 textures, 720p" },
        Scene { name: "indirect", kind: Bulk, run: indirect::indirect, work: "200,000 indirect draws, of which 200 have an instance, 540p" },
        Scene { name: "pipelines", kind: ColdLatency, run: latency::pipelines, work: "10 new pipelines, each drawn once at 64x64" },
        Scene { name: "shader", kind: ColdLatency, run: latency::long_shader, work: "a 200-line shader, compiled and drawn once at 256x256" },
        Scene { name: "startup", kind: ColdLatency, run: latency::startup, work: "loading the driver to the first 256x256 frame" },
        Scene { name: "submits", kind: WarmLatency, run: latency::submits, work: "1,000 tiny dispatches and draws, each submitted and waited for" },
        Scene { name: "for", kind: Cliff, run: |s| control::loops(s, "FOR"), work: "short nested loops over a local array" },
        Scene { name: "break", kind: Cliff, run: |s| control::loops(s, "BREAK"), work: "the same loops, each ended by a break" },
        Scene { name: "bounded", kind: Cliff, run: |s| control::loops(s, "BOUNDED"), work: "the same loops, each with naga's 64-bit countdown" },
        Scene { name: "cas_cell", kind: Cliff, run: |s| control::compare_swap(s, 1, 1), work: "float additions by compare-and-swap, all on one cell" },
        Scene { name: "cas_work", kind: Cliff, run: |s| control::compare_swap(s, 200, 65536), work: "the same after a long hash, on 65,536 cells" },
        Scene { name: "size1", kind: Cliff, run: |s| control::local_size(s, 1), work: "a hash for each of 512x512 pixels, with a local size of 1" },
        Scene { name: "size8", kind: Cliff, run: |s| control::local_size(s, 8), work: "the same with a local size of 8" },
        Scene { name: "size128", kind: Cliff, run: |s| control::local_size(s, 128), work: "the same with a local size of 128" },
        Scene { name: "serial", kind: Cliff, run: control::serial, work: "3M turns of a loop in one invocation" },
        Scene { name: "stack", kind: Cliff, run: control::stack, work: "tree walks with private stacks, 1 in 64 of them long" },
        Scene { name: "tiny_loop", kind: Cliff, run: |s| control::tiny_loop(s, 1.0), work: "a loop with a body of two operations" },
        Scene { name: "denormal", kind: Cliff, run: |s| control::tiny_loop(s, 1e-39), work: "the same on denormal values" },
        Scene { name: "by_value", kind: Cliff, run: memory::by_value, work: "a 64-word array passed by value in a loop" },
        Scene { name: "table", kind: Cliff, run: memory::table, work: "look-ups in a constant table of 512 words" },
        Scene { name: "array64", kind: Cliff, run: memory::array64, work: "64 sums in a local array" },
        Scene { name: "mat_vec", kind: Cliff, run: memory::mat_vec, work: "a 2048x4096 matrix of scaled bytes times a vector" },
        Scene { name: "strided", kind: Cliff, run: memory::strided, work: "fields of one, two and three words from 1M structures" },
        Scene { name: "buffers", kind: Cliff, run: memory::buffers, work: "a loop of loads through three descriptors" },
        Scene { name: "int32", kind: Cliff, run: |s| arithmetic::integers(s, 32, Simple), work: "32-bit adds, shifts, logic, compares, min and max" },
        Scene { name: "int64", kind: Cliff, run: |s| arithmetic::integers(s, 64, Simple), work: "the same in 64 bits" },
        Scene { name: "imul32", kind: Cliff, run: |s| arithmetic::integers(s, 32, Multiplies), work: "32-bit integer multiplies" },
        Scene { name: "imul64", kind: Cliff, run: |s| arithmetic::integers(s, 64, Multiplies), work: "the same in 64 bits" },
        Scene { name: "float32", kind: Cliff, run: |s| arithmetic::floats(s, 32, Simple), work: "float adds, compares, min and max" },
        Scene { name: "float64", kind: Cliff, run: |s| arithmetic::floats(s, 64, Simple), work: "the same in doubles" },
        Scene { name: "fmul32", kind: Cliff, run: |s| arithmetic::floats(s, 32, Multiplies), work: "float multiplies and adds" },
        Scene { name: "fmul64", kind: Cliff, run: |s| arithmetic::floats(s, 64, Multiplies), work: "the same in doubles" },
        Scene { name: "irregular", kind: Cliff, run: irregular::irregular, work: "1,500 operations in no pattern, on 64 live values" },
    ]
};

/// The scenes that heed [`Session::growth`], and what it multiplies in each.
pub const GROWING: [(&str, &str); 3] = [("mesh", "triangles"), ("draws", "draws"), ("shader", "shader length")];

/// The scene of this name, or those in the group of this name.
pub fn named(name: &str) -> impl Iterator<Item = &'static Scene> {
    SCENES.iter().filter(move |scene| scene.name == name || scene.kind.group() == name)
}

const COLOR_FORMAT: Format = Format::R8G8B8A8_UNORM;

/// A colour attachment that is `lines` high, at 16:9.
fn screen(session: &Session, lines: u32) -> ImageDesc {
    ImageDesc::attachment(COLOR_FORMAT, lines * 16 / 9 / session.shrink, lines / session.shrink)
}

fn picture(gpu: &Gpu, image: &Image) -> Result<Output> {
    Ok(Output::pixels(image.desc.extent.width, gpu.pixels(image)?))
}
