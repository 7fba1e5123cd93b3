//! `scoria bench`: the same work on several drivers, timed and compared.
//!
//! Each scene runs on each driver in a child process, which is this command with `--in-process`.

mod driver;
mod identity;
mod output;
mod scenes;
mod session;

use crate::Verdict;
use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use driver::Driver;
use output::Output;
use scenes::{Kind, SCENES, Scene};
use session::Session;
use std::path::PathBuf;
use std::process::{Command, Stdio};

#[derive(clap::Args)]
pub struct Args {
    /// The scenes to run [default: all]
    #[arg(value_name = "SCENE", value_parser = scene_parser())]
    scenes: Vec<&'static Scene>,
    /// scoria, lavapipe, swiftshader or the path of a manifest. Ratios are against the first
    /// [default: all three; scoria with --identity or --in-process]
    #[arg(short, long = "driver", value_name = "DRIVER", value_delimiter = ',')]
    drivers: Vec<String>,
    /// Timed rounds of each scene, of which the median is shown
    #[arg(short, long, default_value_t = 7, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Divide the size of the work by this, for a quick check
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=16))]
    shrink: u32,
    /// Save each result there, as SCENE-DRIVER.png
    #[arg(long, value_name = "DIRECTORY")]
    save: Option<PathBuf>,
    /// Check that each scene gives the same bits at 1, 2 and 7 threads and at each SIMD level
    #[arg(long, conflicts_with_all = ["in_process", "rounds", "save"])]
    identity: bool,
    /// Run one scene on one driver in this process, for a profiler, and print the median time
    #[arg(long)]
    in_process: bool,
    /// Where a child process leaves its result
    #[arg(long, hide = true, requires = "in_process")]
    result: Option<PathBuf>,
}

fn scene_parser() -> impl TypedValueParser<Value = &'static Scene> {
    PossibleValuesParser::new(SCENES.iter().map(|scene| PossibleValue::new(scene.name).help(scene.work)))
        .try_map(|name| SCENES.iter().find(|scene| scene.name == name).ok_or("no such scene"))
}

pub fn run(mut args: Args) -> Result<Verdict> {
    if args.scenes.is_empty() {
        args.scenes = SCENES.iter().collect();
    }
    if args.drivers.is_empty() {
        let count = if args.identity || args.in_process { 1 } else { Driver::KNOWN.len() };
        args.drivers = Driver::KNOWN[..count].iter().map(|&name| name.into()).collect();
    }
    let drivers = args.drivers.iter().map(|name| Driver::find(name)).collect::<Result<Vec<_>>>()?;
    if let Some(directory) = &args.save {
        std::fs::create_dir_all(directory).with_context(|| format!("cannot create {}", directory.display()))?;
    }
    match &drivers[..] {
        [driver] if args.in_process => run_in_process(&args, driver),
        [driver] if args.identity => identity::check(&args.scenes, driver, args.shrink),
        _ if args.in_process || args.identity => {
            bail!("--identity and --in-process take one driver")
        }
        _ => compare(&args, &drivers),
    }
}

fn run_in_process(args: &Args, driver: &Driver) -> Result<Verdict> {
    let [scene] = args.scenes[..] else { bail!("--in-process takes one scene") };
    let session = Session::new(&driver.manifest, scene.kind, args.rounds, args.shrink);
    let output = (scene.run)(&session)?;
    println!("{:.3} ms", median(session.into_times()));
    save(args, scene, driver, &output)?;
    if let Some(path) = &args.result {
        output.write(path)?;
    }
    Ok(Verdict::Passed)
}

fn save(args: &Args, scene: &Scene, driver: &Driver, output: &Output) -> Result<()> {
    let Some(directory) = &args.save else { return Ok(()) };
    output.save_picture(&directory.join(format!("{}-{}.png", scene.name, driver.name)))
}

