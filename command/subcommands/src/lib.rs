//! The subcommands of `scoria`.

/// The text of a file under `shaders/`.
macro_rules! shader_source {
    ($path:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shaders/", $path))
    };
}

mod bench;
mod child;
mod clients;
mod cts;
mod debug;
mod demo;
mod doctor;
mod embedded;
mod environment;
mod files;
mod install;
mod layout;
mod mesh;
mod picture;
mod program;
mod run;
mod timeline;
mod unpack;
mod use_log;

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;

/// Tools for Scoria, a Vulkan driver that runs on the CPU.
///
/// The exit status is 0 for success, 1 when a check fails, and 2 when the command could not run.
#[derive(Parser)]
#[command(name = "scoria", version)]
enum Command {
    /// Run a program on Scoria alone, and end as it does
    Run(run::Args),
    /// Run a program, and say why a pixel is what it is or what a shader invocation did
    Explain(debug::ExplainArgs),
    /// Run a program, and write its passes, draws and attachments as one HTML file
    Capture(debug::CaptureArgs),
    /// Summarise what `run --timeline` has recorded, and simulate it on more cores
    Timeline(timeline::Args),
    /// Print the variables that make programs use Scoria alone
    Env(environment::Args),
    /// Put the driver where the Vulkan loader finds it
    Install(install::Args),
    /// Remove all that `install` put there
    Uninstall(install::Args),
    /// Check the loader, the manifest, the environment and the CPU, and draw a frame
    Doctor,
    /// Render a scene clipped, clamped to the viewport and clamped to a user range
    Demo(demo::Args),
    /// Time Scoria, lavapipe and SwiftShader on the same work, and check that they agree
    Bench(bench::Args),
    /// Run parts of the Khronos Vulkan CTS
    Cts(cts::Args),
}

/// The outcome of a command that ran to its end.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Passed,
    Failed,
}

impl Verdict {
    fn passed_if(condition: bool) -> Self {
        if condition { Self::Passed } else { Self::Failed }
    }
}

/// The manifest that the user gave, or else Scoria's.
fn manifest_or_scoria(manifest: Option<PathBuf>) -> Result<PathBuf> {
    manifest.map_or_else(|| Ok(unpack::checkout_or_copy()?.join(embedded::MANIFEST)), Ok)
}

/// `driver` is the driver's shared library.
pub fn main(driver: &'static [u8]) -> ExitCode {
    embedded::set_driver(driver);
    scoria_os::process::end_on_broken_pipe();
    let outcome = match Command::parse() {
        Command::Run(args) => run::run(args),
        Command::Explain(args) => debug::explain(&args),
        Command::Capture(args) => debug::capture(&args),
        Command::Timeline(args) => timeline::show(&args).map(|()| Verdict::Passed),
        Command::Env(args) => environment::run(&args).map(|()| Verdict::Passed),
        Command::Install(args) => install::install(&args).map(|()| Verdict::Passed),
        Command::Uninstall(args) => install::uninstall(&args).map(|()| Verdict::Passed),
        Command::Doctor => doctor::run(),
        Command::Demo(args) => demo::run(args).map(|()| Verdict::Passed),
        Command::Bench(args) => bench::run(args),
        Command::Cts(args) => cts::run(args),
    };
    match outcome {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(error.downcast_ref().map_or(2, child::CannotStart::exit_status))
        }
    }
}
