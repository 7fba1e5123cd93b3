//! Tables for people, and CSV and JUnit files for programs.

use super::results::{Change, is_failure, own_status};
use anyhow::{Context, Result};
use deqp_runner::{RunnerResults, RunnerStatus as Status};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

/// Counts the results by the first part of their names that they do not all share.
pub fn print_groups(run: &RunnerResults) {
    let results = run.sorted_results();
    let (Some(first), Some(last)) = (results.first(), results.last()) else { return };
    let shared = first.test.split('.').zip(last.test.split('.')).take_while(|(a, b)| a == b).count();
    let mut groups = BTreeMap::<&str, [usize; 4]>::new();
    let mut total = [0; 4];
    for result in &results {
        let case = &result.test;
        let end = case.match_indices('.').take(shared + 1).last().map_or(case.len(), |(dot, _)| dot);
        let column = match own_status(result.status) {
            Status::Skip => 2,
            Status::ExpectedFail => 3,
            status => usize::from(is_failure(status)),
        };
        groups.entry(&case[..end]).or_default()[column] += 1;
        total[column] += 1;
    }
    let width = groups.keys().map(|group| group.len()).max().unwrap_or(0);
    println!("\n{:width$} {:>8} {:>8} {:>12} {:>14}", "group", "pass", "fail", "unsupported", "expected fail");
    for (group, [pass, fail, unsupported, expected]) in groups.into_iter().chain([("total", total)]) {
        println!("{group:width$} {pass:>8} {fail:>8} {unsupported:>12} {expected:>14}");
    }
}

pub fn print_changes(changes: &[Change], reference: &str) {
    const SHOWN: usize = 50;
    if changes.is_empty() {
        return println!("\nNo change from {reference}.");
    }
    println!("\nChanges from {reference}: {}", changes.len());
    let mut kinds = BTreeMap::<String, Vec<&str>>::new();
    for change in changes {
        kinds.entry(change.describe()).or_default().push(&change.case);
    }
    for (kind, cases) in kinds {
        for case in cases.iter().take(SHOWN) {
            println!("  {kind}: {case}");
        }
        if cases.len() > SHOWN {
            println!("  {kind}: and {} more", cases.len() - SHOWN);
        }
    }
}

pub fn write_files(directory: &Path, run: &RunnerResults, changes: &[Change]) -> Result<()> {
    let write = |name: &str, contents: &dyn Fn(&mut BufWriter<File>) -> Result<()>| {
        let path = directory.join(name);
        let attempt = || {
            let mut file = BufWriter::new(File::create(&path)?);
            contents(&mut file)?;
            anyhow::Ok(file.flush()?)
        };
        attempt().with_context(|| format!("cannot write {}", path.display()))
    };
    write("results.csv", &|file| run.write_results(file))?;
    write("failures.csv", &|file| {
        Ok(changes.iter().try_for_each(|change| writeln!(file, "{},{}", change.case, change.now))?)
    })?;
    write("junit.xml", &|file| write_junit(file, run, changes))
}

/// Unlike deqp-runner's own report, this marks unsupported cases as skipped, and has a failure for
/// exactly the cases that fail the run.
fn write_junit(out: &mut impl Write, run: &RunnerResults, changes: &[Change]) -> Result<()> {
    let escape =
        |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    let mut cases = String::new();
    let mut skipped = 0;
    for result in run.sorted_results() {
        let outcome = match (changes.binary_search_by(|change| change.case.cmp(&result.test)), result.status) {
            (Ok(index), _) => {
                format!(r#"<failure message="{}"/>"#, escape(&changes[index].describe()))
            }
            (_, Status::Skip) => r#"<skipped message="not supported"/>"#.into(),
            (_, status) if is_failure(status) => r#"<skipped message="expected to fail"/>"#.into(),
            _ => String::new(),
        };
        skipped += usize::from(outcome.starts_with("<skipped"));
        let (group, name) = result.test.rsplit_once('.').unwrap_or(("", &result.test));
        let group = escape(group);
        let name = escape(name);
        let time = result.duration;
        cases += &format!("<testcase classname=\"{group}\" name=\"{name}\" time=\"{time:.3}\">{outcome}</testcase>\n");
    }
    let tests = run.tests.len();
    let failures = changes.len();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<testsuites><testsuite name="dEQP-VK" tests="{tests}" failures="{failures}" skipped="{skipped}">"#
    )?;
    Ok(writeln!(out, "{cases}</testsuite></testsuites>")?)
}
