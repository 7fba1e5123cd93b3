//! What the user has asked this process to observe, and where the records go.

use scoria_os::{Mutex, report};
use scoria_records::{DEFAULT_MIB, ImageName, Place, Record, VERSION};
use scoria_settings::{Invocation, Variable, parse_invocation, parse_pixel, parse_range};
use scoria_shader::{Inspection, Robustness, Stage};
use std::collections::HashSet;
use std::fs::File;
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

/// The kinds of thing that are numbered across the whole process.
#[derive(Clone, Copy)]
pub enum Counted {
    Pass,
    Dispatch,
    Image,
}

#[derive(Default)]
pub struct Session {
    pub checks: bool,
    pub poisons: bool,
    pub(crate) captures: bool,
    pub(crate) pixels: Vec<[u32; 3]>,
    pub(crate) traced: Option<Invocation>,
    prints: bool,
    /// The ranges of numbers to keep, for submits, passes, draws, dispatches and primitives in that order.
    filters: [Option<RangeInclusive<u64>>; 5],
    image: Option<String>,
    counts: [AtomicU64; 3],
    output: Mutex<Output>,
}

#[derive(Default)]
struct Output {
    /// The file that records are written to. Without one, they go to standard error as text.
    file: Option<File>,
    limit: usize,
    written: usize,
    /// The keys of the messages that appear only once. A finding's key is its place, and an omission's is its kind.
    said: HashSet<String>,
}

/// Returns the process's session, or `None` unless the environment asks for a debugging feature.
#[inline]
pub fn session() -> Option<&'static Session> {
    static SESSION: LazyLock<Option<Session>> = LazyLock::new(Session::from_environment);
    SESSION.as_ref()
}

/// Whether anything reads the front end's notes, which a session and a timeline both do.
#[inline]
pub fn takes_notes() -> bool {
    session().is_some() || scoria_runtime::timeline::timeline().is_some()
}

fn open_records(folder: PathBuf) -> Option<File> {
    // The name starts with the time, so that the files of a program's processes sort in the order that they began.
    let path = folder.join(format!("{:020}-{}.jsonl", scoria_runtime::timestamp(), std::process::id()));
    let file = std::fs::create_dir_all(&folder).and_then(|()| File::create_new(&path));
    file.map_err(|error| report(format_args!("ignoring SCORIA_RECORDS: cannot create {}: {error}", path.display())))
        .ok()
}

impl Session {
    fn from_environment() -> Option<Session> {
        let pixels = |text: &str| text.split(';').map(parse_pixel).collect();
        let session = Session {
            checks: Variable::CHECK.is_on(),
            poisons: Variable::POISON.is_on(),
            captures: Variable::CAPTURE.is_on(),
            prints: Variable::PRINTF.is_on(),
            pixels: Variable::PIXEL.read(pixels).unwrap_or_default(),
            traced: Variable::TRACE.read(parse_invocation),
            ..Session::default()
        };
        let is_on = [session.checks, session.poisons, session.captures, session.prints].contains(&true);
        (is_on || !session.pixels.is_empty() || session.traced.is_some()).then(|| session.with_filters_and_output())
    }

    fn with_filters_and_output(self) -> Session {
        let filters = [Variable::SUBMIT, Variable::PASS, Variable::DRAW, Variable::DISPATCH, Variable::PRIMITIVE]
            .map(|variable| variable.read(parse_range));
        let mib =
            Variable::RECORDS_MIB.read(|text| text.parse::<u16>().map_err(|_| "a whole number up to 65535".into()));
        let file = Variable::RECORDS.path().and_then(open_records);
        if self.captures && file.is_none() {
            report("ignoring SCORIA_CAPTURE: it needs a folder in SCORIA_RECORDS");
        }
        let captures = self.captures && file.is_some();
        let mut output = Output { file, limit: usize::from(mib.unwrap_or(DEFAULT_MIB)) << 20, ..Output::default() };
        let program =
            std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        output.write(&Record::Process { version: VERSION, program: program.unwrap_or_default() }, usize::MAX);
        let image = Variable::IMAGE.read(|name| Ok(name.into()));
        Session { captures, filters, image, output: Mutex::new(output), ..self }
    }

