//! Where the driver and the CTS files are on disk. If they are nowhere yet, the embedded ones are unpacked.

use crate::embedded::{CTS_FILES, LIBRARY, MANIFEST, driver, manifest_naming};
use crate::files::{cache_folder, holds, temporary_folder, write_file};
use crate::layout::Layout;
use anyhow::{Context, Result};
use std::env;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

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

/// The checkout that the command is run in, if its driver is built, and otherwise the embedded files.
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

/// A manifest for the very driver that is embedded in the command. One that was installed with it spares unpacking.
pub fn own_manifest() -> Result<PathBuf> {
    let beside = env::current_exe().ok().and_then(|command| Some(Layout::in_prefix(command.parent()?.parent()?)));
    match beside.filter(|layout| layout.manifest.exists() && holds(&layout.library, driver())) {
        Some(layout) => Ok(layout.manifest),
        None => Ok(unpacked()?.join(MANIFEST)),
    }
}
