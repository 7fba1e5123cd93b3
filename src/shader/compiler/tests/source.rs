//! Compiles shader source files, with Khronos's tools and then with the compiler.

use scoria_shader_compiler::{Checkpoint, Compiled, Module, Options, compile};
use scoria_shader_inspect::Inspection;
use scoria_shader_ir::interface::{SUBGROUP_SIZE, Stage};
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Source {
    module: Module,
    stage: Stage,
}

/// The files in a folder that is given relative to this crate, in the order of their names.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

impl Source {
    /// One of the files in `tests/shaders`.
    pub fn named(name: &str) -> Self {
        Source::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/shaders").join(name))
    }

    /// Reads GLSL whose extension names its stage, or a fragment shader in SPIR-V assembly.
    pub fn read(path: &Path) -> Self {
        let (tool, stage) = match path.extension().unwrap().to_str().unwrap() {
            "vert" => ("glslangValidator", Stage::Vertex),
            "frag" => ("glslangValidator", Stage::Fragment),
            "comp" => ("glslangValidator", Stage::Compute),
            "spvasm" => ("spirv-as", Stage::Fragment),
            other => panic!("no tool reads .{other} files"),
        };
        let folder = tempfile::tempdir().unwrap();
        let binary = folder.path().join("shader.spv");
        let output = Command::new(tool).args(["--target-env", "vulkan1.2", "-o"]).arg(&binary).arg(path).output();
        let output = output.unwrap_or_else(|cause| panic!("{tool} cannot be run ({cause}); scripts/test installs it"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
        let bytes = std::fs::read(binary).unwrap();
        let words: Vec<u32> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        Source { module: Module::parse(&words).unwrap(), stage }
    }

    /// Compiles the shader, and validates its IR at every checkpoint.
    pub fn compile(&self, inspection: Inspection, mut watch: impl FnMut(Checkpoint)) -> Compiled {
        let options = Options {
            stage: self.stage,
            entry_point: "main",
            specialization: &[],
            subgroup_size: SUBGROUP_SIZE,
            view_index_from_device_index: false,
            name: "test shader",
            inspection,
        };
        let mut validate_and_watch = |checkpoint: Checkpoint| {
            checkpoint.assert_valid();
            watch(checkpoint);
        };
        compile(&self.module, &options, &mut validate_and_watch).unwrap()
    }
}
