//! Every combination of the depth states, in each way and on each format, against the formulas of
//! the specification's "Primitive Clipping", "Controlling the Viewport", "Depth Bias", "Depth Bounds
//! Test" and "Depth Clamping and Range Adjustment".
//!
//! A case draws a ramp that runs out of both ends of the view volume, through four viewports at once.
//! Each viewport is three rows high, and each row starts with another stored depth.

use crate::support::*;
use ash::ext;
use scoria_definitions::depth_clamp_control::{self, DepthClampRangeEXT};
use std::collections::HashMap;
use vk::CompareOp;

const FORMATS: [Format; 6] = [
    Format::D16_UNORM,
    Format::X8_D24_UNORM_PACK32,
    Format::D32_SFLOAT,
    Format::D16_UNORM_S8_UINT,
    Format::D24_UNORM_S8_UINT,
    Format::D32_SFLOAT_S8_UINT,
];

const WIDTH: u32 = 32;
const STORED: [f32; 3] = [0.13, 0.52, 0.93];
const VIEWPORT_ROWS: u32 = STORED.len() as u32;
const CASE_ROWS: u32 = 4 * VIEWPORT_ROWS;
const BOUNDS: [f32; 2] = [0.4, 0.6];
const SLOPE_FACTOR: f32 = -1.5;

/// The normalised depth goes from -1.6 to 1.6, so the clip planes fall between pixel centres.
const RAMP: &str = "
    void main() {
        vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0 - 1.0;
        gl_Position = vec4(corner, 1.6 * corner.x, 1.0) * (corner.x < 0.0 ? 1.0 : 2.0);
        gl_ViewportIndex = gl_InstanceIndex;
    }";
const RAMP_STEP: f32 = 3.2 / WIDTH as f32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fragment {
    Plain,
    WritesDepth,
    /// Early tests come before the shader, so the depth that it writes counts for nothing.
    WritesDepthAfterEarlyTests,
}

impl Fragment {
    const ALL: [Self; 3] = [Self::Plain, Self::WritesDepth, Self::WritesDepthAfterEarlyTests];

    fn source(self) -> String {
        let write = "gl_FragDepth = 1.5 - gl_FragCoord.x / 16.0;";
        let (layout, write) = match self {
            Self::Plain => ("", ""),
            Self::WritesDepth => ("", write),
            Self::WritesDepthAfterEarlyTests => ("layout(early_fragment_tests) in;", write),
        };
        format!("{layout} layout(location = 0) out float color; void main() {{ color = 1.0; {write} }}")
    }
}

/// What the device was created with.
#[derive(Clone, Copy, Debug)]
struct Device {
    unrestricted: bool,
    zero_one: bool,
}

impl Device {
    /// The `minDepth` and `maxDepth` of each viewport.
    fn viewports(self) -> [[f32; 2]; 4] {
        [[0.0, 1.0], [0.25, 0.75], [0.9, 0.1], if self.unrestricted { [-0.5, 1.5] } else { [0.7, 0.7] }]
    }

    /// None, narrower than the viewports, and wider than most of them.
    fn user_ranges(self) -> [Option<[f32; 2]>; 3] {
        [None, Some([0.3, 0.6]), Some(if self.unrestricted { [-0.25, 1.25] } else { [0.05, 0.97] })]
    }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    clamp: bool,
    clip: Option<bool>,
    negative_one_to_one: bool,
    user_range: Option<[f32; 2]>,
    bias: bool,
    bounds: bool,
    fragment: Fragment,
    compare: CompareOp,
}

enum Expected {
    Rejected,
    Written(f32),
    Undefined,
}

impl Case {
    /// The comparison is not crossed with the rest. It changes from case to case and with `turn`,
    /// so that each case meets all three over the formats.
    fn all(device: Device, clips: &[Option<bool>], turn: usize) -> Vec<Self> {
        let mut cases = Vec::new();
        for &clip in clips {
            for user_range in device.user_ranges() {
                for fragment in Fragment::ALL {
                    for switches in 0..16 {
                        let [clamp, negative_one_to_one, bias, bounds] =
                            [0, 1, 2, 3].map(|bit| switches >> bit & 1 == 1);
                        let compare =
                            [CompareOp::ALWAYS, CompareOp::LESS, CompareOp::GREATER][(cases.len() + turn) % 3];
                        cases.push(Self {
                            clamp,
                            clip,
                            negative_one_to_one,
                            user_range,
                            bias,
                            bounds,
                            fragment,
                            compare,
                        });
                    }
                }
            }
        }
        cases
    }

