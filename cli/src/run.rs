//! `scoria run`: a program on this driver alone.

use crate::debug::{self, Modes};
use crate::{Verdict, carried, environment};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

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
    /// The program and its arguments
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    words: Vec<OsString>,
}

pub fn checked_range(text: &str) -> Result<String, String> {
    scoria_options::parse_range(text).map(|_| text.into()).map_err(|good| format!("use {good}"))
}

impl Program {
    pub fn command(&self) -> Result<Command> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        environment::choose_driver(&mut command, &carried::own_manifest()?)?;
        Ok(command)
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.words.join(" ".as_ref() as &std::ffi::OsStr).display().fmt(f)
    }
}

/// Ends this process with the status that a shell gives a command which cannot start.
pub fn cannot_start(command: &Command, error: &std::io::Error) -> ! {
    eprintln!("error: cannot run {}: {error}", command.get_program().display());
    std::process::exit(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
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
        return debug::check(command);
    }
    // The program takes this process's place, so its signals and its exit status are the command's.
    let error = command.exec();
    cannot_start(&command, &error)
}
