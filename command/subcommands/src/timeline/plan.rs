//! One process's recorded work as a graph: its tasks, and the moments at which the application hands work over.

use super::steps::{Step, is_task, steps_of};
use anyhow::{Context, Result, ensure};
use scoria_records::timeline::{Category, Event, nanoseconds};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// With less recorded time than this, no sum of nanoseconds in a simulation can overflow.
const MAX_TOTAL_MICROSECONDS: f64 = 1e15;

#[derive(Default)]
pub struct Node {
    /// The nodes that must end first, each with the nanoseconds that must then pass. All are earlier in the plan.
    pub after: Vec<(usize, u64)>,
    /// A node without steps is a moment, and needs no core.
    pub steps: Vec<Step>,
    /// It is the reading of commands, which the queue's thread puts before all other work.
    pub reads_commands: bool,
}

pub struct Submit {
    /// The nodes of its start and its end.
    pub start: usize,
    pub end: usize,
    /// The names of its tasks, in order.
    pub tasks: Vec<String>,
}

#[derive(Default)]
pub struct Plan {
    pub nodes: Vec<Node>,
    /// They come in the order in which they started.
    pub submits: Vec<Submit>,
}

/// Gives a plan for each process that has finished a submit.
pub fn plans(events: &[Event]) -> Result<Vec<Plan>> {
    let total: f64 = events.iter().map(|event| event.dur).sum();
    ensure!(total < MAX_TOTAL_MICROSECONDS, "its events take more time than any run could");
    let mut processes: BTreeMap<u32, Vec<&Event>> = BTreeMap::new();
    events.iter().for_each(|event| processes.entry(event.pid).or_default().push(event));
    processes.retain(|_, events| events.iter().any(|event| event.cat == Category::Submit));
    processes.iter().map(|(pid, events)| Plan::of(events).with_context(|| format!("in process {pid}"))).collect()
}

/// What happens to a submit. At equal times, they happen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Moment {
    Ended,
    Queued,
    Started,
}

/// A process's events, sorted by what they are.
#[derive(Default)]
struct Recorded<'a> {
    submits: Vec<&'a Event>,
    /// The tasks that no submit has claimed yet.
    tasks: HashMap<u64, &'a Event>,
    parts: HashMap<u64, Vec<&'a Event>>,
    /// For each thread, when each writing of the timeline started and ended.
    overhead: BTreeMap<(u32, u64), u64>,
    /// When any of the application's threads waited for the device. No two overlap, and they rise.
    waits: Vec<Range<u64>>,
}

impl<'a> Recorded<'a> {
    fn sort(events: &[&'a Event]) -> Result<Self> {
        let mut recorded = Recorded::default();
        for &event in events {
            let task = event.args.task.unwrap_or_default();
            match event.cat {
                Category::Submit => recorded.submits.push(event),
                Category::Share | Category::Wait => recorded.parts.entry(task).or_default().push(event),
                Category::Overhead => _ = recorded.overhead.insert((event.tid, event.start()), event.end()),
                Category::Application => recorded.waits.push(event.start()..event.end()),
                _ if is_task(event) => ensure!(recorded.tasks.insert(task, event).is_none(), "task {task} comes twice"),
                _ => {}
            }
        }
        recorded.waits = union(recorded.waits);
        Ok(recorded)
    }

    /// The moments of all submits in the order of their times. A submit ends once its events have been written, since
    /// only then does the application hear of it.
    fn moments(&self) -> Vec<(u64, Moment, usize)> {
        let mut moments = Vec::new();
        for (index, submit) in self.submits.iter().enumerate() {
            let queued = submit.args.queued.map_or(u64::MAX, nanoseconds).min(submit.start());
            let writing = self.overhead.range((submit.tid, submit.end())..=(submit.tid, u64::MAX)).next();
            let end = writing.map_or(submit.end(), |(_, &end)| end);
            moments.extend([(queued, Moment::Queued, index), (submit.start(), Moment::Started, index)]);
            moments.push((end.max(submit.start() + 1), Moment::Ended, index));
        }
        moments.sort();
        moments
    }

    /// How much of this time the application did not spend in waiting for the device.
    fn busy_time(&self, time: Range<u64>) -> u64 {
        let later = &self.waits[self.waits.partition_point(|wait| wait.end <= time.start)..];
        let within = later.iter().take_while(|wait| wait.start < time.end);
        let waited: u64 = within.map(|wait| wait.end.min(time.end) - wait.start.max(time.start)).sum();
        time.end - time.start - waited
    }

    /// Takes the tasks of a submit, which its last one follows, directly or not.
    fn take_tasks(&mut self, submit: &Event) -> Result<BTreeMap<u64, &'a Event>> {
        let mut tasks = BTreeMap::new();
        let mut wanted = submit.args.after.clone();
        while let Some(number) = wanted.pop() {
            if let Entry::Vacant(entry) = tasks.entry(number) {
                let task = self.tasks.remove(&number).with_context(|| format!("task {number} is missing"))?;
                ensure!(task.args.after.iter().all(|&other| other < number), "task {number} follows a later one");
                wanted.extend(&task.args.after);
                entry.insert(task);
            }
        }
        Ok(tasks)
    }
}

