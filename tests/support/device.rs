//! Opening the driver under test.

use super::*;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, process, thread};

pub fn testing_scoria() -> bool {
    env::var_os("SCORIA_TEST_MANIFEST").is_none()
}

/// False under `scripts/sanitize`, whose run-time takes over memory, threads and signals.
pub fn testing_plain_scoria() -> bool {
    testing_scoria() && env::var_os("SCORIA_TEST_SANITIZED").is_none()
}

/// Passes on `condition`, which may be false only of a driver other than Scoria.
#[track_caller]
pub fn has(what: &str, condition: bool) -> bool {
    assert!(condition || !testing_plain_scoria(), "Scoria lacks {what}");
    condition
}

fn path_from(variable: &str, default: impl Into<PathBuf>) -> PathBuf {
    env::var_os(variable).map_or_else(|| default.into(), PathBuf::from)
}

pub fn manifest() -> PathBuf {
    let own = path_from("SCORIA_TEST_SANITIZED", concat!(env!("CARGO_MANIFEST_DIR"), "/../icd_manifest.json"));
    path_from("SCORIA_TEST_MANIFEST", own)
}

/// A current loader, which can find the driver and the validation layer.
pub static LOADER: LazyLock<Library> = LazyLock::new(|| {
    let layers = write_layer_manifest().unwrap();
    let loader = path_from("SCORIA_TEST_LOADER", "/usr/lib/chromium/libvulkan.so.1");
    // SAFETY: tests that share a process run no C code until this initialiser has finished.
    unsafe {
        env::set_var("VK_LAYER_PATH", layers);
        Library::through_loader(loader, &manifest()).unwrap()
    }
});

/// Chromium ships the layer without a manifest. Gives the directory of the one written for it.
fn write_layer_manifest() -> Result<PathBuf> {
    let library = path_from("SCORIA_TEST_LAYER", "/usr/lib/chromium/libVkLayer_khronos_validation.so");
    anyhow::ensure!(library.exists(), "no validation layer at {}: run scripts/test", library.display());
    let json = serde_json::json!({
        "file_format_version": "1.2.0",
        "layer": {
            "name": "VK_LAYER_KHRONOS_validation",
            "type": "GLOBAL",
            "library_path": library,
            "api_version": "1.4.0",
            "implementation_version": "1",
            "description": "Khronos validation layer",
            "instance_extensions": [{ "name": "VK_EXT_debug_utils", "spec_version": "2" }],
        },
    });
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("layers");
    std::fs::create_dir_all(&directory)?;
    // Renamed into place, as another test process may be reading it.
    let mut file = tempfile::NamedTempFile::new_in(&directory)?;
    write!(file, "{json}")?;
    file.persist(directory.join("validation.json"))?;
    Ok(directory)
}

/// A device that fails its test if the validation layer has anything to say.
pub struct Validated(Option<Gpu>);

pub fn gpu() -> Validated {
    gpu_with(Options::default())
}

pub fn gpu_with_extension(name: &'static std::ffi::CStr) -> Validated {
    gpu_with(Options { extensions: &[name], ..Options::default() })
}

pub fn gpu_with(options: Options) -> Validated {
    Validated(Some(Gpu::new(&LOADER, Options { validate: true, ..options }).unwrap()))
}

/// For tests of deliberately bad input.
pub fn unvalidated_gpu() -> Gpu {
    Gpu::new(&LOADER, Options::default()).unwrap()
}

impl std::ops::Deref for Validated {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        self.0.as_ref().expect("it is taken only by drop")
    }
}

impl Drop for Validated {
    fn drop(&mut self) {
        let messages = self.instance.messages.clone();
        self.0 = None;
        let messages = messages.lock().unwrap().join("\n\n");
        if thread::panicking() {
            eprintln!("{messages}");
        } else {
            assert!(messages.is_empty(), "the validation layer says:\n{messages}");
        }
    }
}

/// Runs `body` alone in a new process, and gives the driver's messages from its stderr.
///
/// The child is the current test again, and ends in its first call of this function.
pub fn in_child_process(variables: &[(&str, &str)], body: impl FnOnce() -> Result<()>) -> Result<Vec<String>> {
    const CHILD: &str = "SCORIA_TEST_CHILD";
    if env::var_os(CHILD).is_some() {
        body().unwrap();
        process::exit(0);
    }
    let output = process::Command::new(env::current_exe()?)
        .args(["--exact", "--nocapture", thread::current().name().expect("a test's thread has its name")])
        .env(CHILD, "1")
        .envs(variables.iter().copied())
        .output()?;
    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(stdout.contains("running 1 test"), "the child did not find the test:\n{stdout}");
    assert!(output.status.success(), "the child ended with {}:\n{stderr}", output.status);
    Ok(stderr.lines().filter_map(|line| Some(line.strip_prefix("scoria: ")?.into())).collect())
}

/// Kills the process once it has used so many seconds of CPU, and fails allocations beyond so many more MiB.
pub fn cap(seconds: u64, mib: u64) -> Result<()> {
    let pages: u64 = std::fs::read_to_string("/proc/self/statm")?.split(' ').next().unwrap().parse()?;
    for (resource, limit) in [(libc::RLIMIT_CPU, seconds), (libc::RLIMIT_AS, pages * 4096 + (mib << 20))] {
        // SAFETY: the pointer is to a temporary that outlives the call.
        assert_eq!(unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit }) }, 0);
    }
    Ok(())
}

pub fn heap_size(gpu: &Gpu) -> u64 {
    // SAFETY: the physical device is the instance's.
    unsafe { gpu.instance.raw.get_physical_device_memory_properties(gpu.instance.physical) }.memory_heaps[0].size
}

pub fn supports(gpu: &Gpu, format: Format, features: vk::FormatFeatureFlags) -> bool {
    let supported = gpu.instance.format_properties(format).optimal_tiling_features;
    has(&format!("{features:?} for {format:?}"), supported.contains(features))
}

#[test]
#[should_panic(expected = "VUID-VkSamplerCreateInfo-maxLod-01973")]
fn a_validation_message_fails_a_test() {
    let _ = gpu().sampler(&vk::SamplerCreateInfo::default().min_lod(2.0).max_lod(1.0));
}
