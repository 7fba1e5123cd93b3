//! `scoria bench`: the same work on several drivers, timed and compared.
//!
//! Each scene runs on each driver in a child process, which is this command with `--in-process`.

mod child;
mod compare;
mod crowd;
mod driver;
mod identity;
mod measurement;
mod output;
mod replay;
mod scaling;
mod scenes;
mod session;

use crate::Verdict;
use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use driver::Driver;
use measurement::{Kind, Measurement};
use output::Output;
use scenes::{SCENES, Scene};
use session::{Session, Unsupported};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The scenes to run, or groups of them [default: all]
    #[arg(value_name = "SCENE", value_parser = scene_parser())]
    names: Vec<String>,
    /// The scenes that the names stand for.
    #[arg(skip)]
    scenes: Vec<&'static Scene>,
    /// scoria, lavapipe, swiftshader or the path of a manifest. The first is compared with the others
    /// [default: all three; scoria with --identity, --scaling or --in-process]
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
    /// Check that each scene gives the same bits at 1, 2 and 7 threads, at each SIMD level, and when traced
    #[arg(long, conflicts_with_all = ["in_process", "rounds", "save"])]
    identity: bool,
    /// Show Scoria's speed-up from 1 to 2 threads, and what ten times the triangles (mesh), draws (draws)
    /// and shader length (shader) cost
    #[arg(long, conflicts_with_all = ["identity", "in_process", "save"])]
    scaling: bool,
    /// With --scaling, also record each scene on one thread and simulate it on 2 and 16 cores
    #[arg(long, requires = "scaling")]
    simulate: bool,
    /// Run each scene in this many processes of a driver at once, and set the ratio beside that of one process
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=256))]
    #[arg(conflicts_with_all = ["identity", "scaling", "in_process"])]
    processes: Option<u32>,
    /// Run one scene on one driver in this process, for a profiler, and print the median time and the peak memory
    #[arg(long)]
    in_process: bool,
    /// Multiplies the work of the scenes that can grow
    #[arg(long, hide = true, default_value_t = 1, requires = "in_process")]
    growth: u32,
    /// Makes a child process wait for the others around its timed rounds
    #[arg(long, hide = true, requires = "in_process")]
    in_crowd: bool,
    /// Where a child process leaves its result
    #[arg(long, hide = true, requires = "in_process")]
    result: Option<PathBuf>,
    /// Where the processes of one run keep SPIR-V for each other
    #[arg(long, hide = true, requires = "in_process")]
    spirv_folder: Option<PathBuf>,
}

fn scene_parser() -> PossibleValuesParser {
    let names = SCENES.iter().map(|scene| (scene.name, scene.work)).chain(Kind::GROUPS);
    PossibleValuesParser::new(names.map(|(name, help)| PossibleValue::new(name).help(help)))
}

pub fn run(mut args: Args) -> Result<Verdict> {
    args.scenes = args.names.iter().flat_map(|name| scenes::named(name)).collect();
    if args.scenes.is_empty() {
        args.scenes = SCENES.iter().collect();
    }
    let one_driver = args.identity || args.scaling || args.in_process;
    if args.drivers.is_empty() {
        let count = if one_driver { 1 } else { Driver::KNOWN.len() };
        args.drivers = Driver::KNOWN[..count].iter().map(|&name| name.into()).collect();
    }
    let drivers = args.drivers.iter().map(|name| Driver::find(name)).collect::<Result<Vec<_>>>()?;
    if let Some(directory) = &args.save {
        std::fs::create_dir_all(directory).with_context(|| format!("cannot create {}", directory.display()))?;
    }
    let own_folder = tempfile::tempdir()?;
    args.spirv_folder.get_or_insert_with(|| own_folder.path().into());
    match &drivers[..] {
        [driver] if args.in_process => run_in_process(&args, driver),
        [driver] if args.identity => identity::check(&args, driver),
        [driver] if args.scaling => scaling::run(&args, driver),
        _ if one_driver => bail!("--identity, --scaling and --in-process take one driver"),
        _ => compare::run(&args, &drivers),
    }
}

fn run_in_process(args: &Args, driver: &Driver) -> Result<Verdict> {
    let [scene] = args.scenes[..] else { bail!("--in-process takes one scene") };
    let session = Session::new(&driver.manifest, scene.kind, args);
    let measurement = match (scene.run)(&session) {
        Ok(output) => session.finish(output),
        // The parent process decides whether that matters.
        Err(error) if error.is::<Unsupported>() && args.result.is_some() => Measurement::unsupported(args.rounds),
        Err(error) => return Err(error),
    };
    save(args, scene, driver, &measurement.output)?;
    match &args.result {
        Some(path) => {
            measurement.output.write(path)?;
            println!("{}", measurement.line());
        }
        None => println!("{:.3} ms, peak {:.0} MiB", measurement.time(), measurement.peak_memory),
    }
    Ok(Verdict::Passed)
}

fn save(args: &Args, scene: &Scene, driver: &Driver, output: &Output) -> Result<()> {
    let Some(directory) = &args.save else { return Ok(()) };
    output.save_picture(&directory.join(format!("{}-{}.png", scene.name, driver.name)))
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<_> = ratios.map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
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
