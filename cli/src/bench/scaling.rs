//! `--scaling`: how time changes with a second thread, and with ten times the work.

use super::child::{Job, measure};
use super::scenes::GROWING;
use super::{Args, Driver, Kind, geometric_mean};
use crate::Verdict;
use anyhow::Result;

pub fn run(args: &Args, driver: &Driver) -> Result<Verdict> {
    println!("Milliseconds, median of {} rounds.", args.rounds);
    let mut speed_ups = Vec::new();
    for scene in args.scenes.iter().filter(|scene| scene.kind == Kind::Throughput) {
        if speed_ups.is_empty() {
            println!("\n{:<14}{:>10}{:>10}{:>10}", "scene", "1 thread", "2 threads", "speed-up");
        }
        let job = Job::new(args, scene, driver);
        let jobs = [Job { env: &[("SCORIA_THREADS", "1")], ..job }, Job { env: &[("SCORIA_THREADS", "2")], ..job }];
        let runs = measure(&jobs, args.rounds)?;
        let (one, two) = (runs[0].time(), runs[1].time());
        println!("{:<14}{one:>10.1}{two:>10.1}{:>9.2}x", scene.name, one / two);
        speed_ups.push(one / two);
    }
    if !speed_ups.is_empty() {
        println!("{:<34}{:>9.2}x", "geometric mean", geometric_mean(speed_ups.into_iter()));
    }

    let chosen = args.scenes.iter().filter_map(|scene| Some((scene, GROWING.iter().find(|g| g.0 == scene.name)?.1)));
    for (index, (scene, what)) in chosen.enumerate() {
        if index == 0 {
            println!("\n{:<14}{:>10}{:>10}{:>10}{:>10}{:>10}", "work", "1x", "10x", "ratio", "1x MiB", "10x MiB");
        }
        let job = Job::new(args, scene, driver);
        let runs = measure(&[job, Job { growth: 10, ..job }], args.rounds)?;
        let (one, ten) = (runs[0].time(), runs[1].time());
        let memory = format!("{:>10.0}{:>10.0}", runs[0].peak_memory, runs[1].peak_memory);
        println!("{what:<14}{one:>10.1}{ten:>10.1}{:>9.2}x{memory}", ten / one);
    }
    Ok(Verdict::Passed)
}
