//! A limit on memory, and reading its figures from the kernel's text files.

use std::path::Path;

/// What a budget leaves for the driver's own work, such as binned geometry and threads' stacks.
const WORKING_BYTES: u64 = 128 << 20;

/// A bound on memory, and how much of it is taken, in bytes.
pub struct Limit {
    pub size: u64,
    pub used: u64,
}

impl Limit {
    /// What device memory could still take.
    pub fn room(&self) -> u64 {
        let working = WORKING_BYTES.min(self.size / 4);
        (self.size - working).saturating_sub(self.used)
    }
}

/// Empty when the file cannot be read.
pub fn read_text(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// The number on the line whose first word is `name`.
pub fn figure(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        if words.next()? == name { words.next()?.parse().ok() } else { None }
    })
}
