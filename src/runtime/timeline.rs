//! Recording what each thread does and when, if `SCORIA_TIMELINE` names a folder.
//!
//! Events wait in memory until a queue has finished a batch of commands, so writing them takes no time from a task.

use scoria_os::{Clock, Mutex, report};
use scoria_records::timeline::{Category, Details, Event, MAX_PROCESS_MIB, microseconds};
use scoria_settings::Variable;
use std::cell::Cell;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

/// Viewers round times, and drop a slice that then overlaps the next. So draws' slices end this many nanoseconds early.
const DRAW_GAP: u64 = 2;

/// The name of a submit, a task or a draw.
#[derive(Clone, Debug)]
pub struct Label {
    pub category: Category,
    pub name: String,
    pub pipeline: Option<String>,
    /// The application's debug labels that are open, outermost first.
    pub regions: Vec<String>,
    /// When the application made the submit.
    pub queued: Option<u64>,
}

/// The name of one draw. It is put into words only when it is written, so that a draw's times stay near the true ones.
#[derive(Clone, Debug)]
pub struct DrawLabel {
    /// No two draws of a process have the same one.
    identity: u64,
    number_in_pass: u32,
    shared: Arc<Label>,
}

/// The names of all the draws of a flush, if a timeline is being recorded.
pub type DrawLabels = Option<Arc<Vec<DrawLabel>>>;

impl DrawLabel {
    pub fn new(number_in_pass: u32, shared: Arc<Label>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        DrawLabel { identity: NEXT.fetch_add(1, Ordering::Relaxed), number_in_pass, shared }
    }
}

impl Label {
    pub fn new(category: Category, name: impl Into<String>) -> Self {
        Label { category, name: name.into(), pipeline: None, regions: Vec::new(), queued: None }
    }

    /// The event of this thread from `start` to `end`.
    fn event(self, [start, end]: [u64; 2], details: Details) -> Event {
        let details =
            Details { pipeline: self.pipeline, labels: self.regions, queued: self.queued.map(microseconds), ..details };
        Event::slice(self.category, self.name, thread_number(), [start, end], details)
    }
}

pub struct Timeline {
    events: Mutex<Vec<Event>>,
    shares: Mutex<Vec<ShareLog>>,
    /// The path is gone once the file is full, or has failed. The file is not kept open, since a program may close
    /// descriptors that it does not know.
    output: Mutex<Option<PathBuf>>,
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
        // The program may change its directory.
        let folder = std::path::absolute(Variable::TIMELINE.path()?).ok()?;
        let path = folder.join(format!("{:020}-{}.jsonl", now(), std::process::id()));
        let file = std::fs::create_dir_all(&folder).and_then(|()| File::create_new(&path));
        let warn = |error| report(format_args!("ignoring SCORIA_TIMELINE: cannot create {}: {error}", path.display()));
        file.map_err(warn).ok()?;
        let program = std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.display().to_string()));
        let events = Mutex::new(vec![Event::process_name(program.unwrap_or_default())]);
        let [written, forks] = Default::default();
        Some(Timeline { events, shares: Mutex::default(), output: Mutex::new(Some(path)), written, forks })
    }

    pub(crate) fn next_fork(&self) -> u64 {
        self.forks.fetch_add(1, Ordering::Relaxed)
    }

    /// Records what this thread has done from `start` until now.
    pub fn record(&self, label: Label, start: u64, details: Details) {
        let event = label.event([start, now()], details);
        self.events.lock().push(event);
    }

    /// Writes the events so far. If a submit ended at `submit_end`, the time since then is recorded as overhead.
    pub(crate) fn write_out(&self, submit_end: Option<u64>) {
        let mut output = self.output.lock();
        // A share is listed before its task, so with the events taken first, no task is written without its shares.
        let mut events = std::mem::take(&mut *self.events.lock());
        let shares = std::mem::take(&mut *self.shares.lock());
        let Some(path) = output.as_ref() else { return };
        // Submits come last, so one that is in a file that was cut short is complete.
        let submits: Vec<_> = events.extract_if(.., |event| event.cat == Category::Submit).collect();
        let write = || {
            let mut file = File::options().append(true).open(path)?;
            let shares = shares.into_iter().flat_map(ShareLog::into_events);
            self.append(&mut file, events.into_iter().chain(shares).chain(submits))?;
            let overhead =
                |start| Label::new(Category::Overhead, "write timeline").event([start, now()], Details::default());
            self.append(&mut file, submit_end.map(overhead).into_iter())
        };
        if let Err(error) = write() {
            report(format_args!("cannot write to SCORIA_TIMELINE: {error}"));
            *output = None;
        } else if self.written.load(Ordering::Relaxed) > MAX_PROCESS_MIB << 20 {
            report(format_args!("the timeline ends here, since it has reached {MAX_PROCESS_MIB} MiB"));
            *output = None;
        }
    }

    fn append(&self, file: &mut File, events: impl Iterator<Item = Event>) -> std::io::Result<()> {
        let mut lines = Vec::new();
        for event in events {
            serde_json::to_writer(&mut lines, &event)?;
            lines.push(b'\n');
        }
        self.written.fetch_add(lines.len() as u64, Ordering::Relaxed);
        file.write_all(&lines)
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
        self.timeline.record(Label::new(Category::Commands, "read commands"), self.stretch_start, details);
    }

    /// Wraps the body of a task that the current stretch adds, so that it records itself.
    pub fn timed<F: FnOnce()>(&self, label: Label, task: u64, mut after: Vec<u64>, body: F) -> impl FnOnce() + use<F> {
        let timeline = self.timeline;
        after.push(self.stretch);
        move || {
            let start = now();
            body();
            timeline.record(label, start, Details { task: Some(task), after, ..Details::default() });
        }
    }

    pub fn finish(mut self) {
        self.end_stretch();
        // The last stretch follows all the batch's tasks, so they can be found from it.
        self.timeline.record(self.label, self.start, Details { after: vec![self.stretch], ..Details::default() });
        self.timeline.write_out(Some(now()));
    }
}

