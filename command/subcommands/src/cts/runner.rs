//! Driving deqp-runner, which runs cases in parallel and carries on after crashes and hangs.

use super::formats::{self, Formats};
use super::results::{Baseline, is_failure, own_status};
use anyhow::Result;
use deqp_runner::deqp_command::DeqpCommand;
use deqp_runner::{
    CommandLineRunOptions, RunnerResult, RunnerResults, TestCase, TestCommand, TestConfiguration, TestGroups,
};
use scoria_settings::Variable;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use structopt::StructOpt;

#[derive(clap::Args)]
pub struct Options {
    /// How many deqp-vk processes run at once [default: one for each CPU]
    #[arg(short, long, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Seconds that one case may take
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// The most cases that one process runs. A batch with an unexpected result runs twice
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(1..))]
    batch: u32,
    /// More arguments for deqp-vk
    #[arg(last = true, value_name = "DEQP-VK ARGUMENTS")]
    deqp_arguments: Vec<String>,
}

/// deqp-runner reads stderr only once a process has ended, so a driver that says more than a pipe
/// holds would seem to hang. Joining it to stdout also puts each message beside its case in the logs.
/// deqp-vk looks for its data in the current directory.
const LAUNCHER: &str = r#"cd "${0%/*}/" && exec "$0" "$@" 2>&1"#;

pub fn run(
    deqp: &Path,
    manifest: &Path,
    formats: Formats,
    cases: Vec<String>,
    baseline: &Baseline,
    output: &Path,
    options: &Options,
) -> Result<RunnerResults> {
    // A small selection can leave a shard with nothing to do.
    if cases.is_empty() {
        return Ok(RunnerResults::new());
    }
    let jobs = options.jobs.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
    let mut config = configure(output, jobs, options.timeout)?;
    config.env.extend(crate::environment::variables(manifest)?.into_iter().map(|(name, value)| (name.into(), value)));
    // Results must never rest on a claim to be certified.
    config.env.insert(Variable::CONFORMANCE_VERSION.name.into(), String::new());
    config.env.insert(formats::VARIABLE.into(), formats.setting().into());
    // deqp-runner runs a batch again after an unexpected result, so it is told the expected failures.
    let expected = cases.iter().filter_map(|case| Some((case, baseline.status_of(case)?)));
    for (case, status) in expected.filter(|(_, status)| is_failure(*status)) {
        config.baseline.record_result(RunnerResult { test: case.clone(), status, duration: 0.0, subtest: false });
    }

    let mut args = vec!["-c".into(), LAUNCHER.into(), deqp.display().to_string()];
    for quiet in ["--deqp-log-images", "--deqp-log-shader-sources"] {
        if !options.deqp_arguments.iter().any(|argument| argument.starts_with(quiet)) {
            args.push(format!("{quiet}=disable"));
        }
    }
    args.extend(options.deqp_arguments.iter().cloned());
    let command = DeqpCommand { deqp: "/bin/sh".into(), args, vk_device_ids: Vec::new(), config, qpa_to_xml: None };

    // deqp-runner would shuffle the cases. Neighbours are faster together: deqp-vk takes seconds to
    // build the tree of some groups, and builds only those that a batch reaches.
    let batch = cases.len().div_ceil(jobs).min(options.batch as usize);
    // A pass under a baseline's pattern is unexpected to deqp-runner, so such cases get batches of their own.
    let (expected, others): (Vec<String>, Vec<String>) =
        cases.into_iter().partition(|case| baseline.is_allowed_by_pattern(case));
    let batches = others
        .chunks(batch)
        .chain(expected.chunks(batch))
        .map(|cases| (&command as &dyn TestCommand, cases.iter().cloned().map(TestCase::Named).collect()));
    let groups = TestGroups { multi: batches.collect(), single: Vec::new() };
    let run = deqp_runner::parallel_test(Progress { line: Vec::new(), shown: Instant::now() }, groups)?;
    let mut results = RunnerResults::new();
    for result in run.sorted_results() {
        let is_allowed = baseline.is_allowed_by_pattern(&result.test);
        let status = if is_allowed { own_status(result.status) } else { result.status };
        results.record_result(RunnerResult { test: result.test.clone(), status, ..*result });
    }
    Ok(results)
}

fn configure(output: &Path, jobs: usize, timeout: u32) -> Result<TestConfiguration> {
    let logs = output.join("deqp-logs");
    let shaders = output.join("deqp-shader-cache");
    if logs.exists() {
        std::fs::remove_dir_all(&logs)?;
    }
    std::fs::create_dir_all(&shaders)?;
    // deqp-runner's options have private fields, so the only way to make them is to parse a command line.
    let options = CommandLineRunOptions::from_iter_safe([
        "deqp-runner".into(),
        format!("--output={}", logs.display()),
        format!("--shader-cache-dir={}", shaders.display()),
        format!("--jobs={jobs}"),
        format!("--timeout={timeout}"),
    ])?;
    // `options.setup()` would do the same, but with a logger that cannot be replaced.
    rayon::ThreadPoolBuilder::new().num_threads(jobs).build_global()?;
    std::fs::create_dir_all(&logs)?;
    if log::set_logger(&Errors).is_ok() {
        log::set_max_level(log::LevelFilter::Error);
    }
    TestConfiguration::from_cli(&options, "scoria")
}

/// Shows deqp-runner's errors. It counts each pass under a baseline's pattern as one, so improvements
/// are left to the report.
struct Errors;

impl log::Log for Errors {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let message = record.args().to_string();
        if !message.contains("UnexpectedImprovement") {
            eprintln!("{message}");
        }
    }

    fn flush(&self) {}
}

/// Shows deqp-runner's status lines: each over the last on a terminal, and a few a minute in a log.
struct Progress {
    line: Vec<u8>,
    shown: Instant,
}

impl Write for Progress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.line.extend(bytes);
        if self.line.ends_with(b"\n") {
            let line = String::from_utf8_lossy(self.line.trim_ascii_end());
            if io::stderr().is_terminal() {
                eprint!("\x1b[K{line}\r");
            } else if self.shown.elapsed() >= Duration::from_secs(20) {
                eprintln!("{line}");
                self.shown = Instant::now();
            }
            self.line.clear();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if io::stderr().is_terminal() {
            eprintln!();
        }
    }
}
