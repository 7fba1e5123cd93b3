//! Running a program that this process must outlive, while the two still look like one.

use anyhow::Result;
use scoria_os::process::{ForegroundChild, end_like};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::process::{Command, ExitStatus};

#[derive(Debug)]
pub struct CannotStart {
    program: OsString,
    error: io::Error,
}

impl CannotStart {
    pub fn new(command: &Command, error: io::Error) -> Self {
        CannotStart { program: command.get_program().into(), error }
    }

    /// The status that a shell gives for the same failure.
    pub fn exit_status(&self) -> u8 {
        if self.error.kind() == ErrorKind::NotFound { 127 } else { 126 }
    }
}

impl std::fmt::Display for CannotStart {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "cannot run {}: {}", self.program.display(), self.error)
    }
}

impl std::error::Error for CannotStart {}

pub fn run(command: &mut Command) -> Result<ExitStatus> {
    let child = ForegroundChild::spawn(command).map_err(|error| CannotStart::new(command, error))?;
    Ok(child.wait()?)
}

/// Ends this process with the child's status or signal, unless the child succeeded.
pub fn end_if_failed(status: ExitStatus) {
    _ = std::io::stdout().flush();
    if !status.success() {
        end_like(status);
    }
}