/// The events of one thread's share of a fork.
pub struct ShareLog {
    name: &'static str,
    task: u64,
    fork: u64,
    /// Whether more threads could have shared the items.
    is_parallel: bool,
    thread: u32,
    /// When the share started, then when each item did, and at last when the share ended.
    marks: Vec<u64>,
    draws: DrawLabels,
    /// The nanoseconds that went to each of the draws, which need not be in one piece.
    draw_times: Vec<u64>,
}

impl ShareLog {
    pub(crate) fn new(name: &'static str, task: u64, fork: u64, is_parallel: bool) -> Self {
        let thread = thread_number();
        ShareLog { name, task, fork, is_parallel, thread, marks: vec![now()], draws: None, draw_times: Vec::new() }
    }

    pub(crate) fn begin_item(&mut self) {
        self.marks.push(now());
    }

    /// Says how many nanoseconds of the share went to each draw.
    pub fn set_draws(&mut self, draws: DrawLabels, times: Vec<u64>) {
        self.draws = draws;
        self.draw_times = times;
    }

    pub(crate) fn finish(mut self) {
        self.marks.push(now());
        if let Some(timeline) = timeline() {
            timeline.shares.lock().push(self);
        }
    }

    fn into_events(self) -> Vec<Event> {
        let [start, ref item_starts @ .., end] = self.marks[..] else { return Vec::new() };
        let task = Some(self.task);
        // The last look for an item found none.
        let durations = item_starts.windows(2).map(|pair| pair[1] - pair[0]);
        let items = if self.is_parallel { durations.collect() } else { Vec::new() };
        let details = Details { task, fork: Some(self.fork), items, ..Details::default() };
        let mut events = vec![Event::slice(Category::Share, self.name.into(), self.thread, [start, end], details)];
        let mut time = start;
        let draws = self.draws.iter().flat_map(|draws| draws.iter());
        for (draw, nanoseconds) in draws.zip(self.draw_times).filter(|&(_, nanoseconds)| nanoseconds != 0) {
            let label =
                Label { name: format!("draw {}: {}", draw.number_in_pass, draw.shared.name), ..(*draw.shared).clone() };
            let details = Details { task, draw: Some(draw.identity), ..Details::default() };
            let event = label.event([time, time + nanoseconds.saturating_sub(DRAW_GAP)], details);
            events.push(Event { tid: self.thread, ..event });
            time += nanoseconds;
        }
        events
    }
}
