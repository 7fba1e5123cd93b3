//! `scoria run`: a program on this driver alone.

use crate::clients::Clients;
use crate::debug::{self, Modes};
use crate::use_log::UseLog;
use crate::{Verdict, carried, child, environment};
use anyhow::{Context, Result, bail};
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

#[derive(clap::Args)]
pub struct Args {
    /// Save presented frames here, as frame-00000.png and so on
    #[arg(long, value_name = "DIRECTORY")]
    frames: Option<PathBuf>,
    /// Which frames to save, counting from 0: N, FIRST-LAST or FIRST-
    #[arg(long, value_name = "RANGE", requires = "frames", value_parser = checked_range)]
    frame_range: Option<String>,
    #[command(flatten)]
    modes: Modes,
    #[command(flatten)]
    program: Program,
}

#[derive(clap::Args)]
pub struct Program {
    #[command(flatten)]
    pub clients: Clients,
    /// End with status 2, and say why, if the program succeeds without creating a device on Scoria
    #[arg(long)]
    pub require_device: bool,
    /// The program and its arguments
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    words: Vec<OsString>,
}

pub fn checked_range(text: &str) -> Result<String, String> {
    scoria_settings::parse_range(text).map(|_| text.into()).map_err(|good| format!("use {good}"))
}

impl Program {
    pub fn command(&self) -> Result<Command> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        environment::choose_driver(&mut command, &carried::own_manifest()?)?;
        environment::apply(&mut command, self.clients.variables());
        Ok(command)
    }

    /// Ends this process as the program ended, unless that was well. Then it fails if a required device is missing.
    pub fn end(&self, status: ExitStatus, log: &UseLog) -> Result<()> {
        if self.require_device && !log.has_device {
            let diagnosis = log.diagnosis(&self.clients);
            if status.success() {
                bail!(diagnosis);
            }
            // It may be why the program failed.
            eprintln!("warning: {diagnosis}");
        }
        child::end_if_failed(status);
        Ok(())
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.words.join(" ".as_ref() as &std::ffi::OsStr).display().fmt(f)
    }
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
        command.env("SCORIA_FRAMES", std::path::absolute(folder)?);
        command.envs(args.frame_range.map(|range| ("SCORIA_FRAME_RANGE", range)));
    }
    args.modes.apply(&mut command);
    if args.modes.check {
        return debug::check(&args.program, command);
    }
    if args.program.require_device {
        let (status, log) = UseLog::keep(&mut command, child::run)?;
        return args.program.end(status, &log).map(|()| Verdict::Passed);
    }
    // The program takes this process's place, so its signals and its exit status are the command's.
    let error = command.exec();
    Err(child::CannotStart::new(&command, error).into())
}
