//! The table that sets the first driver against the others, its peers.

use super::child::{Job, measure};
use super::{Args, Driver, Kind, Output, Scene, geometric_mean, save};
use crate::Verdict;
use anyhow::Result;

/// A scene's figures. Each list has one entry for each driver.
struct Row<'a> {
    scene: &'a Scene,
    times: Vec<f64>,
    memory: Vec<f64>,
}

impl Row<'_> {
    /// The fastest peer's time, divided by that of the first driver.
    fn ratio(&self) -> Option<f64> {
        self.times[1..].iter().copied().reduce(f64::min).map(|best| best / self.times[0])
    }
}

pub fn run(args: &Args, drivers: &[Driver]) -> Result<Verdict> {
    println!("Median of {} rounds.", args.rounds);
    if drivers.len() > 1 {
        println!("The ratio is against the fastest peer in each scene: above 1, {} is faster.", drivers[0].name);
    }
    let width = |driver: &Driver| driver.name.len().max(7) + 1;
    let cells = |cell: &dyn Fn(usize) -> String| -> String {
        drivers.iter().enumerate().map(|(i, driver)| format!("{:>1$}", cell(i), width(driver))).collect()
    };
    let names = cells(&|i| drivers[i].name.clone());
    println!("\n{:>1$}{2:>3$}", "milliseconds", 10 + names.len(), "peak MiB", 8 + names.len());

    let mut all_agree = true;
    let mut rows: Vec<Row> = Vec::new();
    for (heading, throughput) in [("throughput", true), ("latency", false)] {
        let scenes = args.scenes.iter().filter(|scene| (scene.kind == Kind::Throughput) == throughput);
        for (index, scene) in scenes.enumerate() {
            if index == 0 {
                println!("{}{heading:<10}{names}   ratio{names}  results", if rows.is_empty() { "" } else { "\n" });
            }
            let jobs: Vec<_> = drivers.iter().map(|driver| Job::new(args, scene, driver)).collect();
            let runs = measure(&jobs, args.rounds)?;
            let mut disagreements = Vec::new();
            for (driver, run) in drivers.iter().zip(&runs) {
                save(args, scene, driver, &run.output)?;
                if let Err(reason) = run.output.agrees_with(&runs[0].output) {
                    disagreements.push(format!("{} DIFFERS: {reason}", driver.name));
                }
            }
            all_agree &= disagreements.is_empty();
            let note = match (runs.len(), disagreements.len()) {
                (1, _) => "not compared".into(),
                (_, 0) => "agree".into(),
                _ => disagreements.join("; "),
            };
            let (times, memory) = runs.iter().map(|run| (run.time(), run.peak_memory)).unzip();
            let row = Row { scene, times, memory };
            let ratio = row.ratio().map_or("-".into(), |ratio| format!("{ratio:.2}x"));
            let times = cells(&|i| format!("{:.1}", row.times[i]));
            let memory = cells(&|i| format!("{:.0}", row.memory[i]));
            println!("{:<10}{times}{ratio:>8}{memory}  {note}", scene.name);
            rows.push(row);
        }
    }

    if drivers.len() > 1 {
        println!("\n{}\n{}", summary(&rows, drivers), Output::tolerance());
    }
    Ok(Verdict::passed_if(all_agree))
}

fn summary(rows: &[Row], drivers: &[Driver]) -> String {
    let throughput = || rows.iter().filter(|row| row.scene.kind == Kind::Throughput);
    let ratios = || throughput().filter_map(|row| Some((row.ratio()?, row.scene.name)));
    let mut text = String::new();
    if let Some((worst, name)) = ratios().min_by(|a, b| a.0.total_cmp(&b.0)) {
        let mean = geometric_mean(ratios().map(|(ratio, _)| ratio));
        text += &format!("Throughput: {mean:.2}x in geometric mean. The worst scene is {name}, at {worst:.2}x.\n");
    }
    for (peer, driver) in drivers.iter().enumerate().skip(1) {
        text += &format!("Against {} alone: ", driver.name);
        if throughput().next().is_some() {
            text += &format!("{:.2}x, and ", geometric_mean(throughput().map(|row| row.times[peer] / row.times[0])));
        }
        let larger: Vec<_> = rows.iter().filter(|r| r.memory[0] > r.memory[peer]).map(|r| r.scene.name).collect();
        text += &format!("more memory in {}.\n", if larger.is_empty() { "no scene".into() } else { larger.join(", ") });
    }
    text
}

#[test]
fn the_summary_takes_the_fastest_peer_in_each_throughput_scene() {
    let row = |name, times: [f64; 3], memory: [f64; 3]| Row {
        scene: super::scenes::find(name).unwrap(),
        times: times.into(),
        memory: memory.into(),
    };
    let rows = [
        row("blend", [1.0, 8.0, 16.0], [5.0, 6.0, 4.0]),
        row("mesh", [2.0, 4.0, 1.0], [5.0, 6.0, 6.0]),
        row("submits", [100.0, 1.0, 1.0], [5.0, 5.0, 6.0]),
    ];
    let drivers = ["a", "b", "c"].map(|name| Driver { name: name.into(), manifest: name.into() });
    let expected = "Throughput: 2.00x in geometric mean. The worst scene is mesh, at 0.50x.\n\
        Against b alone: 4.00x, and more memory in no scene.\n\
        Against c alone: 2.83x, and more memory in blend.\n";
    assert_eq!(summary(&rows, &drivers), expected);
}
