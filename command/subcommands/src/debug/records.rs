//! Gathering the files of records that a program's processes have written.

use anyhow::{Context, Result, ensure};
use scoria_records::{Printable, Record, VERSION};
use serde_json::Value;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

pub use scoria_records::DEFAULT_MIB;

/// The `record` field of each kind that this command reads. A later driver may write others.
const KINDS: [&str; 7] = ["process", "pass", "picture", "history", "shader", "finding", "omitted"];
/// How many damaged lines are described. The rest are counted.
const MAX_DESCRIBED: usize = 10;

#[derive(Default)]
pub struct Records {
    pub all: Vec<Record>,
    damaged_lines: usize,
    /// A finding that cannot be read is still a mistake, and must fail the run.
    damaged_findings: usize,
}

impl Records {
    /// `limit` is in bytes. Each process kept to it separately, and here it is applied to their total.
    pub fn read(folder: &Path, limit: usize) -> Result<Records> {
        let mut paths: Vec<_> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        paths.sort();
        let mut records = Records::default();
        let mut size = 0;
        let mut dropped = 0;
        for (process, path) in (1..).zip(paths) {
            let cannot_read = || format!("cannot read the records in {}", path.display());
            let file = File::open(&path).with_context(cannot_read)?;
            for (number, line) in (1..).zip(BufReader::new(file).split(b'\n')) {
                let line = line.with_context(cannot_read)?;
                match serde_json::from_slice(&line) {
                    Ok(record @ Record::Process { version, .. }) => {
                        check_version(version.into())?;
                        records.all.push(record);
                    }
                    Ok(record @ (Record::Finding(_) | Record::Omitted { .. })) => records.all.push(record),
                    Ok(_) if size + line.len() > limit => dropped += 1,
                    Ok(record) => {
                        size += line.len();
                        records.all.push(record);
                    }
                    Err(error) => records.leave_out(&line, &error, &format!("line {number} of process {process}"))?,
                }
            }
        }
        if records.damaged_lines > MAX_DESCRIBED {
            records.omit(format!("{} more damaged records", records.damaged_lines - MAX_DESCRIBED));
        }
        if dropped > 0 {
            records.omit(format!("{dropped} records of later processes, to stay within the size limit"));
        }
        Ok(records)
    }

    /// Accounts for a line that is not a record, unless it is blank or of a kind from a later driver.
    fn leave_out(&mut self, line: &[u8], error: &serde_json::Error, place: &str) -> Result<()> {
        let json: Value = serde_json::from_slice(line).unwrap_or_default();
        // A line that is cut short is not JSON, but the driver writes the kind first.
        let starts_as = |kind: &&str| line.starts_with(format!(r#"{{"record":"{kind}""#).as_bytes());
        let kind = json["record"].as_str().or_else(|| KINDS.into_iter().find(starts_as));
        if line.trim_ascii().is_empty() || kind.is_some_and(|kind| !KINDS.contains(&kind)) {
            return Ok(());
        }
        if let (Some("process"), Some(version)) = (kind, json["version"].as_u64()) {
            check_version(version)?;
        }
        self.damaged_findings += usize::from(kind == Some("finding"));
        self.damaged_lines += 1;
        if self.damaged_lines <= MAX_DESCRIBED {
            let record = kind.map_or("record".into(), |kind| format!("{kind} record"));
            self.omit(if error.is_eof() {
                format!("a {record} that its process did not live to finish, on {place}")
            } else {
                format!("a malformed {record} on {place}: {}", Printable(&error.to_string()))
            });
        }
        Ok(())
    }

    fn omit(&mut self, what: String) {
        self.all.push(Record::Omitted { what });
    }

    pub fn findings(&self) -> usize {
        self.damaged_findings + self.all.iter().filter(|record| matches!(record, Record::Finding(_))).count()
    }

    /// The texts of all but the findings, which the driver has printed among the program's own messages.
    pub fn answers(&self) -> impl Iterator<Item = String> {
        self.all.iter().filter(|record| !matches!(record, Record::Finding(_))).filter_map(Record::text)
    }

    pub fn write_json(&self, path: &Path) -> Result<()> {
        write(path, &serde_json::json!({ "version": VERSION, "records": self.all }).to_string())
    }
}

fn check_version(version: u64) -> Result<()> {
    ensure!(
        version == u64::from(VERSION),
        "the driver writes records of version {version}, and this command reads version {VERSION}"
    );
    Ok(())
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// Checks that `path` can be written, without changing an existing file or leaving a new one.
pub fn check_writable(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let file = if path.exists() { File::options().append(true).open(path) } else { tempfile::tempfile_in(folder) };
    file.map(drop).with_context(|| format!("cannot write {}", path.display()))
}
