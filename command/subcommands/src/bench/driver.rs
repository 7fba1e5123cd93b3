//! Finding the drivers to compare.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};

pub struct Driver {
    pub name: String,
    pub manifest: PathBuf,
}

impl Driver {
    pub const KNOWN: [&str; 3] = ["scoria", "lavapipe", "swiftshader"];

    /// `name` is one of [`Self::KNOWN`] or the path of a manifest.
    pub fn find(name: &str) -> Result<Self> {
        let installed = |paths: &[&str], package: &str| {
            let found = paths.iter().map(PathBuf::from).find(|path| path.exists());
            found.with_context(|| format!("{name} is not installed; Debian has it in {package}"))
        };
        let manifest = match name {
            "scoria" => crate::manifest_or_scoria(None)?,
            "lavapipe" => {
                let stem = "/usr/share/vulkan/icd.d/lvp_icd";
                let paths = [&*format!("{stem}.json"), &format!("{stem}.{}.json", std::env::consts::ARCH)];
                installed(&paths, "mesa-vulkan-drivers")?
            }
            "swiftshader" => installed(&["/usr/lib/chromium/vk_swiftshader_icd.json"], "chromium-common")?,
            path => {
                let known = Self::KNOWN.join(", ");
                ensure!(Path::new(path).is_file(), "{path} is neither a manifest nor one of {known}");
                path.into()
            }
        };
        scoria_client::driver_path(&manifest)?;
        let name = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(Self { name, manifest })
    }
}
