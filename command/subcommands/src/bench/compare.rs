//! The table that sets the first driver against the others, its peers.

use super::child::{Job, measure};
use super::scenes::TWINS;
use super::{Args, Driver, Kind, Output, Scene, geometric_mean, save};
use crate::Verdict;
use anyhow::Result;

/// A scene's figures. Each list has one entry for each driver, which is NaN if it cannot run the scene.
struct Row<'a> {
    scene: &'a Scene,
    times: Vec<f64>,
    memory: Vec<f64>,
    /// With `--processes`, the times of one process that has the machine to itself.
    times_alone: Vec<f64>,
}

impl Row<'_> {
    fn ratio(&self) -> Option<f64> {
        lead(&self.times)
    }

    fn ratio_alone(&self) -> Option<f64> {
        lead(&self.times_alone)
    }
}

/// The fastest peer's time, divided by that of the first driver.
fn lead(times: &[f64]) -> Option<f64> {
    let (own, peers) = times.split_first()?;
    known(peers.iter().copied().reduce(f64::min)? / own)
}

fn known(figure: f64) -> Option<f64> {
    (!figure.is_nan()).then_some(figure)
}

pub fn run(args: &Args, drivers: &[Driver]) -> Result<Verdict> {
    match args.processes {
        None => println!("Median of {} rounds.", args.rounds),
        Some(count) => println!(
            "{count} processes at once, each for {} rounds. A time is the slowest one's mean, in the median turn.\n\
             The memory is that of one process, and the column \"alone\" has the ratio for one process.",
            args.rounds
        ),
    }
    let alone = |cell: &str| if args.processes.is_some() { format!("{cell:>8}") } else { String::new() };
    if drivers.len() > 1 {
        println!("The ratio is against the fastest peer in each scene: above 1, {} is faster.", drivers[0].name);
    }
    let width = |driver: &Driver| driver.name.len().max(7) + 1;
    let cells = |cell: &dyn Fn(usize) -> String| -> String {
        drivers.iter().enumerate().map(|(i, driver)| format!("{:>1$}", cell(i), width(driver))).collect()
    };
    let names = cells(&|i| drivers[i].name.clone());
    println!("\n{:>1$}{2:>3$}", "milliseconds", 10 + names.len(), "peak MiB", 8 + alone("").len() + names.len());

    let mut all_agree = true;
    let mut rows: Vec<Row> = Vec::new();
    for (heading, _) in Kind::GROUPS {
        let scenes = args.scenes.iter().filter(|scene| scene.kind.group() == heading);
        for (index, scene) in scenes.enumerate() {
            if index == 0 {
                let gap = if rows.is_empty() { "" } else { "\n" };
                println!("{gap}{heading:<10}{names}   ratio{}{names}  results", alone("alone"));
            }
            let jobs = |crowd| drivers.iter().map(move |driver| Job { crowd, ..Job::new(args, scene, driver) });
            let jobs_alone = args.processes.into_iter().flat_map(|_| jobs(Some(1)));
            let mut runs = measure(&jobs(args.processes).chain(jobs_alone).collect::<Vec<_>>(), args.rounds)?;
            let times_alone = runs.drain(drivers.len()..).map(|run| run.time()).collect();
            let mut disagreements = Vec::new();
            let able: Vec<_> = drivers.iter().zip(&runs).filter(|(_, run)| run.is_supported()).collect();
            for (driver, run) in &able {
                save(args, scene, driver, &run.output)?;
                if let Err(reason) = run.output.agrees_with(&able[0].1.output) {
                    disagreements.push(format!("{} DIFFERS: {reason}", driver.name));
                }
            }
            all_agree &= disagreements.is_empty();
            let note = match (able.len(), disagreements.len()) {
                (0 | 1, _) => "not compared".into(),
                (_, 0) => "agree".into(),
                _ => disagreements.join("; "),
            };
            let (times, memory) = runs.iter().map(|run| (run.time(), run.peak_memory)).unzip();
            let row = Row { scene, times, memory, times_alone };
            let [ratio, ratio_alone] =
                [row.ratio(), row.ratio_alone()].map(|ratio| ratio.map_or("-".into(), |ratio| format!("{ratio:.2}x")));
            let times = cells(&|i| known(row.times[i]).map_or("-".into(), |time| format!("{time:.1}")));
            let memory = cells(&|i| known(row.memory[i]).map_or("-".into(), |size| format!("{size:.0}")));
            println!("{:<10}{times}{ratio:>8}{}{memory}  {note}", scene.name, alone(&ratio_alone));
            rows.push(row);
        }
    }

    for (index, (name, ratios)) in twins(&rows).into_iter().enumerate() {
        if index == 0 {
            println!("\n{:<20}{names}", "twins, time / time");
        }
        println!("{name:<20}{}", cells(&|i| known(ratios[i]).map_or("-".into(), |ratio| format!("{ratio:.2}x"))));
    }
    if rows.iter().any(|row| row.times.iter().any(|time| time.is_nan())) {
        println!("\nA dash for a time means that the driver lacks a feature which the scene needs.");
    }
    if drivers.len() > 1 {
        println!("\n{}\n{}", summary(&rows, drivers), Output::tolerance());
    }
    Ok(Verdict::passed_if(all_agree))
}

