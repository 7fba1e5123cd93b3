//! Which cases to run: subsets, patterns, case lists, samples and shards.

use super::{catalogue, lists};
use anyhow::{Context, Result, bail, ensure};
use regex::RegexSet;
use std::collections::BTreeMap;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::str::FromStr;

const PACKAGE: &str = "dEQP-VK.";

/// The name and file of each subset in `cts_runs/`.
pub fn subsets() -> Result<BTreeMap<String, PathBuf>> {
    // Without the folder, a subset such as `api` would be taken for the CTS's group of that name.
    let folder = crate::unpack::cts_runs()?;
    let files = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let files = files.with_context(|| format!("cannot read the subsets in {}", folder.display()))?;
    let named = |file: &DirEntry| Some((file.file_name().to_str()?.strip_suffix(".txt")?.into(), file.path()));
    Ok(files.iter().filter_map(named).collect())
}

struct Pattern {
    text: String,
    /// Takes one in this many of the cases that match, or else none of them.
    one_in: Option<u32>,
    /// Which subset, file or argument it came from. Within one, the first pattern that matches decides.
    source: usize,
}

impl Pattern {
    /// `PATTERN`, `PATTERN 1/N` or `!PATTERN`.
    fn parse(line: &str, source: usize) -> Result<Self> {
        if let Some(text) = line.strip_prefix('!') {
            ensure!(!text.is_empty() && !text.contains(char::is_whitespace), "`{line}` is not ! and a pattern");
            return Ok(Self { text: text.into(), one_in: None, source });
        }
        let (text, fraction) = line.split_once(char::is_whitespace).unwrap_or((line, "1/1"));
        let one_in = fraction.trim().strip_prefix("1/").and_then(|n| n.parse().ok()).filter(|&n| n > 0);
        let one_in = one_in.with_context(|| format!("`{line}` is not a pattern, or a pattern and 1/N"))?;
        Ok(Self { text: text.into(), one_in: Some(one_in), source })
    }
}

/// `*` is any text, the package's name may be left out, and a group stands for all its cases.
pub fn pattern_regex(pattern: &str) -> String {
    let whole = pattern.starts_with("dEQP-") || pattern.starts_with('*');
    let text = if whole { pattern.into() } else { format!("{PACKAGE}{pattern}") };
    format!(r"^{}(\.|$)", regex::escape(text.trim_end_matches('.')).replace(r"\*", ".*"))
}

pub struct Selection {
    patterns: Vec<Pattern>,
    /// Cases named in full by a file, which can run without listing all that deqp-vk has.
    named: Vec<String>,
    /// The arguments that start with `!`. Unlike such a line of a file, they hold for every source.
    left_out: RegexSet,
}

impl Selection {
    pub fn new(names: &[String], caselists: &[PathBuf]) -> Result<Self> {
        let mut patterns = Vec::new();
        let mut named = Vec::new();
        let mut left_out = Vec::new();
        let subsets = if names.is_empty() { BTreeMap::new() } else { subsets()? };
        for (source, name) in names.iter().enumerate() {
            let mut add = |line: &str| Pattern::parse(line, source).map(|pattern| patterns.push(pattern));
            match subsets.get(name) {
                Some(path) => lists::for_each_line(path, add)?,
                None if name.starts_with('!') => left_out.push(pattern_regex(&Pattern::parse(name, source)?.text)),
                None if name.contains('/') && Path::new(name).is_file() => {
                    bail!("{name} is a file: give it with --caselist")
                }
                None => add(name)?,
            }
        }
        for (source, path) in (names.len()..).zip(caselists) {
            let before = patterns.len() + named.len();
            lists::for_each_line(path, |line| {
                // deqp-vk's own lists have TEST: and GROUP: lines, and results have more columns.
                let line = line.strip_prefix("TEST: ").unwrap_or(line);
                let name = line.split(',').next().unwrap_or_default().trim();
                if name.contains('*') || name.starts_with('!') {
                    patterns.push(Pattern::parse(name, source)?);
                } else if !name.starts_with("GROUP: ") {
                    let is_case = name.starts_with(PACKAGE) && !name.contains(char::is_whitespace);
                    ensure!(is_case, "`{name}` is neither a case, which starts with {PACKAGE}, nor a pattern with *");
                    named.push(name.to_owned());
                }
                Ok(())
            })?;
            ensure!(patterns.len() + named.len() > before, "{} names no case", path.display());
        }
        let selects = !named.is_empty() || patterns.iter().any(|pattern| pattern.one_in.is_some());
        ensure!(selects, "a pattern with ! only leaves cases out: also say which to run");
        Ok(Self { patterns, named, left_out: RegexSet::new(left_out)? })
    }

