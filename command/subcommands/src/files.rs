//! The user's folders, and writing files safely.

use anyhow::{Context, Result, ensure};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, fs};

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

pub fn holds(path: &Path, contents: &[u8]) -> bool {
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

/// Stands in for the cache folder of a user without a home that can be written, as in many containers.
pub fn temporary_folder() -> Result<PathBuf> {
    let user = scoria_os::process::user_id();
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