/// For each pair of twins that ran, what the awkward one costs over the plain one on each driver.
fn twins(rows: &[Row]) -> Vec<(String, Vec<f64>)> {
    let times = |name| rows.iter().find(|row| row.scene.name == name).map(|row| &row.times);
    let pair = |(awkward, plain)| {
        let ratios = times(awkward)?.iter().zip(times(plain)?).map(|(awkward, plain)| awkward / plain);
        Some((format!("{awkward} / {plain}"), ratios.collect()))
    };
    TWINS.into_iter().filter_map(pair).collect()
}

fn summary(rows: &[Row], drivers: &[Driver]) -> String {
    let of_kind = |kind| rows.iter().filter(move |row| row.scene.kind == kind);
    let throughput = || of_kind(Kind::Throughput);
    let mut text = String::new();
    for (title, kind) in [("Throughput", Kind::Throughput), ("Bulk", Kind::Bulk), ("Cliffs", Kind::Cliff)] {
        let ratios = || of_kind(kind).filter_map(|row| Some((row.ratio()?, row.scene.name)));
        if let Some((worst, name)) = ratios().min_by(|a, b| a.0.total_cmp(&b.0)) {
            let mean = geometric_mean(ratios().map(|(ratio, _)| ratio));
            text += &format!("{title}: {mean:.2}x in geometric mean. The worst scene is {name}, at {worst:.2}x.\n");
        }
    }
    for (group, _) in Kind::GROUPS {
        let in_group = rows.iter().filter(|row| row.scene.kind.group() == group);
        let pairs: Vec<_> = in_group.filter_map(|row| Some([row.ratio()?, row.ratio_alone()?])).collect();
        if !pairs.is_empty() {
            let [together, alone] = [0, 1].map(|which| geometric_mean(pairs.iter().map(|pair| pair[which])));
            text += &format!("The lead in {group} is {together:.2}x with all processes, and {alone:.2}x with one.\n");
        }
    }
    for (peer, driver) in drivers.iter().enumerate().skip(1) {
        text += &format!("Against {} alone: ", driver.name);
        if throughput().next().is_some() {
            text += &format!("{:.2}x, and ", geometric_mean(throughput().map(|row| row.times[peer] / row.times[0])));
        }
        let cliffs: Vec<_> = of_kind(Kind::Cliff).filter_map(|row| known(row.times[peer] / row.times[0])).collect();
        if !cliffs.is_empty() {
            text += &format!("{:.2}x on {} of the cliffs, and ", geometric_mean(cliffs.iter().copied()), cliffs.len());
        }
        let larger: Vec<_> = rows.iter().filter(|r| r.memory[0] > r.memory[peer]).map(|r| r.scene.name).collect();
        text += &format!("more memory in {}.\n", if larger.is_empty() { "no scene".into() } else { larger.join(", ") });
    }
    text
}

#[test]
fn the_summary_takes_the_fastest_peer_in_each_throughput_scene() {
    let row = |name, times: [f64; 3], memory: [f64; 3]| Row {
        scene: super::scenes::named(name).next().unwrap(),
        times: times.into(),
        memory: memory.into(),
        times_alone: Vec::new(),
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

#[test]
fn cliffs_have_a_mean_of_their_own_and_twins_are_set_against_each_other() {
    let row = |name, times: [f64; 3]| Row {
        scene: super::scenes::named(name).next().unwrap(),
        times: times.into(),
        memory: vec![1.0; 3],
        times_alone: Vec::new(),
    };
    let rows = [row("blend", [1.0, 3.0, 3.0]), row("int32", [1.0, 4.0, 2.0]), row("int64", [8.0, 1.0, f64::NAN])];
    let drivers = ["a", "b", "c"].map(|name| Driver { name: name.into(), manifest: name.into() });
    let expected = "Throughput: 3.00x in geometric mean. The worst scene is blend, at 3.00x.\n\
        Cliffs: 0.50x in geometric mean. The worst scene is int64, at 0.12x.\n\
        Against b alone: 3.00x, and 0.71x on 2 of the cliffs, and more memory in no scene.\n\
        Against c alone: 3.00x, and 2.00x on 1 of the cliffs, and more memory in no scene.\n";
    assert_eq!(summary(&rows, &drivers), expected);
    assert_eq!(format!("{:?}", twins(&rows)), r#"[("int64 / int32", [8.0, 0.25, NaN])]"#);
}

#[test]
fn bulk_stays_out_of_the_mean_of_throughput_and_a_crowds_lead_is_set_beside_that_of_one_process() {
    let row = |name, times: [f64; 2], times_alone: [f64; 2]| Row {
        scene: super::scenes::named(name).next().unwrap(),
        times: times.into(),
        memory: vec![1.0; 2],
        times_alone: times_alone.into(),
    };
    let rows = [row("blend", [4.0, 8.0], [1.0, 3.0]), row("indirect", [1.0, 9.0], [1.0, 5.0])];
    let drivers = ["a", "b"].map(|name| Driver { name: name.into(), manifest: name.into() });
    let expected = "Throughput: 2.00x in geometric mean. The worst scene is blend, at 2.00x.\n\
        Bulk: 9.00x in geometric mean. The worst scene is indirect, at 9.00x.\n\
        The lead in throughput is 2.00x with all processes, and 3.00x with one.\n\
        The lead in bulk is 9.00x with all processes, and 5.00x with one.\n\
        Against b alone: 2.00x, and more memory in no scene.\n";
    assert_eq!(summary(&rows, &drivers), expected);
}