    /// About one in `sample` of the selected cases, sorted.
    pub fn cases(&self, deqp: &Path, sample: u32, seed: u64) -> Result<Vec<String>> {
        let drawn = |case: &str, one_in: u32| lot(case, seed).is_multiple_of(u64::from(sample) * u64::from(one_in));
        let mut cases: Vec<_> = self.named.iter().filter(|case| drawn(case, 1)).cloned().collect();
        if !self.patterns.is_empty() {
            let regexes = RegexSet::new(self.patterns.iter().map(|pattern| pattern_regex(&pattern.text)))?;
            // A release of the CTS may have dropped what a file leaves out.
            let mut used: Vec<bool> = self.patterns.iter().map(|pattern| pattern.one_in.is_none()).collect();
            catalogue::for_each_case(deqp, |case| {
                // deqp-vk also has an experimental package, some of whose cases hang on purpose.
                if !case.starts_with(PACKAGE) {
                    return;
                }
                let mut decided = None;
                for index in regexes.matches(case) {
                    let pattern = &self.patterns[index];
                    used[index] = true;
                    let decides = decided.replace(pattern.source) != Some(pattern.source);
                    if decides && pattern.one_in.is_some_and(|one_in| drawn(case, one_in)) {
                        cases.push(case.into());
                    }
                }
            })?;
            if let Some(index) = used.iter().position(|used| !used) {
                let subsets = subsets()?.into_keys().collect::<Vec<_>>().join(", ");
                let pattern = &self.patterns[index].text;
                bail!("`{pattern}` matches no case in {}, and is not a subset ({subsets})", deqp.display());
            }
        }
        ensure!(!cases.is_empty(), "the sample holds no case: use a smaller --sample or another --seed");
        cases.retain(|case| !self.left_out.is_match(case));
        ensure!(!cases.is_empty(), "the patterns with ! leave no case");
        cases.sort_unstable();
        cases.dedup();
        Ok(cases)
    }
}

/// A random number that depends only on a case's name and the seed, so that a seed draws the same
/// cases on any machine, from any selection and from any release of the CTS.
fn lot(case: &str, seed: u64) -> u64 {
    let mix = |x: u64| (x ^ x >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let hash = mix(case.bytes().fold(mix(!seed), |hash, byte| mix(hash.wrapping_add(byte.into()))));
    hash ^ hash >> 32
}

#[derive(Clone, Copy)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Shards take turns, so that slow groups are spread over all of them.
    pub fn take(self, cases: Vec<String>) -> Vec<String> {
        cases.into_iter().skip(self.index - 1).step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }))
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N, with I from 1 to N")
    }
}

#[test]
fn seeds_draw_independent_samples_of_the_right_size() {
    let drawn = |index: u32, seed| lot(&format!("dEQP-VK.group.case_{index}"), seed).is_multiple_of(20);
    let count = |seeds: &[u64]| (0..40_000).filter(|&i| seeds.iter().all(|&seed| drawn(i, seed))).count();
    // The ranges are five standard deviations either side of the expected 2,000 and 100.
    assert!((1780..2220).contains(&count(&[0])) && (1780..2220).contains(&count(&[1])));
    assert!((50..150).contains(&count(&[0, 1])));
}
