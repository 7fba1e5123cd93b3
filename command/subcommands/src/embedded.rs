//! The files that are embedded in the command: the driver, its manifest, and the CTS subsets and baselines.

use anyhow::{Context, Result};
use std::path::Path;
use std::sync::OnceLock;

pub const MANIFEST: &str = "icd_manifest.json";
pub const LIBRARY: &str = "libscoria_icd.so";

macro_rules! cts_files {
    ($($name:literal),*) => { &[$((concat!("cts_runs/", $name), include_bytes!(concat!("../../../cts_runs/", $name)))),*] };
}
pub const CTS_FILES: &[(&str, &[u8])] = cts_files!(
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

/// The manifest, changed to name `library`. The name keeps a line to itself, because ncnn reads it line by line.
pub fn manifest_naming(library: &Path) -> Result<String> {
    let name = library.to_str().with_context(|| format!("{} is not UTF-8, as a manifest needs", library.display()))?;
    let own = format!("\"./target/release/{LIBRARY}\"");
    Ok(include_str!("../../../icd_manifest.json").replace(&own, &serde_json::to_string(name)?))
}

#[test]
fn every_subset_and_the_baseline_are_embedded() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../cts_runs")).unwrap() {
        let name = format!("cts_runs/{}", file.unwrap().file_name().display());
        assert!(name.ends_with(".md") || CTS_FILES.iter().any(|embedded| embedded.0 == name), "{name}");
    }
}
