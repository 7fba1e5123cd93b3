//! The names of all the cases in a deqp-vk.
//!
//! It takes minutes to list its millions of cases, so the list is cached for each binary. A line of
//! the cache is how many bytes a name shares with the one before, a space, and the rest of it.

use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn for_each_case(deqp: &Path, mut visit: impl FnMut(&str)) -> Result<()> {
    let cache = cache_path(deqp)?;
    if !cache.exists() {
        eprintln!("Listing the cases of {}. This is done once, and may take minutes.", deqp.display());
        list(deqp, &cache).with_context(|| format!("cannot list the cases of {}", deqp.display()))?;
    }
    let mut name = String::new();
    for line in BufReader::new(File::open(&cache)?).lines() {
        let line = line?;
        let (shared, rest) = line
            .split_once(' ')
            .and_then(|(shared, rest)| Some((shared.parse().ok().filter(|&n| name.is_char_boundary(n))?, rest)))
            .with_context(|| format!("{} is damaged: delete it", cache.display()))?;
        name.replace_range(shared.., rest);
        visit(&name);
    }
    Ok(())
}

fn cache_path(deqp: &Path) -> Result<PathBuf> {
    let metadata = deqp.metadata()?;
    let mut hasher = DefaultHasher::new();
    (deqp, metadata.len(), metadata.modified()?).hash(&mut hasher);
    let directory = crate::files::cache_folder()
        .context("there is no home directory to cache the list of cases in: set XDG_CACHE_HOME")?;
    fs::create_dir_all(&directory)
        .with_context(|| format!("cannot create {}: set XDG_CACHE_HOME", directory.display()))?;
    Ok(directory.join(format!("cases-{:016x}", hasher.finish())))
}

fn list(deqp: &Path, cache: &Path) -> Result<()> {
    // The cache appears whole or not at all, however many runs start at once or are interrupted.
    let scratch = tempfile::tempdir_in(cache.with_file_name(""))?;
    let draft = scratch.path().join("cases");
    let mut child = Command::new(deqp)
        .current_dir(deqp.with_file_name(""))
        .arg("--deqp-runmode=stdout-caselist")
        .arg(format!("--deqp-log-filename={}", std::path::absolute(scratch.path().join("log.qpa"))?.display()))
        .stdout(Stdio::piped())
        .spawn()?;
    let mut out = BufWriter::new(File::create(&draft)?);
    let mut previous = String::new();
    for line in BufReader::new(child.stdout.take().context("no output")?).lines() {
        if let Some(name) = line?.strip_prefix("TEST: ") {
            let shared = previous.bytes().zip(name.bytes()).take_while(|(a, b)| a == b && a.is_ascii()).count();
            writeln!(out, "{shared} {}", &name[shared..])?;
            name.clone_into(&mut previous);
        }
    }
    out.flush()?;
    let status = child.wait()?;
    ensure!(status.success(), "it ended with {status}");
    ensure!(!previous.is_empty(), "it printed no cases: is it deqp-vk?");
    Ok(fs::rename(draft, cache)?)
}
