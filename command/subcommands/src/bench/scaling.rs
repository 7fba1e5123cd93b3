//! `--scaling`: how time changes with a second thread, and with ten times the work.

use super::child::{Job, measure};
use super::scenes::GROWING;
use super::{Args, Driver, Kind, geometric_mean};
use crate::Verdict;
use anyhow::Result;
use scoria_settings::Variable;

pub fn run(args: &Args, driver: &Driver) -> Result<Verdict> {
    println!("Milliseconds, median of {} rounds.", args.rounds);
    compare_threads(args, driver)?;
    compare_work(args, driver)?;
    Ok(Verdict::Passed)
}

/// The last column is the control: what the machine gives two processes that share nothing. It is under 2
/// where the cores share a physical core, or memory bandwidth.
fn compare_threads(args: &Args, driver: &Driver) -> Result<()> {
    let mut rows: Vec<[f64; 2]> = Vec::new();
    for scene in args.scenes.iter().filter(|scene| scene.kind == Kind::Throughput) {
        if rows.is_empty() {
            println!("\n{:<14}{:>10}{:>10}{:>10}{:>13}", "scene", "1 thread", "2 threads", "speed-up", "2 processes");
        }
        let job = Job { env: &[(Variable::THREADS.name, "1")], ..Job::new(args, scene, driver) };
        let jobs = [job, Job { env: &[(Variable::THREADS.name, "2")], ..job }, Job { has_twin: true, ..job }];
        let runs = measure(&jobs, args.rounds)?;
        let [one, two, twinned] = [0, 1, 2].map(|index| runs[index].time());
        let [speed_up, control] = [one / two, 2.0 * one / twinned];
        println!("{:<14}{one:>10.1}{two:>10.1}{speed_up:>9.2}x{control:>12.2}x", scene.name);
        rows.push([speed_up, control]);
    }
    if !rows.is_empty() {
        let [speed_up, control] = [0, 1].map(|column| geometric_mean(rows.iter().map(|row| row[column])));
        println!("{:<34}{speed_up:>9.2}x{control:>12.2}x", "geometric mean");
    }
    Ok(())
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
