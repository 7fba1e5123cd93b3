//! Tests of the `scoria` command, run as a user runs it.

mod bench;
mod cts;
mod damaged;
mod debug;
mod demo;
mod deploy;
mod fallback;
mod stored;
mod timeline;

use std::path::PathBuf;
use std::process::Command;

fn scoria() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_scoria"));
    command.env_remove("DEQP_VK").env_remove("SCORIA_FORMATS").env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

/// Scoria's manifest, unless `SCORIA_TEST_MANIFEST` names another.
fn manifest() -> PathBuf {
    let other = std::env::var_os("SCORIA_TEST_MANIFEST").map(PathBuf::from);
    other.unwrap_or_else(|| scoria_client::project_root().unwrap().join("icd_manifest.json"))
}

/// Checks the exit status, and gives stdout and then stderr with runs of spaces made single.
#[track_caller]
fn expect(status: i32, command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{text}");
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

/// The width and the RGB pixels of a PNG file.
fn read_png(path: &std::path::Path) -> (usize, Vec<[u8; 3]>) {
    let file = std::io::BufReader::new(std::fs::File::open(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width;
    (width as usize, bytes.as_chunks().0.to_vec())
}
