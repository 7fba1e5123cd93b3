//! Shader source to SPIR-V. WGSL needs nothing installed; the others run Khronos's tools.

use anyhow::{Context, Result, anyhow, bail, ensure};
use ash::vk::ShaderStageFlags as Stage;
use naga::back::spv;
use std::fs::{self, File};
use std::process::Command;

/// Compiles the entry point of `stage` with naga, and names it `main`.
pub fn wgsl(stage: Stage, source: &str) -> Result<Vec<u32>> {
    let shader_stage = match stage {
        Stage::VERTEX => naga::ShaderStage::Vertex,
        Stage::FRAGMENT => naga::ShaderStage::Fragment,
        Stage::COMPUTE => naga::ShaderStage::Compute,
        _ => bail!("WGSL has no {stage:?} stage"),
    };
    let mut module = naga::front::wgsl::parse_str(source).map_err(|e| anyhow!(e.emit_to_string(source)))?;
    module.entry_points.retain(|entry| entry.stage == shader_stage);
    let entry = module.entry_points.first_mut().with_context(|| format!("no {stage:?} entry point"))?;
    entry.name = "main".into();
    let info = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all())
        .validate(&module)
        .map_err(|e| anyhow!(e.emit_to_string(source)))?;
    // No flags: clip space stays Vulkan's, and clamping depth stays the driver's job.
    let options = spv::Options { lang_version: (1, 3), flags: spv::WriterFlags::empty(), ..Default::default() };
    Ok(spv::write_vec(&module, &info, &options, None)?)
}

/// Compiles GLSL with glslangValidator, unoptimised.
pub fn glsl(stage: Stage, source: &str) -> Result<Vec<u32>> {
    glsl_with(&[], stage, source)
}

/// `flags` are glslangValidator's, such as `-g` for source lines.
pub fn glsl_with(flags: &[&str], stage: Stage, source: &str) -> Result<Vec<u32>> {
    let file = match stage {
        Stage::VERTEX => "shader.vert",
        Stage::TESSELLATION_CONTROL => "shader.tesc",
        Stage::TESSELLATION_EVALUATION => "shader.tese",
        Stage::GEOMETRY => "shader.geom",
        Stage::FRAGMENT => "shader.frag",
        Stage::COMPUTE => "shader.comp",
        _ => bail!("no GLSL file type for the {stage:?} stage"),
    };
    run_tool("glslangValidator", "glslang-tools", flags, file, source)
}

/// Assembles SPIR-V text with spirv-as.
pub fn assemble(source: &str) -> Result<Vec<u32>> {
    run_tool("spirv-as", "spirv-tools", &[], "shader.spvasm", source)
}

fn run_tool(tool: &str, package: &str, flags: &[&str], file: &str, source: &str) -> Result<Vec<u32>> {
    let directory = tempfile::tempdir()?;
    fs::write(directory.path().join(file), source)?;
    let output = Command::new(tool)
        .current_dir(directory.path())
        .args(flags)
        .args(["--target-env", "vulkan1.2", "-o", "out.spv", file])
        .output()
        .with_context(|| format!("cannot run {tool}; Debian has it in {package}"))?;
    let log = [output.stdout, output.stderr].concat();
    ensure!(output.status.success(), "{tool}: {}\n{source}", String::from_utf8_lossy(&log));
    Ok(ash::util::read_spv(&mut File::open(directory.path().join("out.spv"))?)?)
}
