//! `scoria explain` and `scoria capture`: a program, with the driver watching itself.

pub mod records;
pub mod report;

use crate::program::{Program, checked_range};
use crate::use_log::UseLog;
use crate::{Verdict, child};
use anyhow::{Result, bail, ensure};
use records::Records;
use report::Report;
use scoria_records::Record;
use scoria_settings::Variable;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

/// What any run of a program can turn on.
#[derive(clap::Args)]
pub struct Modes {
    /// Report mistakes that only execution shows, and end with status 1 if there are any
    #[arg(long)]
    pub check: bool,
    /// Fill memory whose contents are undefined with a loud pattern
    #[arg(long)]
    poison: bool,
    /// Print what shaders pass to debugPrintfEXT
    #[arg(long)]
    printf: bool,
}

/// What to explain.
#[derive(clap::Args, Clone)]
pub struct Questions {
    /// List all that touches this pixel. It may be given more than once
    #[arg(long, value_name = "X,Y[,LAYER]", value_parser = scoria_settings::parse_pixel)]
    pub pixel: Vec<[u32; 3]>,
    /// Trace the fragment shader at this pixel
    #[arg(long, value_name = "X,Y[,LAYER]", group = "traced", value_parser = invocation_of("fragment"))]
    fragment: Option<String>,
    /// Trace the vertex shader for this vertex index
    #[arg(long, value_name = "INDEX[,INSTANCE]", group = "traced", value_parser = invocation_of("vertex"))]
    vertex: Option<String>,
    /// Trace the compute shader for this global invocation
    #[arg(long, value_name = "X[,Y[,Z]]", group = "traced", value_parser = invocation_of("compute"))]
    invocation: Option<String>,
    /// The most that the records may come to
    #[arg(long, value_name = "MIB", default_value_t = records::DEFAULT_MIB)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    max_size: u16,
    #[command(flatten)]
    filters: Filters,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Filters, where a range is N, FIRST-LAST or FIRST-, counting from 0")]
struct Filters {
    /// Of the program's vkQueueSubmit calls
    #[arg(long, value_name = "RANGE", value_parser = checked_range)]
    submit: Option<String>,
    /// Of the program's passes and subpasses
    #[arg(long, value_name = "RANGE", value_parser = checked_range)]
    pass: Option<String>,
    /// Of each pass's draws
    #[arg(long, value_name = "RANGE", value_parser = checked_range)]
    draw: Option<String>,
    /// Of each draw's primitives
    #[arg(long, value_name = "RANGE", value_parser = checked_range)]
    primitive: Option<String>,
    /// Of the program's dispatches
    #[arg(long, value_name = "RANGE", value_parser = checked_range)]
    dispatch: Option<String>,
    /// Only what writes to the image with this debug name or number
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
}

#[derive(clap::Args)]
pub struct ExplainArgs {
    /// Also write the records here, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    #[command(flatten)]
    modes: Modes,
    #[command(flatten)]
    program: Program,
    #[command(flatten)]
    questions: Questions,
}

#[derive(clap::Args)]
pub struct CaptureArgs {
    /// The report
    #[arg(short, long, value_name = "FILE", default_value = "scoria-capture.html")]
    output: PathBuf,
    #[command(flatten)]
    explain: ExplainArgs,
}

/// Checks an option's numbers, and gives the driver's setting for them.
fn invocation_of(stage: &'static str) -> impl Fn(&str) -> Result<String, &'static str> + Clone {
    move |text| {
        let setting = format!("{stage}:{text}");
        scoria_settings::parse_invocation(&setting).map(|_| setting).map_err(|_| "use whole numbers between commas")
    }
}

impl Modes {
    /// Keeps only poison mode, which is the one mode that can change a result.
    pub fn only_poison(&self) -> Modes {
        Modes { check: false, printf: false, ..*self }
    }

    pub fn apply(&self, command: &mut Command) {
        let switches = [
            (Variable::CHECK.name, self.check),
            (Variable::POISON.name, self.poison),
            (Variable::PRINTF.name, self.printf),
        ];
        command.envs(switches.into_iter().filter(|(_, is_on)| *is_on).map(|(name, _)| (name, "1")));
    }
}

impl Questions {
    fn traced(&self) -> Option<&String> {
        self.fragment.as_ref().or(self.vertex.as_ref()).or(self.invocation.as_ref())
    }

    /// Runs `command`, and gathers the answers. With `captures`, passes and pictures come too.
    pub fn ask(&self, command: &mut Command, captures: bool) -> Result<(ExitStatus, Records)> {
        let Filters { submit, pass, draw, primitive, dispatch, image } = &self.filters;
        let pixels: Vec<String> = self.pixel.iter().map(|[x, y, layer]| format!("{x},{y},{layer}")).collect();
        let given = [
            (Variable::SUBMIT, submit),
            (Variable::PASS, pass),
            (Variable::DRAW, draw),
            (Variable::PRIMITIVE, primitive),
            (Variable::DISPATCH, dispatch),
            (Variable::IMAGE, image),
        ];
        command.envs(given.into_iter().filter_map(|(variable, value)| Some((variable.name, value.as_ref()?))));
        command.env(Variable::PIXEL.name, pixels.join(";")).env(Variable::CAPTURE.name, u8::from(captures).to_string());
        command.envs(
            self.traced()
                .into_iter()
                .flat_map(|traced| [(Variable::TRACE.name, &**traced), (Variable::PRINTF.name, "1")]),
        );
        observe(command, self.max_size)
    }

    /// Prints the answers, or why there may be none.
    pub fn print(&self, records: &Records) {
        if records.all.is_empty() {
            return;
        }
        records.answers().for_each(|text| println!("{text}\n"));
        let has = |wanted: fn(&Record) -> bool| records.all.iter().any(wanted);
        if !self.pixel.is_empty() && !has(|record| matches!(record, Record::History(_))) {
            println!("No pass or transfer that the filters select has the pixel within its area.");
        }
        if self.traced().is_some() && !has(|record| matches!(record, Record::Shader(_))) {
            println!("That invocation never ran in what the filters select. For a fragment, --pixel says why.");
        }
    }
}

fn observe(command: &mut Command, max_mib: u16) -> Result<(ExitStatus, Records)> {
    let folder = tempfile::tempdir()?;
    let status = child::run(
        command.env(Variable::RECORDS.name, folder.path()).env(Variable::RECORDS_MIB.name, max_mib.to_string()),
    )?;
    let records = Records::read(folder.path(), usize::from(max_mib) << 20)?;
    Ok((status, records))
}

/// Ends this process as the program ended. If the program succeeded, any finding makes the verdict a failure.
fn conclude(program: &Program, status: ExitStatus, records: &Records, log: &UseLog) -> Result<Verdict> {
    let findings = records.findings();
    if findings > 0 {
        eprintln!("scoria: check mode has found {findings} {}", if findings == 1 { "mistake" } else { "mistakes" });
    }
    program.end(status, log)?;
    // Without records nothing was checked, and success would tell a CI job otherwise.
    if records.all.is_empty() {
        ensure!(log.has_device, "nothing was observed: {}", log.diagnosis(&program.clients));
        bail!("nothing was observed: the program used Scoria, but hid SCORIA_RECORDS from it or cannot write there");
    }
    if log.has_instance() && !log.has_device {
        eprintln!("warning: {}", log.diagnosis(&program.clients));
    }
    Ok(Verdict::passed_if(findings == 0))
}

/// `after_run` is called once the program has ended, and before this process can end as it did.
pub fn check(
    program: &Program,
    mut command: Command,
    after_run: impl FnOnce(ExitStatus) -> Result<()>,
) -> Result<Verdict> {
    let ((status, records), log) = UseLog::keep(&mut command, |command| observe(command, records::DEFAULT_MIB))?;
    records.answers().for_each(|text| eprintln!("{text}"));
    after_run(status)?;
    conclude(program, status, &records, &log)
}

fn run(args: &ExplainArgs, report: Option<&PathBuf>) -> Result<Verdict> {
    let mut command = args.program.command()?;
    args.modes.apply(&mut command);
    // A path that cannot be written should not cost a whole run.
    report.into_iter().chain(&args.json).try_for_each(|path| records::check_writable(path))?;
    let ((status, records), log) = UseLog::keep(&mut command, |command| args.questions.ask(command, report.is_some()))?;
    // The files come first, since a reader such as `head` may end this process.
    if let Some(path) = &args.json {
        records.write_json(path)?;
    }
    if let Some(path) = report {
        Report { title: args.program.to_string(), summary: Vec::new(), images: Vec::new(), records: &records }
            .write(path)?;
    }
    args.questions.print(&records);
    report.inspect(|path| println!("The report is {}", path.display()));
    conclude(&args.program, status, &records, &log)
}

pub fn explain(args: &ExplainArgs) -> Result<Verdict> {
    let asks = !args.questions.pixel.is_empty() || args.questions.traced().is_some();
    ensure!(asks, "say what to explain, with --pixel, --fragment, --vertex or --invocation");
    run(args, None)
}

pub fn capture(args: &CaptureArgs) -> Result<Verdict> {
    run(&args.explain, Some(&args.output))
}
