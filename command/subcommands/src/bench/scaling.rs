//! `--scaling`: how time changes with a second thread, and with ten times the work.

use super::child::{Job, measure};
use super::replay::{Predicted, predict};
use super::scenes::GROWING;
use super::{Args, Driver, Kind, geometric_mean};
use crate::Verdict;
use anyhow::Result;
use scoria_settings::Variable;

/// Shorter frames are not expected to fill many cores.
const LONG_FRAME_MILLISECONDS: f64 = 20.0;

pub fn run(args: &Args, driver: &Driver) -> Result<Verdict> {
    println!("Milliseconds, median of {} rounds.", args.rounds);
    compare_threads(args, driver)?;
    compare_work(args, driver)?;
    Ok(Verdict::Passed)
}

/// The column for two processes is the control: what the machine gives two processes that share nothing. It is under 2
/// where the cores share a physical core, or memory bandwidth.
fn compare_threads(args: &Args, driver: &Driver) -> Result<()> {
    let mut rows: Vec<[f64; 2]> = Vec::new();
    let mut predictions = Vec::new();
    for scene in args.scenes.iter().filter(|scene| scene.kind == Kind::Throughput) {
        if rows.is_empty() {
            print_heading(args.simulate);
        }
        let job = Job { env: &[(Variable::THREADS.name, "1")], ..Job::new(args, scene, driver) };
        let jobs = [job, Job { env: &[(Variable::THREADS.name, "2")], ..job }, Job { has_twin: true, ..job }];
        let runs = measure(&jobs, args.rounds)?;
        let [one, two, twinned] = [0, 1, 2].map(|index| runs[index].time());
        let [speed_up, control] = [one / two, 2.0 * one / twinned];
        let predicted = args.simulate.then(|| predict(job, args.rounds)).transpose()?;
        let simulated = predicted.map_or(String::new(), |Predicted { two, sixteen, sixteen_in_submit, serial }| {
            format!("  |{two:>8.2}x{sixteen:>9.2}x{sixteen_in_submit:>11.2}x{:>7.1}%", 100.0 * serial)
        });
        println!("{:<14}{one:>10.1}{two:>10.1}{speed_up:>9.2}x{control:>12.2}x{simulated}", scene.name);
        predictions.extend(predicted.map(|predicted| Checked { scene: scene.name, time: one, speed_up, predicted }));
        rows.push([speed_up, control]);
    }
    if !rows.is_empty() {
        let [speed_up, control] = [0, 1].map(|column| geometric_mean(rows.iter().map(|row| row[column])));
        println!("{:<34}{speed_up:>9.2}x{control:>12.2}x", "geometric mean");
    }
    print_conclusions(&predictions);
    Ok(())
}

fn print_heading(simulates: bool) {
    let measured =
        format!("{:<14}{:>10}{:>10}{:>10}{:>13}", "scene", "1 thread", "2 threads", "speed-up", "2 processes");
    if simulates {
        println!("\n{:<57}  | simulated from a timeline of 1 thread", "measured");
        println!("{measured}  |{:>9}{:>10}{:>12}{:>8}", "2 cores", "16 cores", "its submit", "serial");
    } else {
        println!("\n{measured}");
    }
}

/// A scene's prediction, with its measured milliseconds on one thread and its measured speed-up on two.
struct Checked {
    scene: &'static str,
    time: f64,
    speed_up: f64,
    predicted: Predicted,
}

fn print_conclusions(scenes: &[Checked]) {
    let ratio = |scene: &Checked| scene.predicted.two / scene.speed_up;
    if let Some(worst) = scenes.iter().max_by(|a, b| ratio(a).ln().abs().total_cmp(&ratio(b).ln().abs())) {
        let mean = geometric_mean(scenes.iter().map(ratio));
        println!("\nFor 2 cores, the simulation gives {mean:.2} times the measured speed-up in geometric mean.");
        println!("It is furthest off for {}, at {:.2} times.", worst.scene, ratio(worst));
    }
    let long = scenes.iter().filter(|scene| scene.time >= LONG_FRAME_MILLISECONDS);
    if let Some(least) = long.clone().min_by(|a, b| a.predicted.sixteen.total_cmp(&b.predicted.sixteen)) {
        println!(
            "For 16 cores and frames of {LONG_FRAME_MILLISECONDS} ms or more, it gives {:.2}x in geometric mean, and \
             at least {:.2}x ({}).",
            geometric_mean(long.map(|scene| scene.predicted.sixteen)),
            least.predicted.sixteen,
            least.scene
        );
    }
}

fn compare_work(args: &Args, driver: &Driver) -> Result<()> {
    let chosen = args.scenes.iter().filter_map(|scene| Some((scene, GROWING.iter().find(|g| g.0 == scene.name)?.1)));
    for (index, (scene, what)) in chosen.enumerate() {
        if index == 0 {
            println!("\n{:<14}{:>10}{:>10}{:>10}{:>10}{:>10}", "work", "1x", "10x", "ratio", "1x MiB", "10x MiB");
        }
        let job = Job::new(args, scene, driver);
        let runs = measure(&[job, Job { growth: 10, ..job }], args.rounds)?;
        let one = runs[0].time();
        let ten = runs[1].time();
        let memory = format!("{:>10.0}{:>10.0}", runs[0].peak_memory, runs[1].peak_memory);
        println!("{what:<14}{one:>10.1}{ten:>10.1}{:>9.2}x{memory}", ten / one);
    }
    Ok(())
}
