//! Finding a driver and getting its first entry point, with or without a loader.

use anyhow::{Context, Result, ensure};
use ash::vk;
use std::env;
use std::ffi::OsStr;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

/// An open loader or driver. It is never unloaded, because drivers keep threads running.
#[derive(Clone)]
pub struct Library {
    pub entry: ash::Entry,
}

impl Library {
    pub const SYSTEM_LOADER: &str = "libvulkan.so.1";

    /// Opens `loader`, and has it use the driver of `manifest` alone and no implicit layer.
    ///
    /// # Safety
    /// Loaders are configured through the environment, so no other thread may be in C code that
    /// reads it.
    pub unsafe fn through_loader(loader: impl AsRef<OsStr>, manifest: &Path) -> Result<Self> {
        // A loader reports a missing driver only as VK_ERROR_INCOMPATIBLE_DRIVER.
        driver_path(manifest)?;
        let manifest = std::path::absolute(manifest)?;
        // SAFETY: the caller's promise.
        unsafe {
            env::set_var("VK_ICD_FILENAMES", &manifest);
            env::set_var("VK_DRIVER_FILES", &manifest);
            env::remove_var("VK_LOADER_DRIVERS_SELECT");
            env::remove_var("VK_LOADER_DRIVERS_DISABLE");
            env::set_var("VK_LOADER_LAYERS_DISABLE", "~implicit~");
        }
        Self::from_symbol(open(loader.as_ref())?, "vkGetInstanceProcAddr")
    }

    /// Opens the driver of `manifest` as a loader would.
    pub fn direct(manifest: &Path) -> Result<Self> {
        type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
        let library = open(driver_path(manifest)?.as_os_str())?;
        let mut version = 5;
        // SAFETY: the loader interface gives this symbol this signature.
        unsafe { library.get::<Negotiate>("vk_icdNegotiateLoaderICDInterfaceVersion")?(&mut version) }
            .result()
            .context("the driver refuses version 5 of the loader interface")?;
        Self::from_symbol(library, "vk_icdGetInstanceProcAddr")
    }

    /// Goes through the system's loader where there is one, and straight to the driver otherwise.
    ///
    /// # Safety
    /// As for [`Self::through_loader`].
    pub unsafe fn open(manifest: &Path) -> Result<Self> {
        if open(Self::SYSTEM_LOADER.as_ref()).is_ok() {
            // SAFETY: the caller's promise.
            unsafe { Self::through_loader(Self::SYSTEM_LOADER, manifest) }
        } else {
            Self::direct(manifest)
        }
    }

    fn from_symbol(library: ManuallyDrop<libloading::Library>, name: &str) -> Result<Self> {
        // SAFETY: both symbols are a `vkGetInstanceProcAddr`, and the library is never unloaded.
        let entry = unsafe {
            let get_instance_proc_addr = *library.get::<vk::PFN_vkGetInstanceProcAddr>(name)?;
            ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr })
        };
        Ok(Self { entry })
    }
}

fn open(path: &OsStr) -> Result<ManuallyDrop<libloading::Library>> {
    // SAFETY: the initialisers of Vulkan loaders and drivers have no preconditions.
    let library =
        unsafe { libloading::Library::new(path) }.with_context(|| format!("cannot open {}", path.display()))?;
    Ok(ManuallyDrop::new(library))
}

/// The library that a driver manifest names. A bare name is left for the dynamic linker to find.
pub fn driver_path(manifest: &Path) -> Result<PathBuf> {
    let name = manifest.display();
    let text = std::fs::read_to_string(manifest).with_context(|| format!("cannot read the driver manifest {name}"))?;
    let json: serde_json::Value =
        serde_json::from_str(&text).with_context(|| format!("the driver manifest {name} is not JSON"))?;
    let library = json["ICD"]["library_path"]
        .as_str()
        .with_context(|| format!("the driver manifest {name} has no ICD.library_path"))?;
    if !library.contains('/') {
        return Ok(library.into());
    }
    let path = std::path::absolute(manifest.with_file_name("").join(library))?;
    ensure!(path.exists(), "{name} names {}, which is missing: is the driver built?", path.display());
    Ok(path)
}

/// Whether a manifest names Scoria's library, which need not be built.
pub fn is_scoria(manifest: &Path) -> bool {
    std::fs::read_to_string(manifest).is_ok_and(|text| text.contains("libscoria_icd.so"))
}

/// The checkout that holds the running program, or else the current directory.
pub fn project_root() -> Result<PathBuf> {
    [env::current_exe()?, env::current_dir()?]
        .iter()
        .flat_map(|start| start.ancestors())
        .find(|directory| is_scoria(&directory.join("icd_manifest.json")))
        .map(Path::to_owned)
        .context("no checkout of Scoria above this program or the current directory")
}
