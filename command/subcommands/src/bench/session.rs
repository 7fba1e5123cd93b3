//! What a scene is given: a driver, a size and a stopwatch.

use super::{Args, Kind, Measurement, Output, crowd};
use anyhow::{Result, ensure};
use ash::vk;
use scoria_client::{Gpu, Library, Options, compile};
use std::cell::{Cell, RefCell};
use std::fmt;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::time::Instant;

pub struct Session<'a> {
    manifest: &'a Path,
    spirv_folder: Option<&'a Path>,
    kind: Kind,
    rounds: u32,
    in_crowd: bool,
    /// Scenes divide their sizes by this.
    pub shrink: u32,
    /// Some scenes multiply their work by this.
    pub growth: u32,
    milliseconds: RefCell<Vec<f64>>,
    peak_memory: Cell<f64>,
}

impl<'a> Session<'a> {
    pub fn new(manifest: &'a Path, kind: Kind, args: &'a Args) -> Self {
        let (milliseconds, peak_memory) = Default::default();
        Self {
            manifest,
            spirv_folder: args.spirv_folder.as_deref(),
            kind,
            rounds: args.rounds,
            in_crowd: args.in_crowd,
            shrink: args.shrink,
            growth: args.growth,
            milliseconds,
            peak_memory,
        }
    }

    /// Loads the driver and creates a device.
    pub fn open(&self) -> Result<Gpu> {
        // SAFETY: the only other threads are those of earlier devices, which are idle or gone.
        let library = unsafe { Library::open(self.manifest) }?;
        Gpu::new(&library, Options::default())
    }

    /// Compiles GLSL, unless an earlier process of this run has. glslang takes longer than a shrunk scene does.
    pub fn compute_spirv(&self, flags: &[&str], source: &str) -> Result<Vec<u32>> {
        let mut hasher = DefaultHasher::new();
        (flags, source).hash(&mut hasher);
        let path = self.spirv_folder.map(|folder| folder.join(format!("{:x}.spv", hasher.finish())));
        if let Some(Ok(mut file)) = path.as_ref().map(File::open) {
            return Ok(ash::util::read_spv(&mut file)?);
        }
        let code = compile::glsl_with(flags, vk::ShaderStageFlags::COMPUTE, source)?;
        if let Some(path) = path {
            // It is renamed into place, because another process may be looking for it now.
            let partial = path.with_extension(std::process::id().to_string());
            fs::write(&partial, bytemuck::cast_slice(&code))?;
            fs::rename(partial, path)?;
        }
        Ok(code)
    }

    /// Times each round and gives the last one's value. Dropping a value is not timed.
    pub fn time<T>(&self, round: impl Fn() -> Result<T>) -> Result<T> {
        if self.kind != Kind::ColdLatency {
            // Lets a driver compile its shaders and touch its memory.
            round()?;
        }
        self.meet_crowd()?;
        let timed = || {
            let start = Instant::now();
            let value = round();
            self.milliseconds.borrow_mut().push(start.elapsed().as_secs_f64() * 1e3);
            value
        };
        for _ in 1..self.rounds {
            timed()?;
        }
        let value = timed();
        // Taken now, before the scene makes copies of its result.
        self.peak_memory.set(peak_memory().unwrap_or(f64::NAN));
        self.meet_crowd()?;
        value
    }

    fn meet_crowd(&self) -> Result<()> {
        if self.in_crowd { crowd::meet() } else { Ok(()) }
    }

    pub fn finish(self, output: Output) -> Measurement {
        Measurement { milliseconds: self.milliseconds.into_inner(), peak_memory: self.peak_memory.get(), output }
    }
}

/// The error of a scene that needs a feature which the driver lacks.
#[derive(Debug)]
pub struct Unsupported(&'static str);

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the driver lacks {}", self.0)
    }
}

pub fn require(feature: vk::Bool32, name: &'static str) -> Result<()> {
    ensure!(feature == vk::TRUE, Unsupported(name));
    Ok(())
}

/// The most memory that this process has had resident, in MiB.
fn peak_memory() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<f64>().ok()? / 1024.0)
}
