//! `scoria run --timeline` and `scoria timeline`.

use crate::{assert_says, expect, manifest, scoria};
use serde_json::{Value, json};
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;

/// Runs a shell script, in which `frame` draws two frames of a scene with two passes.
fn record(file: &Path, options: &[&str], script: &str) -> Command {
    let frame = r#"frame() { "$SCORIA" bench --in-process shadows -r 1 --shrink 8 -d "$MANIFEST"; }"#;
    let mut command = scoria();
    command.env("SCORIA", env!("CARGO_BIN_EXE_scoria")).env("MANIFEST", manifest()).env("SCORIA_THREADS", "3");
    command.arg("run").args(options).arg("--timeline").arg(file).args(["sh", "-c", &format!("{frame}; {script}")]);
    command
}

fn events_of(file: &Path) -> Vec<Value> {
    let mut json: Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    assert_eq!(json["otherData"]["version"], 1);
    serde_json::from_value(json["traceEvents"].take()).unwrap()
}

fn count(events: &[Value], field: &str, value: &str) -> usize {
    events.iter().filter(|event| event[field] == value).count()
}

#[test]
fn processes_are_joined_into_slices_that_nest_and_the_status_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("t.json");
    let recorded = expect(7, &mut record(&file, &[], "frame; frame; exit 7"));
    assert_says(&recorded, &["of 2 processes", "ms share draws dispatches pipeline\n", "fragment shader", "t.json"]);

    let events = events_of(&file);
    assert_eq!(count(&events, "name", "process_name"), 2);
    assert_eq!(events.iter().filter(|event| event["args"]["name"] == "queue").count(), 2);
    let nanoseconds = |time: &Value| (time.as_f64().unwrap() * 1000.0).round() as u64;
    let mut open = std::collections::HashMap::<_, Vec<u64>>::new();
    for event in events.iter().filter(|event| event["ph"] == "X") {
        let start = nanoseconds(&event["ts"]);
        let end = start + nanoseconds(&event["dur"]);
        let ends = open.entry([&event["pid"], &event["tid"]]).or_default();
        ends.retain(|&other| other > start);
        assert!(ends.iter().all(|&other| other >= end), "{event} sticks out of the slice around it");
        ends.push(end);
    }

    let again = expect(0, scoria().arg("timeline").arg(&file));
    let (summary, simulation) = again.split_once("\n\n").unwrap();
    assert_says(&recorded, &[summary]);
    assert_says(simulation, &["Simulation, not a measurement", "\n16 ", "The serial share"]);
}

#[test]
fn a_crash_keeps_the_submits_that_were_written() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("t.json");
    expect(0, &mut record(&file, &["--check", "--require-device"], "frame"));
    let submits = count(&events_of(&file), "cat", "submit");
    let script = r#"frame; printf '{"name":"ti' >> "$(ls "$SCORIA_TIMELINE"/*)"; kill -KILL $$"#;
    let output = record(&file, &[], script).output().unwrap();
    assert_eq!(output.status.signal(), Some(9));
    assert_says(&String::from_utf8_lossy(&output.stderr), &["did not live to finish", &format!("{submits} submits")]);
    assert_says(&expect(0, scoria().arg("timeline").arg(&file)), &["Simulation"]);
}