    pub fn next(&self, counted: Counted) -> u64 {
        self.counts[counted as usize].fetch_add(1, Ordering::Relaxed)
    }

    pub fn inspection(&self, stage: Stage, robustness: Robustness) -> Inspection {
        let traced = self.traced.map(|invocation| match invocation {
            Invocation::Fragment(_) => Stage::Fragment,
            Invocation::Vertex(_) => Stage::Vertex,
            Invocation::Compute(_) => Stage::Compute,
        });
        Inspection { trace: traced == Some(stage), printf: self.prints, checks: self.checks.then_some(robustness) }
    }

    /// Whether the filters keep `place` and `primitive`.
    ///
    /// A filter on draws or primitives also keeps what has no such number, so that the enclosing pass is recorded. A
    /// filter on passes or dispatches drops everything that has no such number.
    pub(crate) fn selects(&self, place: &Place, primitive: Option<u32>) -> bool {
        let [submits, passes, draws, dispatches, primitives] = &self.filters;
        let admits = |filter: &Option<RangeInclusive<u64>>, number: Option<u64>| {
            filter.as_ref().is_none_or(|range| number.is_some_and(|number| range.contains(&number)))
        };
        let admits_part = |filter, number: Option<u32>| number.is_none() || admits(filter, number.map(u64::from));
        admits(submits, Some(place.submit))
            && admits(passes, place.pass)
            && admits(dispatches, place.dispatch)
            && admits_part(draws, place.draw)
            && admits_part(primitives, primitive)
    }

    pub(crate) fn filters_images(&self) -> bool {
        self.image.is_some()
    }

    pub(crate) fn selects_image(&self, image: &ImageName) -> bool {
        self.image
            .as_ref()
            .is_none_or(|wanted| image.name.as_ref() == Some(wanted) || wanted.parse() == Ok(image.number))
    }

    /// Writes the record that `make` returns. `kind` is a plural noun for the message that says when the size limit
    /// is reached; from then on, `make` is not called for that kind.
    pub(crate) fn record(&self, kind: &str, place: &Place, make: impl FnOnce() -> Record) {
        if self.output.lock().said.contains(kind) {
            return;
        }
        let record = make();
        let mut output = self.output.lock();
        // Pictures may use only three quarters of the limit. That leaves room for the other records, which explain
        // more for their size.
        let limit = if matches!(record, Record::Picture(_)) { output.limit / 4 * 3 } else { output.limit };
        if !output.write(&record, limit) {
            drop(output);
            self.omit(kind, format_args!("{kind} from {place} on, to stay within the size limit"));
        }
    }

    /// Says what has been left out, once for each `kind`.
    pub(crate) fn omit(&self, kind: &str, what: std::fmt::Arguments) {
        self.say_once(kind.into(), &Record::Omitted { what: what.to_string() });
    }

    /// Writes a record whatever the size limit, and shows a finding on the terminal too. Returns false, and writes
    /// nothing, when `key` has been used before.
    pub(crate) fn say_once(&self, key: String, record: &Record) -> bool {
        let mut output = self.output.lock();
        let is_new = output.said.insert(key);
        if is_new {
            output.write(record, usize::MAX);
            if let (Record::Finding(finding), Some(_)) = (record, &output.file) {
                report(finding);
            }
        }
        is_new
    }
}

impl Output {
    /// Writes a record. Returns false, and writes nothing, when that would take the output past `limit` bytes.
    fn write(&mut self, record: &Record, limit: usize) -> bool {
        let text = if self.file.is_some() { serde_json::to_string(record).ok() } else { record.text() };
        let Some(text) = text else { return true };
        if self.written + text.len() > limit {
            return false;
        }
        self.written += text.len();
        // The file is not buffered, so that a program that crashes loses no records.
        match self.file.as_mut().map(|file| file.write_all((text.clone() + "\n").as_bytes())) {
            None => report(text),
            Some(Err(error)) => {
                report(format_args!("cannot write to SCORIA_RECORDS: {error}"));
                self.file = None;
            }
            Some(Ok(())) => {}
        }
        true
    }
}
