//! The events of a timeline, in Chrome's trace format. `docs/timeline.md` describes them.

use serde::{Deserialize, Serialize};

/// A reader refuses what it does not know, so a new field or category needs a new version.
pub const VERSION: u32 = 1;
/// A process stops recording once it has written this much.
pub const MAX_PROCESS_MIB: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Category {
    /// A batch of command buffers, or a present, from its start on the queue's thread to its end.
    Submit,
    /// The queue's thread reads commands and adds tasks.
    Commands,
    Pass,
    Dispatch,
    Transfer,
    Present,
    /// One thread's share of the items of a task.
    Share,
    /// A task's thread waits for the other shares to end.
    Wait,
    /// The time that one draw took in a share.
    Draw,
    /// One of the application's threads waits for the device.
    Application,
    /// The queue's thread writes the timeline itself, just after a submit.
    Overhead,
    /// The name of a process or a thread.
    #[serde(rename = "__metadata")]
    Metadata,
}

/// The format itself has chosen the names of these fields.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub name: String,
    pub cat: Category,
    /// This is `X` for a slice of time, and `M` for metadata.
    pub ph: char,
    /// The start and the duration, in microseconds.
    pub ts: f64,
    pub dur: f64,
    pub pid: u32,
    pub tid: u32,
    pub args: Details,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Details {
    /// The task that the event is, or is a part of. The number is unique within the process.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub task: Option<u64>,
    /// The tasks that had to end first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<u64>,
    /// The shares of one set of items have the same number here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fork: Option<u64>,
    /// The nanoseconds that each item took. A share that no other thread could have joined lists none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<u64>,
    /// When the application made a submit, in microseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queued: Option<f64>,
    /// The slices of one draw have the same number here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draw: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pipeline: Option<String>,
    /// The debug labels that are open, outermost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// What a metadata event gives as the name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The name of a process comes with the version of its events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<u32>,
}

impl Event {
    /// A slice of this process's time. `start` and `end` are in nanoseconds.
    pub fn slice(cat: Category, name: String, tid: u32, [start, end]: [u64; 2], args: Details) -> Self {
        let ts = microseconds(start);
        let dur = microseconds(end.saturating_sub(start));
        Event { name, cat, ph: 'X', ts, dur, pid: std::process::id(), tid, args }
    }

    /// The event that starts each process's events.
    pub fn process_name(program: String) -> Self {
        let details = Details { name: Some(program), version: Some(VERSION), ..Details::default() };
        Event { ph: 'M', ..Event::slice(Category::Metadata, "process_name".into(), 0, [0; 2], details) }
    }

    /// When the event starts, in nanoseconds.
    pub fn start(&self) -> u64 {
        nanoseconds(self.ts)
    }

    /// When the event ends, in nanoseconds.
    pub fn end(&self) -> u64 {
        self.start().saturating_add(nanoseconds(self.dur))
    }
}

pub fn nanoseconds(microseconds: f64) -> u64 {
    (microseconds * 1000.0).round() as u64
}

pub fn microseconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1000.0
}
