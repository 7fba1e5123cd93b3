//! The files that the command carries, and where they are on disk when a program needs them there.

use crate::install::Layout;
use anyhow::{Context, Result, ensure};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

pub const MANIFEST: &str = "icd_manifest.json";
pub const LIBRARY: &str = "libscoria_icd.so";

macro_rules! cts_files {
    ($($name:literal),*) => { &[$((concat!("cts_runs/", $name), include_bytes!(concat!("../../../cts_runs/", $name)))),*] };
}
const CTS_FILES: &[(&str, &[u8])] = cts_files!(
    "api.txt",
    "clamp-control.txt",
    "depth.txt",
    "drawing.txt",
    "expected-failures-common.csv",
    "expected-failures.csv",
    "extensions.txt",
    "presenting.txt",
    "sample.txt",
    "stages.txt",
    "state.txt"
);

static DRIVER: OnceLock<&[u8]> = OnceLock::new();

pub fn set_driver(library: &'static [u8]) {
    DRIVER.get_or_init(|| library);
}

pub fn driver() -> &'static [u8] {
    DRIVER.get().copied().unwrap_or_default()
}

/// The checkout's manifest, naming another library. The name keeps a line to itself, for ncnn's sake.
pub fn manifest_naming(library: &Path) -> Result<String> {
    let name = library.to_str().with_context(|| format!("{} is not UTF-8, as a manifest needs", library.display()))?;
    let own = format!("\"./target/release/{LIBRARY}\"");
    Ok(include_str!("../../../icd_manifest.json").replace(&own, &serde_json::to_string(name)?))
}

/// Replaces a file at once, so that a program which has the old one mapped keeps running.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let folder = path.with_file_name("");
        fs::create_dir_all(&folder)?;
        let draft = tempfile::NamedTempFile::new_in(folder)?;
        fs::write(&draft, contents)?;
        fs::set_permissions(&draft, fs::Permissions::from_mode(0o644))?;
        Ok(draft.persist(path).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::read(path).is_ok_and(|found| found == contents)
}

/// The folder that an XDG variable names, or else its default within the home folder.
pub fn user_folder(variable: &str, default: &str) -> Option<PathBuf> {
    env::var_os(variable)
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute())
        .or_else(|| Some(env::home_dir()?.join(default)))
}

pub fn cache_folder() -> Option<PathBuf> {
    Some(user_folder("XDG_CACHE_HOME", ".cache")?.join("scoria"))
}

/// For a user without a home that can be written, as in many containers.
fn temporary_folder() -> Result<PathBuf> {
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let folder = env::temp_dir().join(format!("scoria-{user}"));
    _ = fs::DirBuilder::new().mode(0o700).create(&folder);
    let found = folder.symlink_metadata().with_context(|| format!("cannot create {}", folder.display()))?;
    ensure!(
        found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0,
        "{} is not this user's alone",
        folder.display()
    );
    Ok(folder)
}

/// A folder with the manifest, the library and `cts_runs/`. It is made, or mended, as needed.
fn unpacked() -> Result<PathBuf> {
    let manifest = manifest_naming(&Path::new(".").join(LIBRARY))?;
    let files = [CTS_FILES, &[(LIBRARY, driver()), (MANIFEST, manifest.as_bytes())]].concat();
    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let unpack_in = |parent: PathBuf| -> Result<PathBuf> {
        let folder = parent.join(format!("driver-{:016x}", hasher.finish()));
        for (name, contents) in files.iter().filter(|(name, contents)| !holds(&folder.join(name), contents)) {
            write_file(&folder.join(name), contents)?;
        }
        Ok(folder)
    };
    let cached = cache_folder().context("there is no home folder").and_then(unpack_in);
    cached
        .or_else(|_| unpack_in(temporary_folder()?))
        .context("cannot unpack the driver: set XDG_CACHE_HOME to a folder that you can write")
}

/// The checkout that the command is run in, if its driver is built, and otherwise the carried files.
pub fn checkout_or_copy() -> Result<PathBuf> {
    scoria_client::project_root()
        .ok()
        .filter(|root| scoria_client::driver_path(&root.join(MANIFEST)).is_ok())
        .map_or_else(unpacked, Ok)
}

/// The subsets and baselines. A project may keep a manifest for Scoria without being a checkout that has them.
pub fn cts_runs() -> Result<PathBuf> {
    let folder = checkout_or_copy()?.join("cts_runs");
    if folder.exists() { Ok(folder) } else { Ok(unpacked()?.join("cts_runs")) }
}

/// A manifest for the very driver that the command carries. One that was installed with it spares unpacking.
pub fn own_manifest() -> Result<PathBuf> {
    let beside = env::current_exe().ok().and_then(|command| Some(Layout::in_prefix(command.parent()?.parent()?)));
    match beside.filter(|layout| layout.manifest.exists() && holds(&layout.library, driver())) {
        Some(layout) => Ok(layout.manifest),
        None => Ok(unpacked()?.join(MANIFEST)),
    }
}

#[test]
fn every_subset_and_the_baseline_are_carried() {
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../cts_runs")).unwrap() {
        let name = format!("cts_runs/{}", file.unwrap().file_name().display());
        assert!(name.ends_with(".md") || CTS_FILES.iter().any(|carried| carried.0 == name), "{name}");
    }
}