/// Runs a scene in a child process, and gives its median time in milliseconds and its result.
fn run_child(scene: &Scene, driver: &Driver, rounds: u32, shrink: u32, env: &[(&str, &str)]) -> Result<(f64, Output)> {
    let result = tempfile::NamedTempFile::new()?;
    let child = Command::new(std::env::current_exe()?)
        .args(["bench", "--in-process", scene.name])
        .args([format!("--rounds={rounds}"), format!("--shrink={shrink}")])
        .args(["--driver".as_ref(), driver.manifest.as_os_str()])
        .args(["--result".as_ref(), result.path().as_os_str()])
        // A CI machine starts with no shader cache.
        .env("MESA_SHADER_CACHE_DISABLE", "true")
        .envs(env.iter().copied())
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(child.status.success(), "{} failed on {}: {}", scene.name, driver.name, child.status);
    let text = String::from_utf8_lossy(&child.stdout);
    let time = text.lines().last().and_then(|line| line.strip_suffix(" ms")?.parse().ok());
    Ok((time.with_context(|| format!("no time in {text:?}"))?, Output::read(result.path())?))
}

fn measure(args: &Args, scene: &Scene, driver: &Driver) -> Result<(f64, Output)> {
    if scene.kind == Kind::Throughput {
        return run_child(scene, driver, args.rounds, args.shrink, &[]);
    }
    // Only a fresh process is cold.
    let (first, output) = run_child(scene, driver, 1, args.shrink, &[])?;
    let mut times = vec![first];
    for _ in 1..args.rounds {
        times.push(run_child(scene, driver, 1, args.shrink, &[])?.0);
    }
    Ok((median(times), output))
}

fn compare(args: &Args, drivers: &[Driver]) -> Result<Verdict> {
    println!(
        "Milliseconds, median of {} rounds. A ratio above 1 means that {} is faster.\n",
        args.rounds, drivers[0].name
    );
    let names = drivers.iter().map(|driver| driver.name.clone());
    print_row("scene", names.clone().chain(names.skip(1).map(|name| format!("vs {name}"))), "results");

    let mut all_agree = true;
    let mut ratios = Vec::new();
    for scene in &args.scenes {
        let runs = drivers.iter().map(|driver| measure(args, scene, driver)).collect::<Result<Vec<_>>>()?;
        let mut disagreements = Vec::new();
        for (driver, (_, output)) in drivers.iter().zip(&runs) {
            save(args, scene, driver, output)?;
            if let Err(reason) = output.agrees_with(&runs[0].1) {
                disagreements.push(format!("{} DIFFERS: {reason}", driver.name));
            }
        }
        all_agree &= disagreements.is_empty();
        let note = match (runs.len(), disagreements.len()) {
            (1, _) => "not compared".into(),
            (_, 0) => "agree".into(),
            _ => disagreements.join("; "),
        };
        let row: Vec<f64> = runs[1..].iter().map(|(time, _)| time / runs[0].0).collect();
        let times = runs.iter().map(|(time, _)| format!("{time:.1}"));
        print_row(scene.name, times.chain(row.iter().map(|ratio| format!("{ratio:.2}x"))), &note);
        ratios.push((scene.kind, row));
    }

    if drivers.len() > 1 {
        print_means(&ratios, drivers.len());
        println!("\n{}", Output::tolerance());
    }
    Ok(Verdict::passed_if(all_agree))
}

fn print_means(ratios: &[(Kind, Vec<f64>)], drivers: usize) {
    println!("\ngeometric means");
    for (kind, label) in [(Kind::Throughput, "throughput"), (Kind::Latency, "latency")] {
        let rows: Vec<_> = ratios.iter().filter(|row| row.0 == kind).map(|row| &row.1).collect();
        let mean = |column: usize| (rows.iter().map(|row| row[column].ln()).sum::<f64>() / rows.len() as f64).exp();
        if !rows.is_empty() {
            let means = (0..drivers - 1).map(|column| format!("{:.2}x", mean(column)));
            print_row(label, std::iter::repeat_n(String::new(), drivers).chain(means), "");
        }
    }
}

fn print_row(label: &str, cells: impl Iterator<Item = String>, note: &str) {
    let cells: String = cells.map(|cell| format!(" {cell:>14}")).collect();
    println!("{}", format!("{label:<11}{cells}  {note}").trim_end());
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2.0
}

#[test]
fn the_median_of_an_even_count_is_between_the_middle_two() {
    assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
    assert_eq!(median(vec![9.0, 1.0, 2.0, 3.0]), 2.5);
}
