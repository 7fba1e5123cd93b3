//! Gathering the files of records that a program's processes have written.

use anyhow::{Context, Result, bail};
use scoria_trace::{Record, VERSION};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

pub use scoria_trace::DEFAULT_MIB;

pub struct Records(pub Vec<Record>);

impl Records {
    /// `limit` is in bytes. Each process has kept to it alone, and now they do together.
    pub fn read(folder: &Path, limit: usize) -> Result<Records> {
        let mut paths: Vec<_> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        paths.sort();
        let (mut records, mut size, mut dropped) = (Vec::new(), 0, 0);
        for path in paths {
            for line in BufReader::new(File::open(&path)?).split(b'\n') {
                let line = line?;
                match serde_json::from_slice(&line) {
                    Ok(Record::Process { version, .. }) if version != VERSION => {
                        bail!(
                            "the driver writes records of version {version}, and this command reads version {VERSION}"
                        )
                    }
                    Ok(record @ (Record::Process { .. } | Record::Finding(_) | Record::Omitted { .. })) => {
                        records.push(record)
                    }
                    Ok(_) if size + line.len() > limit => dropped += 1,
                    Ok(record) => {
                        size += line.len();
                        records.push(record);
                    }
                    // A later driver may write more kinds.
                    Err(error) if error.is_data() => {}
                    Err(_) => records
                        .push(Record::Omitted { what: "a record that its process did not live to finish".into() }),
                }
            }
        }
        records.extend((dropped > 0).then(|| Record::Omitted {
            what: format!("{dropped} records of later processes, to stay within the size limit"),
        }));
        Ok(Records(records))
    }

    pub fn findings(&self) -> usize {
        self.0.iter().filter(|record| matches!(record, Record::Finding(_))).count()
    }

    /// The texts of all but the findings, which the driver has printed among the program's own messages.
    pub fn answers(&self) -> impl Iterator<Item = String> {
        self.0.iter().filter(|record| !matches!(record, Record::Finding(_))).filter_map(Record::text)
    }

    pub fn write_json(&self, path: &Path) -> Result<()> {
        write(path, &serde_json::json!({ "version": VERSION, "records": self.0 }).to_string())
    }
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// Leaves a file that is there as it is, and makes none.
pub fn check_writable(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let file = if path.exists() { File::options().append(true).open(path) } else { tempfile::tempfile_in(folder) };
    file.map(drop).with_context(|| format!("cannot write {}", path.display()))
}