/// Joins the ranges that overlap, and sorts them.
pub fn union(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let overlaps = next.start <= kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    ranges
}

impl Plan {
    /// A timeline does not say which submit a wait was for. So whatever came after a submit's end stays after it.
    fn of(events: &[&Event]) -> Result<Plan> {
        let mut recorded = Recorded::sort(events)?;
        let mut plan = Plan::default();
        // Each of these has a node, and the time at which that was recorded.
        let mut last_queued: Option<(usize, u64)> = None;
        let mut last_ended: Option<(usize, u64)> = None;
        let mut latest_of = vec![(0, 0); recorded.submits.len()];
        for (time, moment, index) in recorded.moments() {
            match moment {
                Moment::Queued => {
                    let working = last_queued.map(|(node, then)| (node, recorded.busy_time(then..time)));
                    let woken = last_ended.map(|(node, then)| (node, time - then));
                    latest_of[index] = (plan.add_moment(working.into_iter().chain(woken)), time);
                    last_queued = Some(latest_of[index]);
                }
                Moment::Started => {
                    let causes = last_ended.into_iter().chain([latest_of[index]]);
                    let handover = causes.clone().map(|(_, then)| time - then).min().unwrap_or(0);
                    let start = plan.add_moment(causes.map(|(node, _)| (node, handover)));
                    let tasks = recorded.take_tasks(recorded.submits[index])?;
                    latest_of[index] = (plan.add_submit(start, &tasks, &recorded), time);
                }
                Moment::Ended => {
                    let ends = last_ended.into_iter().chain([latest_of[index]]);
                    last_ended = Some((plan.add_moment(ends.map(|(node, _)| (node, 0))), time));
                }
            }
        }
        Ok(plan)
    }

    /// The nanoseconds that one core spends in the forks of a submit.
    pub fn time_in_forks(&self, submit: &Submit) -> u64 {
        let time = |step: &Step| match step {
            Step::Fork { setup, items } => setup + items.iter().sum::<u64>(),
            Step::Serial(_) => 0,
        };
        self.nodes[submit.start..=submit.end].iter().flat_map(|node| &node.steps).map(time).sum()
    }

    fn add_moment(&mut self, after: impl Iterator<Item = (usize, u64)>) -> usize {
        self.nodes.push(Node { after: after.collect(), ..Node::default() });
        self.nodes.len() - 1
    }

    /// Returns the node of the submit's last task.
    fn add_submit(&mut self, start: usize, tasks: &BTreeMap<u64, &Event>, recorded: &Recorded) -> usize {
        let nodes: HashMap<u64, usize> = tasks.keys().copied().zip(self.nodes.len()..).collect();
        for (number, task) in tasks {
            let after = task.args.after.iter().map(|other| nodes[other]).chain([start]);
            self.nodes.push(Node {
                after: after.map(|node| (node, 0)).collect(),
                steps: steps_of(task, recorded.parts.get(number).map_or(&[], Vec::as_slice)),
                reads_commands: task.cat == Category::Commands,
            });
        }
        let end = self.nodes.len() - 1;
        self.submits.push(Submit { start, end, tasks: tasks.values().map(|task| task.name.clone()).collect() });
        end
    }
}
