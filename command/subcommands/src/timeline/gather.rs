//! Joining the files that a program's processes have written into one list of events.

use super::file::{check_event, check_version};
use anyhow::{Context, Result, anyhow};
use scoria_records::Printable;
use scoria_records::timeline::{Category, Details, Event, microseconds, nanoseconds};
use serde_json::Value;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

struct Process {
    name: Event,
    events: Vec<Event>,
}

/// Reads the folder that `SCORIA_TIMELINE` has named. In the result, time starts with the first event.
pub fn gather(folder: &Path) -> Result<Vec<Event>> {
    let mut paths: Vec<_> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    // The names begin with the time at which each file was made.
    paths.sort();
    let mut processes: BTreeMap<u32, Process> = BTreeMap::new();
    for path in paths {
        let mut events = read_lines(&path).with_context(|| format!("cannot read the events in {}", path.display()))?;
        if events.len() < 2 {
            continue;
        }
        let mut name = events.remove(0);
        // Ids are used again, and processes in different containers can have the same one.
        name.pid = [name.pid].into_iter().chain(1..).find(|pid| !processes.contains_key(pid)).unwrap_or_default();
        processes.insert(name.pid, Process { name, events });
    }
    let slices = processes.values().flat_map(|process| &process.events);
    let origin = slices.map(|event| event.args.queued.map_or(event.start(), nanoseconds).min(event.start())).min();
    Ok(processes.into_values().flat_map(|process| process.into_events(origin.unwrap_or(0))).collect())
}

/// Reads one process's events, as far as they are whole. The first is the process's name.
fn read_lines(path: &Path) -> Result<Vec<Event>> {
    let mut events: Vec<Event> = Vec::new();
    for (number, line) in (1..).zip(BufReader::new(File::open(path)?).split(b'\n')) {
        let line = line?;
        if let Some(first) = (number == 1).then(|| serde_json::from_slice::<Value>(&line).ok()).flatten() {
            check_version(&first["args"]["version"])?;
        }
        let event = match serde_json::from_slice(&line) {
            Ok(event) => check_event(&event).map(|()| event).map_err(|fault| anyhow!("it {fault}")),
            Err(error) if error.is_eof() => Err(anyhow!("the process did not live to finish it")),
            Err(error) => Err(error.into()),
        };
        match event {
            Ok(event) => events.push(event),
            // A submit is written after all its tasks, so those before this line are complete.
            Err(cause) => {
                let process = events.first().map_or("a process".into(), |name| format!("process {}", name.pid));
                let cause = cause.to_string();
                eprintln!("warning: the events of {process} end before line {number}: {}", Printable(&cause));
                break;
            }
        }
    }
    Ok(events)
}

impl Process {
    /// Gives the names of the process and its threads, and then the slices, each before those that it holds.
    fn into_events(mut self, origin: u64) -> impl Iterator<Item = Event> {
        let mut roles = BTreeMap::new();
        for event in &mut self.events {
            event.pid = self.name.pid;
            let role = roles.entry(event.tid).or_insert("worker");
            match event.cat {
                Category::Commands => *role = "queue",
                Category::Application if *role == "worker" => *role = "application",
                _ => {}
            }
            for time in event.args.queued.iter_mut().chain([&mut event.ts]) {
                *time = microseconds(nanoseconds(*time) - origin);
            }
        }
        self.events.sort_by_key(|event| (event.start(), Reverse(event.end())));
        let thread_name = |(tid, role): (u32, &str)| {
            let args = Details { name: Some(role.into()), ..Details::default() };
            Event { name: "thread_name".into(), tid, args, ..self.name.clone() }
        };
        let threads: Vec<_> = roles.into_iter().map(thread_name).collect();
        [self.name].into_iter().chain(threads).chain(self.events)
    }
}
