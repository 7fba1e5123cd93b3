//! `scoria run`: a program on this driver alone.

use crate::debug::{self, Modes};
use crate::program::{Program, checked_range};
use crate::timeline::Recording;
use crate::use_log::UseLog;
use crate::{Verdict, child};
use anyhow::{Context, Result};
use scoria_settings::Variable;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::ExitStatus;

#[derive(clap::Args)]
pub struct Args {
    /// Save presented frames here, as frame-00000.png and so on
    #[arg(long, value_name = "DIRECTORY")]
    frames: Option<PathBuf>,
    /// Which frames to save, counting from 0: N, FIRST-LAST or FIRST-
    #[arg(long, value_name = "RANGE", requires = "frames", value_parser = checked_range)]
    frame_range: Option<String>,
    /// Record what each thread does as a trace that Perfetto opens, and name the costliest pipelines
    #[arg(long, value_name = "FILE")]
    timeline: Option<PathBuf>,
    #[command(flatten)]
    modes: Modes,
    #[command(flatten)]
    program: Program,
}

pub fn run(args: Args) -> Result<Verdict> {
    let mut command = args.program.command()?;
    if let Some(folder) = args.frames {
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let is_frame = |name: &str| name.starts_with("frame-") && name.ends_with(".png");
        if folder.read_dir()?.flatten().any(|file| file.file_name().to_str().is_some_and(is_frame)) {
            eprintln!(
                "warning: {} already holds frames, and any that this run does not replace stay",
                folder.display()
            );
        }
        // The program may change its directory.
        command.env(Variable::FRAMES.name, std::path::absolute(folder)?);
        command.envs(args.frame_range.map(|range| (Variable::FRAME_RANGE.name, range)));
    }
    args.modes.apply(&mut command);
    let recording = args.timeline.as_deref().map(|path| Recording::begin(path, &mut command)).transpose()?;
    let must_outlive = recording.is_some() || args.program.require_device;
    // The status of a program that has failed matters more than a timeline that cannot be written.
    let after_run = |status: ExitStatus| match recording.map_or(Ok(()), Recording::end) {
        Err(error) if !status.success() => {
            eprintln!("error: {error:#}");
            Ok(())
        }
        outcome => outcome,
    };
    if args.modes.check {
        return debug::check(&args.program, command, after_run);
    }
    if must_outlive {
        let (status, log) = UseLog::keep(&mut command, child::run)?;
        after_run(status)?;
        return args.program.end(status, &log).map(|()| Verdict::Passed);
    }
    // The program takes this process's place, so its signals and its exit status are the command's.
    let error = command.exec();
    Err(child::CannotStart::new(&command, error).into())
}
