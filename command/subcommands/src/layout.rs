//! Where an installed driver's files lie.

use crate::embedded::LIBRARY;
use std::path::{Path, PathBuf};

/// The loader looks here within each data folder.
pub const MANIFEST_IN_DATA: &str = "vulkan/icd.d/scoria_icd.json";

pub struct Layout {
    pub manifest: PathBuf,
    pub library: PathBuf,
}

impl Layout {
    pub fn in_prefix(prefix: &Path) -> Layout {
        Layout {
            manifest: prefix.join("share").join(MANIFEST_IN_DATA),
            library: prefix.join("lib/scoria").join(LIBRARY),
        }
    }
}
