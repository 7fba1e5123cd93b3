//! The text that says what a simulation predicts, and what limits it.

use super::milliseconds;
use super::plan::{Plan, union};
use super::simulation::simulate;
use super::steps::Step;

/// Nanoseconds, summed over processes.
#[derive(Clone, Copy, Default)]
struct Prediction {
    whole: u64,
    /// While any submit runs.
    in_submits: u64,
    serial: u64,
}

fn predict(plans: &[Plan], cores: u16) -> Prediction {
    let mut sum = Prediction::default();
    for plan in plans {
        let outcome = simulate(plan, cores.into());
        let times = plan.submits.iter().map(|submit| outcome.ends[submit.start]..outcome.ends[submit.end]);
        let running = union(times.collect());
        sum.whole = sum.whole.saturating_add(running.last().map_or(0, |time| time.end));
        sum.in_submits += running.iter().map(|time| time.end - time.start).sum::<u64>();
        sum.serial = sum.serial.saturating_add(outcome.serial);
    }
    sum
}

fn ratio(part: u64, whole: u64) -> f64 {
    part.max(1) as f64 / whole.max(1) as f64
}

pub fn print(plans: &[Plan], cores: &[u16]) {
    println!(
        "\nSimulation, not a measurement: the recorded tasks, replayed on cores that share no cache or memory bus."
    );
    if plans.len() > 1 {
        println!("Each process has all the cores, and their times are added.");
    }
    println!("{:>6}{:>12}{:>10}{:>8}{:>16}{:>10}", "cores", "ms", "speed-up", "serial", "ms in submits", "speed-up");
    let one = predict(plans, 1);
    let others = cores.iter().filter(|&&cores| cores != 1).map(|&cores| (cores, predict(plans, cores)));
    for (cores, Prediction { whole, in_submits, serial }) in [(1, one)].into_iter().chain(others) {
        println!(
            "{cores:>6}{:>12.2}{:>9.2}x{:>7.0}%{:>16.2}{:>9.2}x",
            milliseconds(whole),
            ratio(one.whole, whole),
            100.0 * ratio(serial, whole),
            milliseconds(in_submits),
            ratio(one.in_submits, in_submits),
        );
    }
    print_limits(plans, one);
}

fn print_limits(plans: &[Plan], one: Prediction) {
    let mut reading = 0;
    let mut in_tasks = 0;
    let mut longest_item = 0;
    for node in plans.iter().flat_map(|plan| &plan.nodes) {
        for step in &node.steps {
            match step {
                Step::Serial(time) if node.reads_commands => reading += time,
                Step::Serial(time) => in_tasks += time,
                Step::Fork { items, .. } => longest_item = items.iter().copied().fold(longest_item, u64::max),
            }
        }
    }
    let between = one.whole - one.in_submits;
    let percent = |part: u64| 100.0 * part as f64 / one.whole.max(1) as f64;
    println!("The serial share of one core's time is {:.1}%:", percent(between.saturating_add(reading + in_tasks)));
    println!("{:>7.1}% is the application's, between submits", percent(between));
    println!("{:>7.1}% is the reading of commands", percent(reading));
    println!("{:>7.1}% is the parts of tasks that one thread must do", percent(in_tasks));
    println!(
        "The rest is in items that any core can take, of which the longest takes {:.3} ms.",
        milliseconds(longest_item)
    );
}