#[test]
fn two_processes_with_one_id_stay_apart() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("t.json");
    for (name, start) in [("a", 0.0), ("b", 100.0)] {
        let events = [process_name()].into_iter().chain(frame(1, [start; 2]));
        fs::write(folder.path().join(name), events.map(|event| format!("{event}\n")).collect::<String>()).unwrap();
    }
    let text = expect(0, record(&file, &[], r#"cp a b "$SCORIA_TIMELINE""#).current_dir(&folder));
    assert_says(&text, &["2 submits of 2 processes,", "36.00 90.0% 0 2 blur\n"]);
    assert_says(&expect(0, scoria().arg("timeline").arg(&file)), &["their times are added", "\n1 40.00 1.00x"]);
}

#[test]
fn a_bad_path_is_refused_before_the_program_runs_and_no_vulkan_is_no_error() {
    let folder = tempfile::tempdir().unwrap();
    for file in [folder.path().join("missing/t.json"), folder.path().into()] {
        let text = expect(2, &mut record(&file, &[], "echo started"));
        assert!(text.starts_with("error: cannot write") && !text.contains("started"), "{text}");
    }
    let file = folder.path().join("t.json");
    assert_says(&expect(0, &mut record(&file, &[], "true")), &["no process finished a submit"]);
    assert_eq!(events_of(&file), [Value::Null; 0]);
    assert_says(&expect(0, scoria().arg("timeline").arg(&file)), &["no process finished a submit"]);
}

/// Times are in milliseconds.
fn slice(category: &str, thread: u32, [start, end]: [f64; 2], args: Value) -> Value {
    let [ts, dur] = [start * 1e3, (end - start) * 1e3];
    json!({ "name": category, "cat": category, "ph": "X", "ts": ts, "dur": dur, "pid": 1, "tid": thread, "args": args })
}

fn process_name() -> Value {
    let mut event = slice("__metadata", 0, [0.0; 2], json!({ "name": "p", "version": 1 }));
    event["ph"] = "M".into();
    event
}

/// A submit of 20 ms on one thread: 2 ms of commands, then a dispatch of 2 serial ms and 16 items of 1 ms.
fn frame(first: u64, [queued, start]: [f64; 2]) -> [Value; 5] {
    let task = first + 1;
    let at = |from: f64, to: f64| [start + from, start + to];
    [
        slice("commands", 1, at(0.0, 2.0), json!({ "task": first })),
        slice("dispatch", 1, at(2.0, 20.0), json!({ "task": task, "after": [first], "pipeline": "blur" })),
        slice("share", 1, at(4.0, 20.0), json!({ "task": task, "fork": task, "items": vec![1_000_000; 16] })),
        slice("commands", 1, at(20.0, 20.0), json!({ "task": task + 1, "after": [task, first] })),
        slice("submit", 1, at(0.0, 20.0), json!({ "after": [task + 1], "queued": queued * 1e3 })),
    ]
}

fn stored_form(events: &[Value]) -> String {
    let other = json!({ "format": "scoria timeline", "version": 1, "events": events.len() });
    json!({ "traceEvents": events, "otherData": other }).to_string()
}

fn show(status: i32, contents: impl AsRef<[u8]>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    expect(status, scoria().args(["timeline", "--cores", "2,16"]).arg(file.path()))
}

/// On 16 cores a submit takes 2 + 2 + 1 ms, and 0.05 ms for the other cores to wake.
#[test]
fn the_application_limits_the_speed_up_only_where_it_did_not_wait() {
    let two_frames = |second: [f64; 2], more: &[Value]| {
        show(0, stored_form(&[&frame(1, [0.0; 2])[..], &frame(4, second), more].concat()))
    };
    let in_turn = two_frames([30.0; 2], &[slice("application", 2, [0.0, 20.0], json!({}))]);
    assert_says(&in_turn, &["36.00 90.0% 0 2 blur\n", "\n1 50.00 1.00x 100% 40.00 1.00x\n"]);
    assert_says(&in_turn, &["\n2 34.10 1.47x 53% 24.10 1.66x\n", "\n16 20.10 2.49x", "takes 1.000 ms"]);
    assert_says(&in_turn, &["is 36.0%:\n20.0% is the application's", "8.0% is the reading", "8.0% is the parts"]);
    assert_says(&two_frames([30.0; 2], &[]), &["\n1 50.00 ", "\n16 35.05 "]);
    // Writing the timeline is no part of the program.
    let overhead = slice("overhead", 1, [20.0, 26.0], json!({}));
    let waited = slice("application", 2, [0.0, 26.0], json!({}));
    assert_says(&two_frames([30.0; 2], &[overhead, waited]), &["\n1 44.00 ", "\n16 14.10 "]);
    // The application needs 15 ms for its next frame, however soon the first is done.
    assert_says(&two_frames([15.0, 20.0], &[]), &["\n1 40.00 ", "\n16 20.05 "]);
}

#[test]
fn a_foreign_damaged_or_later_file_is_named() {
    let good = stored_form(&frame(1, [0.0; 2]));
    assert_eq!(show(0, format!("\u{FEFF}{good}\r\n")), show(0, &good));
    let changed = |from: &str, to: &str| {
        assert!(good.contains(from), "{from}");
        good.replacen(from, to, 1)
    };
    for (contents, cause) in [
        (String::new(), "it is empty"),
        ("words".into(), "not a JSON object"),
        (r#"{"traceEvents":[{"name":"v8"}]}"#.into(), "did not write it"),
        (format!("{}\n", process_name()), "the events of one process"),
        (good[..good.len() / 2].into(), "cut short"),
        (changed(r#""version":1"#, r#""version":2"#).replace("share", "later"), "version 2"),
        (changed(r#""events":5"#, r#""events":6"#), "has 5 events, and says 6"),
        (changed("items", "itemz"), "unknown field `itemz`"),
        (changed("[1000000,", "[9000000,"), "event 3 has items that take longer"),
        (changed(r#""dur":2000.0"#, r#""dur":-2000.0"#), "event 1 has a time that is negative"),
        (changed(r#","pipeline":"blur""#, ""), "event 2 lacks a field"),
        (changed(r#""after":[1]"#, r#""after":[0]"#), "task 0 is missing"),
        (changed(r#""after":[1]"#, r#""after":[3]"#), "task 2 follows a later one"),
        (changed(r#""task":3"#, r#""task":1"#), "task 1 comes twice"),
    ] {
        let text = show(2, &contents);
        assert!(text.starts_with("error: cannot read the timeline") && text.contains(cause), "{cause}: {text}");
    }
    assert_says(&show(2, b"\xFF\xFE{\0"), &["UTF-16"]);
    assert_says(&expect(2, scoria().args(["timeline", "--cores", "0", "t.json"])), &["1..=1024"]);
}
