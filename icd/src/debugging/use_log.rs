//! `SCORIA_USE_LOG`: a line for each instance and device that a program asks for.
//!
//! All of a program's processes append to one file. From it the `scoria` command tells whether the program used
//! the driver, and how far it came if not. `docs/records.md` gives the lines.

use crate::Result;
use scoria_os::report;
use scoria_records::Printable;
use scoria_settings::Variable;
use std::fs::File;
use std::io::Write;

/// Logs a call of `vkCreateInstance`. `engine` is the engine's name in the application's `VkApplicationInfo`.
pub fn instance(engine: &str, outcome: Result) {
    match outcome {
        Ok(()) => append(format_args!("instance {}", Printable(engine))),
        Err(code) => append(format_args!("refused vkCreateInstance with VK_{code:?}")),
    }
}

pub fn device(outcome: Result) {
    match outcome {
        Ok(()) => append(format_args!("device")),
        Err(code) => append(format_args!("refused vkCreateDevice with VK_{code:?}")),
    }
}

fn append(line: std::fmt::Arguments) {
    let Some(path) = Variable::USE_LOG.path() else { return };
    // The line is written in one call, so that the lines of several processes do not mix.
    let file = File::options().append(true).create(true).open(&path);
    if let Err(error) = file.and_then(|mut file| file.write_all(format!("{line}\n").as_bytes())) {
        report(format_args!("ignoring SCORIA_USE_LOG: cannot write {}: {error}", path.display()));
    }
}
