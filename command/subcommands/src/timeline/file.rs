//! The stored timeline, which is one JSON object in Chrome's trace format.

use anyhow::{Result, anyhow, bail, ensure};
use scoria_records::Printable;
use scoria_records::timeline::{Category, Event, VERSION};
use serde::Deserialize;
use serde_json::{Value, json};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

const FORMAT: &str = "scoria timeline";
/// Times stay below this many microseconds, so that they fit in 64 bits as nanoseconds.
const LATEST: f64 = 1e15;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    #[serde(default)]
    other_data: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Body {
    trace_events: Vec<Event>,
}

/// The events come first, since some viewers stop at a key that they do not know. Each has a line of its own.
pub fn write(path: &Path, events: &[Event]) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    write!(file, r#"{{"traceEvents":["#)?;
    for (index, event) in events.iter().enumerate() {
        file.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut file, event)?;
    }
    writeln!(file, "\n],\"otherData\":{}}}", json!({ "format": FORMAT, "version": VERSION, "events": events.len() }))?;
    Ok(file.flush()?)
}

pub fn read(path: &Path) -> Result<Vec<Event>> {
    let bytes = fs::read(path)?;
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes);
    match text.trim_ascii_start() {
        [] => bail!("it is empty"),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, b'{', ..] | [b'{', 0, ..] => bail!("it is UTF-16: save it as UTF-8"),
        [0x1F, 0x8B, ..] => bail!("it is compressed: unpack it with gunzip"),
        [b'{', ..] => {}
        _ => bail!("it is not a JSON object, so `scoria run --timeline` did not write it"),
    }
    let is_raw = |line: &[u8]| serde_json::from_slice::<Event>(line).is_ok();
    ensure!(
        !text.split(|&byte| byte == b'\n').next().is_some_and(is_raw),
        "it has the events of one process, as SCORIA_TIMELINE leaves them: record with `scoria run --timeline`"
    );
    // The version is read by itself, since a later one may have events that this command takes for damage.
    let Header { other_data } = serde_json::from_slice(text).map_err(describe)?;
    ensure!(other_data["format"] == FORMAT, "it is JSON, but `scoria run --timeline` did not write it");
    check_version(&other_data["version"])?;
    let Body { trace_events } = serde_json::from_slice(text).map_err(describe)?;
    let count = &other_data["events"];
    ensure!(*count == trace_events.len(), "it is damaged: it has {} events, and says {count}", trace_events.len());
    for (number, event) in (1..).zip(&trace_events) {
        check_event(event).map_err(|fault| anyhow!("it is damaged: event {number} {fault}"))?;
    }
    Ok(trace_events)
}

fn describe(error: serde_json::Error) -> anyhow::Error {
    let fault = if error.is_eof() { "cut short" } else { "damaged" };
    anyhow!("it is {fault}: {}", Printable(&error.to_string()))
}

pub fn check_version(version: &Value) -> Result<()> {
    ensure!(!version.is_null(), "it has no version");
    ensure!(*version == VERSION, "it has version {version}, and this command reads version {VERSION}");
    Ok(())
}

/// Checks what an event's type cannot. The error continues a sentence about the event.
pub fn check_event(event: &Event) -> Result<(), &'static str> {
    let Event { cat, args, .. } = event;
    if ![event.ts, event.dur].iter().chain(&args.queued).all(|time| (0.0..LATEST).contains(time)) {
        return Err("has a time that is negative or too large");
    }
    // Rounding can take a few nanoseconds from the share.
    if args.items.iter().fold(0u64, |sum, &item| sum.saturating_add(item)) > event.end() - event.start() + 10 {
        return Err("has items that take longer than their share");
    }
    let is_whole = match cat {
        Category::Submit => args.after.len() == 1 && args.queued.is_some(),
        Category::Commands | Category::Pass | Category::Transfer | Category::Present => args.task.is_some(),
        Category::Dispatch => args.task.is_some() && args.pipeline.is_some(),
        Category::Share | Category::Wait => args.task.is_some() && args.fork.is_some(),
        Category::Draw => args.task.is_some() && args.draw.is_some() && args.pipeline.is_some(),
        Category::Application | Category::Overhead | Category::Metadata => true,
    };
    if is_whole { Ok(()) } else { Err("lacks a field that its category needs") }
}
