//! `scoria cts`: parts of the Khronos Vulkan CTS, run through Mesa's deqp-runner.

mod catalogue;
mod explain;
mod formats;
mod lists;
mod log;
mod report;
mod results;
mod runner;
mod selection;

use crate::Verdict;
use anyhow::{Context, Result, ensure};
use results::{Baseline, Change};
use selection::{Selection, Shard};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    /// Subsets from cts_runs/, or patterns such as dEQP-VK.api.info or '*depth_clamp*'. '!PATTERN' leaves cases out
    #[arg(value_name = "SUBSET|PATTERN", required_unless_present = "caselist")]
    names: Vec<String>,
    /// A file with a case or a pattern on each line; a results.csv or failures.csv will do
    #[arg(long, value_name = "FILE")]
    caselist: Vec<PathBuf>,
    /// The CTS's deqp-vk program
    #[arg(long, env = "DEQP_VK", value_name = "FILE")]
    deqp: Option<PathBuf>,
    /// Run about one in N of the cases
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    sample: u32,
    /// Chooses the sample
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Run the Ith of N equal parts, counting from 1
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    /// Print the cases instead of running them
    #[arg(long)]
    list: bool,
    /// The manifest of another driver to test
    #[arg(long, value_name = "MANIFEST")]
    driver: Option<PathBuf>,
    #[command(flatten)]
    formats: formats::Args,
    /// What to expect, as CASE,STATUS lines [default: cts_runs/expected-failures.csv, or
    /// expected-failures-common.csv with common formats; none with --driver]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Where to write results.csv, failures.csv, junit.xml and logs [default: target/cts]
    #[arg(short, long, value_name = "DIRECTORY")]
    output: Option<PathBuf>,
    #[command(flatten)]
    runner: runner::Options,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show how two runs differ
    Compare {
        /// A run's output directory, or its results.csv
        old: PathBuf,
        new: PathBuf,
    },
    /// Run one case, and explain its first wrong pixel
    Explain(Box<explain::Args>),
    /// Describe the subsets in cts_runs/
    Subsets,
}

pub fn run(args: Args) -> Result<Verdict> {
    match &args.action {
        Some(Action::Compare { old, new }) => compare(old, new),
        Some(Action::Explain(args)) => explain::run(args),
        Some(Action::Subsets) => {
            for (name, path) in selection::subsets()? {
                let text = lists::read_text(&path)?;
                let description = text.lines().next().and_then(|line| line.strip_prefix('#'));
                println!("{name:<15}{}", description.unwrap_or_default());
            }
            Ok(Verdict::Passed)
        }
        None => run_cases(args),
    }
}

fn run_cases(args: Args) -> Result<Verdict> {
    let deqp = find_deqp(args.deqp.as_deref())?;
    let selection = Selection::new(&args.names, &args.caselist)?;
    let selected = || Ok(args.shard.take(selection.cases(&deqp, args.sample, args.seed)?));
    if args.list {
        let cases: Result<Vec<String>> = selected();
        let mut out = std::io::BufWriter::new(std::io::stdout());
        // A reader such as `head` may stop early.
        let _ = cases?.iter().try_for_each(|case| writeln!(out, "{case}"));
        return Ok(Verdict::Passed);
    }

    // Everything that can be wrong is found before the cases are listed, which may take minutes.
    let formats = args.formats.chosen()?;
    let baseline = match (&args.baseline, &args.driver) {
        (Some(path), _) => Baseline::read(path)?,
        (None, None) => Baseline::read(&crate::unpack::cts_runs()?.join(formats.baseline()))?,
        (None, Some(_)) => Baseline::default(),
    };
    let manifest = std::path::absolute(crate::manifest_or_scoria(args.driver.clone())?)?;
    scoria_client::driver_path(&manifest)?;
    let output = match &args.output {
        Some(directory) => directory.clone(),
        None => scoria_client::project_root().unwrap_or_default().join("target/cts"),
    };
    std::fs::create_dir_all(&output).with_context(|| format!("cannot create {}", output.display()))?;
    if let Some(baseline) = &args.baseline {
        let is_written = |name: &&str| output.join(name).canonicalize().ok() == baseline.canonicalize().ok();
        ensure!(
            !baseline.is_file() || !["results.csv", "failures.csv"].iter().any(is_written),
            "the run would overwrite its baseline {}: copy that, or give another --output",
            baseline.display()
        );
    }

    let cases = selected()?;
    let mode = if formats == formats::Formats::Common { ", with common formats" } else { "" };
    println!("Running {} cases on {}{mode}", cases.len(), manifest.display());
    let run = runner::run(&deqp, &manifest, formats, cases, &baseline, &output, &args.runner)?;
    let changes = baseline.changes(&run);
    report::write_files(&output, &run, &changes)?;
    report::print_groups(&run);
    report::print_changes(&changes, "the baseline");
    println!("Results are in {}", output.display());
    Ok(Verdict::passed_if(changes.is_empty()))
}

fn find_deqp(path: Option<&Path>) -> Result<PathBuf> {
    let path = path.context("say where the CTS's deqp-vk is, with --deqp or DEQP_VK")?;
    let metadata = path.metadata().with_context(|| format!("no deqp-vk at {}", path.display()))?;
    let executable = metadata.is_file() && metadata.permissions().mode() & 0o111 != 0;
    ensure!(executable, "{} is not a program: give the path of deqp-vk itself", path.display());
    Ok(path.canonicalize()?)
}

fn compare(old: &Path, new: &Path) -> Result<Verdict> {
    let old = results::read(old)?;
    let new = results::read(new)?;
    let common: Vec<_> = old.iter().filter_map(|(case, &was)| Some((case, was, *new.get(case)?))).collect();
    ensure!(!common.is_empty(), "the two runs have no case in common");
    println!(
        "{} cases are in both runs, {} only in the old one and {} only in the new one.",
        common.len(),
        old.len() - common.len(),
        new.len() - common.len()
    );
    let changes: Vec<_> =
        common.into_iter().filter_map(|(case, was, now)| Change::between(case, Some(was), now)).collect();
    report::print_changes(&changes, "the old run");
    Ok(Verdict::passed_if(changes.is_empty()))
}
