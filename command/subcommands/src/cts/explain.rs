//! `scoria cts explain`: one case's verdict and images, and the history of its first wrong pixel.

use super::formats::{self, Formats};
use super::log::{CaseLog, LogImage};
use crate::debug::report::Report;
use crate::debug::{Modes, Questions};
use crate::{Verdict, environment, picture};
use anyhow::{Context, Result, ensure};
use scoria_records::{Attachment, Encoding, Picture, Printable, Tuple};
use scoria_settings::Variable;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// How much of a log's end is shown. That is the part which says what went wrong.
const SHOWN_MESSAGES: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// Its whole name, such as dEQP-VK.api.smoke.triangle
    case: String,
    /// The CTS's deqp-vk program
    #[arg(long, env = "DEQP_VK", value_name = "FILE")]
    deqp: Option<PathBuf>,
    /// The manifest of another driver: show where its result parts from Scoria's
    #[arg(long, value_name = "MANIFEST")]
    driver: Option<PathBuf>,
    /// Where to write report.html, report.json, the logs and their images
    #[arg(short, long, value_name = "DIRECTORY", default_value = "scoria-explain")]
    output: PathBuf,
    #[command(flatten)]
    formats: formats::Args,
    #[command(flatten)]
    modes: Modes,
    #[command(flatten)]
    questions: Questions,
}

/// A run of the case on one driver.
struct Run<'a> {
    name: &'static str,
    manifest: PathBuf,
    formats: Formats,
    deqp: &'a Path,
    case: &'a str,
    output: &'a Path,
}

impl Run<'_> {
    fn log_path(&self) -> PathBuf {
        self.output.join(format!("{}.qpa", self.name))
    }

    fn command(&self) -> Result<Command> {
        let mut command = Command::new(self.deqp);
        command.current_dir(self.deqp.with_file_name("")).stdout(Stdio::null());
        command
            .arg(format!("--deqp-case={}", self.case))
            .arg(format!("--deqp-log-filename={}", self.log_path().display()));
        command.args(["--deqp-shadercache=disable", "--deqp-log-images=enable"]);
        command.env(formats::VARIABLE, self.formats.setting());
        environment::choose_driver(command.env(Variable::CONFORMANCE_VERSION.name, ""), &self.manifest)?;
        Ok(command)
    }

    /// Runs the case unobserved, saves its images, and adds what it has to say to `summary`.
    fn judge(&self, modes: &Modes, summary: &mut Vec<String>) -> Result<CaseLog> {
        _ = std::fs::remove_file(self.log_path());
        let mut command = self.command()?;
        modes.only_poison().apply(&mut command);
        let status = command.status().with_context(|| format!("cannot run {}", self.deqp.display()))?;
        let text =
            std::fs::read(self.log_path()).with_context(|| format!("deqp-vk wrote no log, and ended with {status}"))?;
        let has_begun = text.windows(20).any(|window| window == b"#beginTestCaseResult");
        ensure!(
            has_begun,
            "deqp-vk did not run {} on {}: `scoria cts --list PATTERN` finds names",
            self.case,
            self.manifest.display()
        );
        let log = CaseLog::parse(&text);
        let (verdict, reason) = log.verdict.clone().unwrap_or(("Crash".into(), status.to_string()));
        summary.push(format!("{}: {verdict} ({})", self.name, Printable(&reason)));
        let messages = &log.messages[log.messages.len().saturating_sub(SHOWN_MESSAGES)..];
        summary
            .extend(messages.iter().filter(|_| verdict != "Pass").map(|message| format!("  {}", Printable(message))));
        summary.extend(log.left_out.iter().map(|what| format!("  left out: {}", Printable(what))));
        for (index, image) in log.images.iter().enumerate() {
            let plain: String = image.name.chars().filter(char::is_ascii_alphanumeric).take(60).collect();
            let path = self.output.join(format!("{}-{index}-{plain}.png", self.name));
            picture::save(&path, image.width, &image.pixels)?;
            println!("Saved {}", path.display());
        }
        Ok(log)
    }
}

