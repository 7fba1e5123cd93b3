//! deqp-runner's `CASE,STATUS` files, and what counts as a change.

use super::lists;
use super::selection::pattern_regex;
use anyhow::{Context, Result, ensure};
use deqp_runner::{RunnerResults, RunnerStatus as Status};
use regex::Regex;
use std::collections::BTreeMap;
use std::path::Path;

pub type Statuses = BTreeMap<String, Status>;

/// Reads a baseline, a results file, or the results in a run's directory.
pub fn read(path: &Path) -> Result<Statuses> {
    let path = if path.is_dir() { path.join("results.csv") } else { path.into() };
    let mut statuses = Statuses::new();
    lists::for_each_line(&path, |line| {
        let mut fields = line.split(',').map(str::trim);
        let (case, status) =
            fields.next().zip(fields.next()).with_context(|| format!("`{line}` is not CASE,STATUS"))?;
        let status = own_status(status.parse()?);
        let earlier = statuses.insert(case.into(), status);
        ensure!(earlier.is_none_or(|earlier| earlier == status), "{case} already has another status");
        Ok(())
    })?;
    Ok(statuses)
}

/// What the case itself did. deqp-runner's statuses mix that with what the baseline expected.
pub fn own_status(status: Status) -> Status {
    match status {
        Status::UnexpectedImprovement(status) => Status::from_deqp(status),
        Status::KnownFlake => Status::Flake,
        status => status,
    }
}

pub fn is_failure(status: Status) -> bool {
    !matches!(own_status(status), Status::Pass | Status::Warn | Status::Skip)
}

pub struct Change {
    pub case: String,
    pub was: Option<Status>,
    pub now: Status,
}

impl Change {
    /// A case with no earlier status is expected not to fail. This is stricter than deqp-runner,
    /// which lets by a flake, and a pass that has become unsupported.
    pub fn between(case: &str, was: Option<Status>, now: Status) -> Option<Self> {
        let now = own_status(now);
        let same = match (was, now) {
            (None, now) => !is_failure(now),
            (Some(Status::ExpectedFail), other) | (Some(other), Status::ExpectedFail) => {
                matches!(other, Status::ExpectedFail | Status::Fail | Status::Crash | Status::Timeout)
            }
            (Some(was), now) => was == now,
        };
        (!same).then(|| Self { case: case.into(), was, now })
    }

    pub fn describe(&self) -> String {
        match self.was {
            Some(was) => format!("{was} -> {}", self.now),
            None => self.now.to_string(),
        }
    }
}

/// What a run is held to. A line with a `*` allows its status for the cases that match it.
#[derive(Default)]
pub struct Baseline {
    exact: Statuses,
    patterns: Vec<(Regex, Status)>,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let (patterns, exact): (Statuses, _) = read(path)?.into_iter().partition(|(case, _)| case.contains('*'));
        let compile = |(pattern, status): (String, Status)| Ok((Regex::new(&pattern_regex(&pattern))?, status));
        Ok(Baseline { exact, patterns: patterns.into_iter().map(compile).collect::<Result<_>>()? })
    }

    /// The status that a case must have, or that a pattern lets it have.
    pub fn status_of(&self, case: &str) -> Option<Status> {
        let by_pattern = || self.patterns.iter().find(|(pattern, _)| pattern.is_match(case)).map(|entry| entry.1);
        self.exact.get(case).copied().or_else(by_pattern)
    }

    pub fn is_allowed_by_pattern(&self, case: &str) -> bool {
        !self.exact.contains_key(case) && self.status_of(case).is_some()
    }

    /// The result is sorted by the cases' names.
    pub fn changes(&self, run: &RunnerResults) -> Vec<Change> {
        (run.sorted_results().into_iter())
            .filter(|result| is_failure(result.status) || self.exact.contains_key(&result.test))
            // A flake both passed and failed, and a pattern allows either.
            .filter(|result| own_status(result.status) != Status::Flake || !self.is_allowed_by_pattern(&result.test))
            .filter_map(|result| Change::between(&result.test, self.status_of(&result.test), result.status))
            .collect()
    }
}