    fn state(&self, device: Device, target: &Target, top: u32) -> State {
        let scissors = table(4, |index| rect(0, (top + index * VIEWPORT_ROWS) as i32, WIDTH, VIEWPORT_ROWS));
        let viewports =
            (scissors.iter().zip(device.viewports())).map(|(&area, [n, f])| viewport(area).min_depth(n).max_depth(f));
        State {
            topology: vk::PrimitiveTopology::TRIANGLE_STRIP,
            viewports: viewports.collect(),
            scissors,
            depth_clamp: self.clamp,
            depth_clip: self.clip,
            depth_negative_one_to_one: self.negative_one_to_one,
            depth_clamp_range: self
                .user_range
                .map(|[min_depth_clamp, max_depth_clamp]| DepthClampRangeEXT { min_depth_clamp, max_depth_clamp }),
            depth_bias: self.bias.then_some(DepthBias { slope: SLOPE_FACTOR, ..DepthBias::default() }),
            depth_bounds: self.bounds.then_some(BOUNDS),
            depth_test: Some(self.compare),
            ..State::new(target)
        }
    }

    fn expected(&self, device: Device, encoding: Encoding, [n, f]: [f32; 2], x: u32, stored: f32) -> Expected {
        let normalized = center(x) * RAMP_STEP - 1.6;
        let near_plane = if self.negative_one_to_one { -1.0 } else { 0.0 };
        let clipped = self.clip.unwrap_or(!self.clamp) && !(near_plane..=1.0).contains(&normalized);
        if clipped || self.bounds && !(BOUNDS[0]..=BOUNDS[1]).contains(&stored) {
            return Expected::Rejected;
        }

        let (scale, offset) = if self.negative_one_to_one { ((f - n) / 2.0, (f + n) / 2.0) } else { (f - n, n) };
        let mut z = normalized * scale + offset;
        if self.bias {
            z += SLOPE_FACTOR * (RAMP_STEP * scale).abs();
        }
        if self.fragment == Fragment::WritesDepth {
            z = 1.5 - center(x) / 16.0;
        }

        let [z_min, z_max] = self.user_range.filter(|_| self.clamp).unwrap_or([n.min(f), n.max(f)]);
        if self.clamp {
            z = z.clamp(z_min, z_max);
        }
        let float = encoding == Encoding::Float;
        if device.zero_one {
            if !(float && device.unrestricted) {
                z = z.clamp(0.0, 1.0);
            }
        } else if !(z_min..=z_max).contains(&z) || !float && !(0.0..=1.0).contains(&z) {
            return Expected::Undefined;
        }

        match self.compare {
            CompareOp::ALWAYS => Expected::Written(z),
            _ if (z - stored).abs() <= encoding.tolerance() => Expected::Undefined,
            compare if (compare == CompareOp::LESS) == (z < stored) => Expected::Written(z),
            _ => Expected::Rejected,
        }
    }
}

/// How the depth aspect of a format is laid out in a buffer.
#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Unorm16,
    Unorm24,
    Float,
}

impl Encoding {
    const MAX_24: u32 = 0xff_ffff;

    fn of(format: Format) -> Self {
        match format {
            Format::D16_UNORM | Format::D16_UNORM_S8_UINT => Self::Unorm16,
            Format::D32_SFLOAT | Format::D32_SFLOAT_S8_UINT => Self::Float,
            _ => Self::Unorm24,
        }
    }

    /// Rounding to the format, and float arithmetic in clipping and interpolation.
    fn tolerance(self) -> f32 {
        1e-5 + if self == Self::Unorm16 { 1.0 / 65535.0 } else { 0.0 }
    }

    fn upload(self, gpu: &Gpu, image: &Image, depths: &[f32]) -> Result<()> {
        let bytes = depths.iter().flat_map(|&z| match self {
            Self::Unorm16 => ((z * 65535.0).round() as u16).to_ne_bytes().to_vec(),
            Self::Unorm24 => ((z * Self::MAX_24 as f32) as u32).to_ne_bytes().to_vec(),
            Self::Float => z.to_ne_bytes().to_vec(),
        });
        gpu.upload(image, Aspect::DEPTH, 0, &bytes.collect::<Vec<u8>>())
    }

    fn download(self, gpu: &Gpu, image: &Image) -> Result<Vec<f32>> {
        Ok(match self {
            Self::Unorm16 => {
                gpu.download(image, Aspect::DEPTH, 0)?.into_iter().map(|z: u16| f32::from(z) / 65535.0).collect()
            }
            Self::Unorm24 => (gpu.download(image, Aspect::DEPTH, 0)?.into_iter())
                .map(|z: u32| (z & Self::MAX_24) as f32 / Self::MAX_24 as f32)
                .collect(),
            Self::Float => gpu.download(image, Aspect::DEPTH, 0)?,
        })
    }
}

