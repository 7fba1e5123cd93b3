//! Timelines: `scoria run --timeline` records one, and `scoria timeline` summarises it and replays it on simulated
//! cores. `docs/timeline.md` describes the format and the simulation.

mod file;
mod gather;
mod plan;
mod prediction;
mod simulation;
mod steps;
mod summary;

pub use gather::gather;
pub use plan::{Plan, plans};
pub use simulation::simulate;

use crate::debug::records::check_writable;
use anyhow::{Context, Result};
use scoria_settings::Variable;
use std::path::{Path, PathBuf};
use std::process::Command;
use summary::Summary;
use tempfile::TempDir;

#[derive(clap::Args)]
pub struct Args {
    /// What `scoria run --timeline` has written
    file: PathBuf,
    /// The numbers of cores to simulate, each of which is compared with one core
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "2,4,8,16,64",
        value_parser = clap::value_parser!(u16).range(1..=1024))]
    cores: Vec<u16>,
}

pub fn show(args: &Args) -> Result<()> {
    let cannot_read = || format!("cannot read the timeline {}", args.file.display());
    let events = file::read(&args.file).with_context(cannot_read)?;
    let plans = plans(&events).context("it is damaged").with_context(cannot_read)?;
    print!("{}", Summary::of(&events));
    if !plans.is_empty() {
        prediction::print(&plans, &args.cores);
    }
    Ok(())
}

/// A timeline that a program is about to record.
pub struct Recording<'a> {
    path: &'a Path,
    folder: TempDir,
}

impl<'a> Recording<'a> {
    /// Makes `command` record. A path that cannot be written is refused now, so that it does not cost a whole run.
    pub fn begin(path: &'a Path, command: &mut Command) -> Result<Self> {
        check_writable(path)?;
        let folder = tempfile::tempdir().context("cannot create a temporary folder: set TMPDIR")?;
        command.env(Variable::TIMELINE.name, std::path::absolute(folder.path())?);
        Ok(Recording { path, folder })
    }

    /// Writes the file and prints the summary, once the program has ended.
    pub fn end(self) -> Result<()> {
        let events = gather(self.folder.path())?;
        file::write(self.path, &events).with_context(|| format!("cannot write {}", self.path.display()))?;
        eprintln!(
            "{}The timeline is {}, and https://ui.perfetto.dev opens it.",
            Summary::of(&events),
            self.path.display()
        );
        Ok(())
    }
}

fn milliseconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1e6
}

/// A count with its noun, such as `1 draw` or `2 dispatches`.
fn counted(count: usize, noun: &str) -> String {
    let ending = if noun.ends_with(['s', 'h']) { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { ending })
}
