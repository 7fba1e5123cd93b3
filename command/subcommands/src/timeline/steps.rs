//! What one task did, as steps that no longer depend on the threads that took them.

use scoria_records::timeline::{Category, Event};
use std::collections::BTreeMap;

/// Times are in nanoseconds.
#[derive(Debug, PartialEq)]
pub enum Step {
    /// Only the task's own thread can do this.
    Serial(u64),
    /// Any thread can take items, once it has spent `setup`.
    Fork { setup: u64, items: Vec<u64> },
}

pub fn is_task(event: &Event) -> bool {
    use Category::*;
    matches!(event.cat, Commands | Pass | Dispatch | Transfer | Present)
}

/// `parts` are the task's shares and waits, on all threads.
pub fn steps_of(task: &Event, parts: &[&Event]) -> Vec<Step> {
    let mut forks: BTreeMap<_, Vec<&Event>> = BTreeMap::new();
    parts.iter().for_each(|part| forks.entry(part.args.fork).or_default().push(part));
    let mut steps = Vec::new();
    let mut time = task.start();
    // A share without items could not be divided, and so stays a part of the serial time around it.
    for parts in forks.values().filter(|parts| parts.iter().any(|part| !part.args.items.is_empty())) {
        let own = parts.iter().filter(|part| part.tid == task.tid);
        steps.push(Step::Serial(own.map(|part| part.start()).min().unwrap_or(time).saturating_sub(time)));
        steps.push(fork_of(parts));
        time = parts.iter().map(|part| part.end()).fold(time, u64::max);
    }
    steps.push(Step::Serial(task.end().saturating_sub(time)));
    steps
}

fn fork_of(parts: &[&Event]) -> Step {
    let shares = parts.iter().filter(|part| part.cat == Category::Share);
    let mut items = Vec::new();
    let mut outside_items = 0;
    for share in shares.clone() {
        let mut time = share.start();
        for &item in &share.args.items {
            items.push((time, item));
            time += item;
        }
        outside_items += share.end().saturating_sub(time);
    }
    items.sort_by_key(|&(start, _)| start);
    let setup = outside_items.checked_div(shares.count() as u64).unwrap_or(0);
    Step::Fork { setup, items: items.into_iter().map(|(_, item)| item).collect() }
}