/// Draws the cases one below another in a single pass, and checks every pixel.
fn check(gpu: &Gpu, device: Device, format: Format, way: Way, cases: &[Case]) -> Result<()> {
    let encoding = Encoding::of(format);
    let height = cases.len() as u32 * CASE_ROWS;
    let color = gpu.image(ImageDesc::attachment(Format::R8_UNORM, WIDTH, height))?;
    let depth = gpu.image(ImageDesc::attachment(format, WIDTH, height))?;
    encoding.upload(gpu, &depth, &table(WIDTH * height, |i| STORED[(i / WIDTH % VIEWPORT_ROWS) as usize]))?;
    let target = Target::new(&[Attachment::color(&color, NONE)], Some(Attachment::loaded(&depth)));

    let bindings = gpu.bindings(&[])?;
    let mut shaders = HashMap::new();
    for fragment in Fragment::ALL {
        shaders
            .insert(fragment, [shader(gpu, Stage::VERTEX, RAMP)?, shader(gpu, Stage::FRAGMENT, &fragment.source())?]);
    }
    let mut draws: Vec<Graphics> = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let state = case.state(device, &target, index as u32 * CASE_ROWS);
        // Where state is dynamic, it alone changes from one draw to the next.
        let reusable = draws.last().filter(|_| way != Way::Pipeline && cases[index - 1].fragment == case.fragment);
        draws.push(match reusable {
            Some(last) => Graphics { state, ..last.clone() },
            None => gpu.graphics(way, &shaders[&case.fragment], &bindings, &state)?,
        });
    }
    gpu.run(|cmd| {
        cmd.render(&target, || {
            for graphics in &draws {
                cmd.bind(graphics);
                record!(cmd.cmd_draw(4, 4, 0, 0));
            }
        })
    })?;

    let results = gpu.pixels::<u8>(&color)?.into_iter().zip(encoding.download(gpu, &depth)?);
    for (index, (color, z)) in (0..).zip(results) {
        let x = index % WIDTH;
        let y = index / WIDTH;
        let case = &cases[(y / CASE_ROWS) as usize];
        let range = device.viewports()[(y % CASE_ROWS / VIEWPORT_ROWS) as usize];
        let stored = STORED[(y % VIEWPORT_ROWS) as usize];
        let (expected_color, expected_z) = match case.expected(device, encoding, range, x, stored) {
            Expected::Rejected => (0, stored),
            Expected::Written(z) => (255, z),
            Expected::Undefined => continue,
        };
        assert!(
            color == expected_color && (z - expected_z).abs() <= encoding.tolerance(),
            "got colour {color} and depth {z}, expected {expected_color} and {expected_z}\n\
             at x = {x}, over {stored}, in the viewport {range:?}\n{format:?}, {way:?}, {device:?}\n{case:?}"
        );
    }
    Ok(())
}

fn cross(device: Device) -> Result<()> {
    // With the depthClipEnable feature, shader objects must be given clip state. So the cases that
    // give none have a device without it.
    for clips in [&[None][..], &[Some(false), Some(true)]] {
        let extensions = [
            (device.unrestricted, ext::depth_range_unrestricted::NAME),
            (device.zero_one, ext::depth_clamp_zero_one::NAME),
            (clips[0].is_some(), ext::depth_clip_enable::NAME),
        ];
        let extensions: Vec<_> = extensions.iter().filter(|e| e.0).map(|e| e.1).collect();
        let offered = unvalidated_gpu().instance.device_extensions()?;
        require!(extensions.iter().all(|&name| offered.contains(&name.into())));
        let gpu = gpu_with(Options { extensions: &extensions, ..Options::default() });
        let bounds = has("depthBounds", gpu.features.v1_0.depth_bounds == vk::TRUE);
        let user_range = has("depth clamp control", gpu.features.has(depth_clamp_control::NAME));

        for (turn, format) in FORMATS.into_iter().enumerate() {
            if supports(&gpu, format, vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT) {
                let mut cases = Case::all(device, clips, turn);
                cases.retain(|case| (bounds || !case.bounds) && (user_range || case.user_range.is_none()));
                for way in Way::ALL {
                    gpu.scope(|| check(&gpu, device, format, way, &cases))?;
                }
            }
        }
    }
    Ok(())
}

#[test]
fn on_a_plain_device() -> Result<()> {
    cross(Device { unrestricted: false, zero_one: false })
}

#[test]
fn with_clamp_zero_one() -> Result<()> {
    cross(Device { unrestricted: false, zero_one: true })
}

#[test]
fn with_unrestricted_ranges() -> Result<()> {
    cross(Device { unrestricted: true, zero_one: false })
}

#[test]
fn with_clamp_zero_one_and_unrestricted_ranges() -> Result<()> {
    cross(Device { unrestricted: true, zero_one: true })
}
