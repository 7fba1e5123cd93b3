//! The text that says where a timeline's time went.

use super::steps::is_task;
use super::{counted, milliseconds};
use scoria_records::Printable;
use scoria_records::timeline::{Category, Event};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::{self, Display, Formatter};

/// So many of the costliest pipelines are named, and the rest share one row.
const MAX_PIPELINES: usize = 10;
const PASSES: &str = "the rest of passes: clears, resolves, set-up";

#[derive(Clone, Copy, Default)]
struct Cost {
    /// Nanoseconds of all threads together. A part of a task is taken away from it, so a sum can dip below zero.
    time: i128,
    draws: usize,
    dispatches: usize,
}

#[derive(Default)]
pub struct Summary<'a> {
    processes: usize,
    submits: usize,
    /// From the start of the first submit to the end of the last.
    span: u64,
    pipelines: BTreeMap<&'a str, Cost>,
    others: BTreeMap<&'a str, Cost>,
}

impl<'a> Summary<'a> {
    pub fn of(events: &'a [Event]) -> Self {
        let submits = events.iter().filter(|event| event.cat == Category::Submit);
        let end = submits.clone().map(Event::end).max().unwrap_or(0);
        let mut summary = Summary {
            processes: submits.clone().map(|submit| submit.pid).collect::<HashSet<_>>().len(),
            submits: submits.clone().count(),
            span: end - submits.map(Event::start).min().unwrap_or(0),
            ..Summary::default()
        };
        let key = |event: &Event| (event.pid, event.args.task);
        let tasks: HashMap<_, _> = events.iter().filter(|event| is_task(event)).map(|task| (key(task), task)).collect();
        let mut draws = HashSet::new();
        for event in events {
            let Some(task) = tasks.get(&key(event)) else { continue };
            let time = i128::from(event.end() - event.start());
            let cost = summary.cost_of(task);
            match event.cat {
                // The share of the task's own thread lies within the task's slice.
                Category::Share if event.tid == task.tid => {}
                Category::Wait | Category::Draw => cost.time -= time,
                _ => cost.time += time,
            }
            cost.dispatches += usize::from(event.cat == Category::Dispatch);
            if event.cat == Category::Draw {
                let cost = summary.cost_of(event);
                cost.time += time;
                cost.draws += usize::from(draws.insert((event.pid, event.args.draw)));
            }
        }
        summary
    }

    fn cost_of(&mut self, event: &'a Event) -> &mut Cost {
        match (&event.args.pipeline, event.cat) {
            (Some(pipeline), _) => self.pipelines.entry(pipeline).or_default(),
            (_, Category::Pass) => self.others.entry(PASSES).or_default(),
            _ => self.others.entry(&event.name).or_default(),
        }
    }
}

fn costliest_first(costs: &BTreeMap<&str, Cost>) -> Vec<(String, Cost)> {
    let mut rows: Vec<_> = costs.iter().map(|(name, &cost)| (Printable(name).to_string(), cost)).collect();
    rows.sort_by_key(|(_, cost)| -cost.time);
    rows
}

fn sum(rows: &[(String, Cost)]) -> Cost {
    rows.iter().fold(Cost::default(), |sum, (_, cost)| Cost {
        time: sum.time + cost.time,
        draws: sum.draws + cost.draws,
        dispatches: sum.dispatches + cost.dispatches,
    })
}

impl Cost {
    fn milliseconds(&self) -> f64 {
        self.time.max(0) as f64 / 1e6
    }
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if self.submits == 0 {
            return writeln!(f, "The timeline is empty, since no process finished a submit on Scoria.");
        }
        let mut pipelines = costliest_first(&self.pipelines);
        let others = costliest_first(&self.others);
        let all = sum(&pipelines);
        let total = all.milliseconds() + sum(&others).milliseconds();
        writeln!(
            f,
            "{} of {}, with {} and {}, took {total:.2} ms of the driver's threads within {:.2} ms.",
            counted(self.submits, "submit"),
            counted(self.processes, "process"),
            counted(all.draws, "draw"),
            counted(all.dispatches, "dispatch"),
            milliseconds(self.span)
        )?;
        if pipelines.len() > MAX_PIPELINES + 1 {
            let rest = pipelines.split_off(MAX_PIPELINES);
            pipelines.push((format!("{} more pipelines", rest.len()), sum(&rest)));
        }
        let share = |cost: &Cost| 100.0 * cost.milliseconds() / total.max(f64::MIN_POSITIVE);
        let time = |cost: &Cost| format!("{:>10.2}{:>7.1}%", cost.milliseconds(), share(cost));
        if !pipelines.is_empty() {
            writeln!(f, "{:>10}{:>8}{:>9}{:>12}  pipeline", "ms", "share", "draws", "dispatches")?;
        }
        for (name, cost) in &pipelines {
            writeln!(f, "{}{:>9}{:>12}  {name}", time(cost), cost.draws, cost.dispatches)?;
        }
        writeln!(f, "{:>10}{:>8}{:21}  other work", "ms", "share", "")?;
        others.iter().try_for_each(|(name, cost)| writeln!(f, "{}{:21}  {name}", time(cost), ""))
    }
}
