//! Recording what each thread does and when, if `SCORIA_TIMELINE` names a folder.
//!
//! Events wait in memory until a queue has finished a batch of commands, so writing them takes no time from a task.

use scoria_os::{Clock, Mutex, report};
use scoria_records::timeline::{Category, Details, Event, MAX_PROCESS_MIB};
use scoria_settings::Variable;
use std::cell::Cell;
use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

/// The name of a task or of a draw.
#[derive(Clone, Debug)]
pub struct Label {
    pub category: Category,
    pub name: String,
    pub pipeline: Option<String>,
    /// The application's debug labels that are open, outermost first.
    pub regions: Vec<String>,
}

impl Label {
    pub fn new(category: Category, name: impl Into<String>) -> Self {
        Label { category, name: name.into(), pipeline: None, regions: Vec::new() }
    }

    /// The event of this thread from `start` to `end`.
    fn event(self, [start, end]: [u64; 2], details: Details) -> Event {
        let details = Details { pipeline: self.pipeline, labels: self.regions, ..details };
        Event::slice(self.category, self.name, thread_number(), [start, end], details)
    }
}

pub struct Timeline {
    events: Mutex<Vec<Event>>,
    /// The file is gone once it is full, or has failed.
    output: Mutex<Option<File>>,
    written: AtomicU64,
    forks: AtomicU64,
}

/// Returns the process's timeline, if the environment asks for one.
#[inline]
pub fn timeline() -> Option<&'static Timeline> {
    static TIMELINE: LazyLock<Option<Timeline>> = LazyLock::new(Timeline::from_environment);
    TIMELINE.as_ref()
}

/// The clock of timelines, in nanoseconds. All processes have the same one.
pub fn now() -> u64 {
    Clock::Monotonic.nanoseconds()
}

/// Threads are numbered from one, in the order of their first events.
fn thread_number() -> u32 {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    thread_local!(static NUMBER: Cell<u32> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(NEXT.fetch_add(1, Ordering::Relaxed));
    }
    NUMBER.get()
}

impl Timeline {
    fn from_environment() -> Option<Timeline> {
        let folder = Variable::TIMELINE.path()?;
        let path = folder.join(format!("{:020}-{}.jsonl", now(), std::process::id()));
        let file = std::fs::create_dir_all(&folder).and_then(|()| File::create_new(&path));
        let warn = |error| report(format_args!("ignoring SCORIA_TIMELINE: cannot create {}: {error}", path.display()));
        let file = file.map_err(warn).ok()?;
        let program = std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.display().to_string()));
        let events = Mutex::new(vec![Event::process_name(program.unwrap_or_default())]);
        Some(Timeline { events, output: Mutex::new(Some(file)), written: AtomicU64::new(0), forks: AtomicU64::new(0) })
    }

    pub(crate) fn next_fork(&self) -> u64 {
        self.forks.fetch_add(1, Ordering::Relaxed)
    }

    /// Notes how long this thread has waited for the others, since it ended its own share of a fork.
    pub(crate) fn note_join(&self, fork: u64) {
        let thread = thread_number();
        let mut events = self.events.lock();
        if let Some(share) = events.iter().rfind(|event| event.tid == thread && event.args.fork == Some(fork)) {
            let details = Details { task: share.args.task, ..Details::default() };
            let event = Label::new(Category::Wait, "wait").event([share.end(), now()], details);
            events.push(event);
        }
    }

    fn write_out(&self) {
        let mut output = self.output.lock();
        let events = std::mem::take(&mut *self.events.lock());
        let Some(file) = output.as_mut() else { return };
        let lines: String = events.iter().filter_map(|event| Some(serde_json::to_string(event).ok()? + "\n")).collect();
        let written = self.written.fetch_add(lines.len() as u64, Ordering::Relaxed);
        if let Err(error) = file.write_all(lines.as_bytes()) {
            report(format_args!("cannot write to SCORIA_TIMELINE: {error}"));
            *output = None;
        } else if written + lines.len() as u64 > MAX_PROCESS_MIB << 20 {
            report(format_args!("the timeline ends here, since it has reached {MAX_PROCESS_MIB} MiB"));
            *output = None;
        }
    }
}