fn as_picture(driver: &str, image: &LogImage) -> Picture {
    let role = format!("{driver}, {}", image.name);
    let size = [image.width, image.height(), 1];
    let attachment = Attachment { role, image: Default::default(), format: "as logged".into(), size, samples: 1 };
    let data = Picture::pack(image.pixels.as_flattened());
    Picture { pass: 0, attachment, layer: 0, sample: 0, channels: 4, encoding: Encoding::U8, data }
}

/// The pixel to explain, and why that one. The log under test is the last.
fn choose_pixel(logs: &[(&str, CaseLog)]) -> Option<([u32; 2], &'static str)> {
    let own = &logs.first()?.1;
    let tested = &logs.last()?.1;
    let parted = || own.results().zip(tested.results()).find_map(|(ours, theirs)| ours.first_difference(theirs));
    // A case that passes has images that may differ from their references within its tolerance.
    let wrong = tested.first_wrong_pixel().filter(|_| !has_passed(tested));
    wrong
        .map(|pixel| (pixel, "The first wrong pixel"))
        .or_else(|| Some((parted()?, "The first pixel at which the drivers differ")))
}

fn has_passed(log: &CaseLog) -> bool {
    log.verdict
        .as_ref()
        .is_some_and(|(status, _)| matches!(&**status, "Pass" | "NotSupported") || status.ends_with("Warning"))
}

pub fn run(args: &Args) -> Result<Verdict> {
    ensure!(!args.case.contains(['*', ',']), "name one case, and not a pattern");
    let deqp = super::find_deqp(args.deqp.as_deref())?;
    let output = std::path::absolute(&args.output)?;
    let case = format!("dEQP-VK.{}", args.case.trim_start_matches("dEQP-VK."));
    let formats = args.formats.chosen()?;
    let run_on = |name, manifest: PathBuf| -> Result<Run> {
        scoria_client::driver_path(&manifest)?;
        Ok(Run { name, manifest: std::path::absolute(manifest)?, formats, deqp: &deqp, case: &case, output: &output })
    };
    let scoria = run_on("scoria", crate::manifest_or_scoria(None)?)?;
    let other = args.driver.clone().map(|path| run_on("other", path)).transpose()?;
    std::fs::create_dir_all(&output).with_context(|| format!("cannot create {}", output.display()))?;

    let mut summary = Vec::new();
    let mut questions = args.questions.clone();
    let logs: Vec<_> = [&scoria]
        .into_iter()
        .chain(&other)
        .map(|run| Ok((run.name, run.judge(&args.modes, &mut summary)?)))
        .collect::<Result<_>>()?;
    let images = || logs.iter().flat_map(|(driver, log)| log.images.iter().map(move |image| (*driver, image)));
    match questions.pixel.first().map(|&[x, y, _]| ([x, y], "The chosen pixel")).or_else(|| choose_pixel(&logs)) {
        Some((pixel @ [x, y], why)) => {
            summary.push(format!("{why} is ({x}, {y})."));
            summary.extend(images().filter_map(|(driver, image)| {
                Some(format!("  {driver}, {}: {}", Printable(&image.name), Tuple(&image.at(pixel)?)))
            }));
            questions.pixel.extend(questions.pixel.is_empty().then_some([x, y, 0]));
        }
        None => summary.push("No image in the logs shows a wrong pixel. --pixel chooses one to explain.".into()),
    }
    let mut command = scoria.command()?;
    args.modes.apply(&mut command);
    let (status, records) = questions.ask(&mut command, true)?;
    summary.extend(status.code().is_none().then(|| format!("The observed run was cut short by {status}.")));
    let text = summary.join("\n");
    records.write_json(&output.join("report.json"))?;
    let images = images().map(|(driver, image)| as_picture(driver, image)).collect();
    Report { title: case.clone(), summary, images, records: &records }.write(&output.join("report.html"))?;
    println!("{text}\n");
    questions.print(&records);
    println!("The report is {}", output.join("report.html").display());
    Ok(Verdict::passed_if(logs.last().is_some_and(|(_, log)| has_passed(log)) && records.findings() == 0))
}
