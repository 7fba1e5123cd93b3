//! The program that `run`, `explain` and `capture` start on Scoria, with the options that they share.

use crate::clients::Clients;
use crate::use_log::UseLog;
use crate::{child, environment, unpack};
use anyhow::{Result, bail};
use std::ffi::OsString;
use std::process::{Command, ExitStatus};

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

impl Program {
    pub fn command(&self) -> Result<Command> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        environment::choose_driver(&mut command, &unpack::own_manifest()?)?;
        environment::apply(&mut command, self.clients.variables());
        Ok(command)
    }

    /// If the program failed, this process ends in the same way. Otherwise a missing required device is an error.
    pub fn end(&self, status: ExitStatus, log: &UseLog) -> Result<()> {
        if self.require_device && !log.has_device {
            let diagnosis = log.diagnosis(&self.clients);
            if status.success() {
                bail!(diagnosis);
            }
            // The missing device may be why the program failed.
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

/// Checks an option that gives a range, and keeps its text for the driver.
pub fn checked_range(text: &str) -> Result<String, String> {
    scoria_settings::parse_range(text).map(|_| text.into()).map_err(|good| format!("use {good}"))
}