/// The events of a queue's thread during one batch of commands.
///
/// A *stretch* is a time in which that thread reads commands and adds tasks. It is recorded as a task itself, which
/// follows the tasks that the thread has waited for, and which the tasks that it adds follow in turn.
pub(crate) struct QueueLog {
    timeline: &'static Timeline,
    label: Label,
    start: u64,
    stretch: u64,
    stretch_start: u64,
    stretch_after: Vec<u64>,
}

impl QueueLog {
    pub fn new(timeline: &'static Timeline, label: Label, stretch: u64) -> Self {
        let start = now();
        QueueLog { timeline, label, start, stretch, stretch_start: start, stretch_after: Vec::new() }
    }

    pub fn begin_stretch(&mut self, number: u64, mut after: Vec<u64>) {
        after.push(std::mem::replace(&mut self.stretch, number));
        self.stretch_after = after;
        self.stretch_start = now();
    }

    pub fn end_stretch(&mut self) {
        let after = std::mem::take(&mut self.stretch_after);
        let details = Details { task: Some(self.stretch), after, ..Details::default() };
        let event = Label::new(Category::Commands, "read commands").event([self.stretch_start, now()], details);
        self.timeline.events.lock().push(event);
    }

    /// Wraps the body of a task that the current stretch adds, so that it records itself.
    pub fn timed<F: FnOnce()>(&self, label: Label, task: u64, mut after: Vec<u64>, body: F) -> impl FnOnce() + use<F> {
        let timeline = self.timeline;
        after.push(self.stretch);
        move || {
            let start = now();
            body();
            let event = label.event([start, now()], Details { task: Some(task), after, ..Details::default() });
            timeline.events.lock().push(event);
        }
    }

    pub fn finish(mut self) {
        self.end_stretch();
        // The last stretch follows all the batch's tasks, so they can be found from it.
        let event = self.label.event([self.start, now()], Details { after: vec![self.stretch], ..Details::default() });
        self.timeline.events.lock().push(event);
        self.timeline.write_out();
    }
}

/// The events of one thread's share of a fork.
pub struct ShareLog {
    name: &'static str,
    task: u64,
    fork: u64,
    /// Whether more threads could have shared the items.
    is_parallel: bool,
    /// When the share started, and then when each item did.
    marks: Vec<u64>,
    parts: Vec<(Label, u64)>,
}

impl ShareLog {
    pub(crate) fn new(name: &'static str, task: u64, fork: u64, is_parallel: bool) -> Self {
        ShareLog { name, task, fork, is_parallel, marks: vec![now()], parts: Vec::new() }
    }

    pub(crate) fn begin_item(&mut self) {
        self.marks.push(now());
    }

    /// Says that so many nanoseconds of the share, which need not be in one piece, went to one draw.
    pub fn add_part(&mut self, label: Label, nanoseconds: u64) {
        self.parts.push((label, nanoseconds));
    }

    pub(crate) fn finish(self) {
        let Some(timeline) = timeline() else { return };
        let task = Some(self.task);
        let mut time = self.marks[0];
        let mut events = Vec::new();
        for (label, nanoseconds) in self.parts {
            events.push(label.event([time, time + nanoseconds], Details { task, ..Details::default() }));
            time += nanoseconds;
        }
        let durations = self.marks[1..].windows(2).map(|pair| pair[1] - pair[0]);
        let items = if self.is_parallel { durations.collect() } else { Vec::new() };
        let details = Details { task, fork: Some(self.fork), items, ..Details::default() };
        let mut all = timeline.events.lock();
        all.append(&mut events);
        all.push(Label::new(Category::Share, self.name).event([self.marks[0], now()], details));
    }
}
