//! How a device uses the machine, and the environment variables that override that.

use scoria_settings::Variable;
use scoria_simd::Level;
use std::time::Duration;

const MAX_THREADS: usize = 256;
const SHADER_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub threads: usize,
    pub level: Level,
    /// How long one batch or workgroup may loop.
    pub shader_timeout: Option<Duration>,
}

impl Settings {
    pub fn new(threads: usize, level: Level) -> Self {
        Settings { threads, level, shader_timeout: Some(SHADER_TIMEOUT) }
    }

    /// A bad value gets a warning and is ignored.
    pub fn from_environment() -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, |n| n.get().min(MAX_THREADS));
        Settings {
            threads: Variable::THREADS.read(parse_threads).unwrap_or_else(cores),
            level: Variable::SIMD.read(parse_level).unwrap_or_else(Level::best),
            shader_timeout: Variable::SHADER_TIMEOUT.read(parse_timeout).unwrap_or(Some(SHADER_TIMEOUT)),
        }
    }
}

fn parse_timeout(value: &str) -> Result<Option<Duration>, String> {
    let limit = value.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit
        .map(|limit| (!limit.is_zero()).then_some(limit))
        .ok_or_else(|| "a number of seconds, or 0 for no limit".into())
}

fn parse_threads(value: &str) -> Result<usize, String> {
    let threads = value.parse().ok().filter(|threads| (1..=MAX_THREADS).contains(threads));
    threads.ok_or_else(|| format!("a whole number from 1 to {MAX_THREADS}"))
}

fn parse_level(value: &str) -> Result<Level, String> {
    let levels = Level::available();
    levels.iter().copied().find(|level| level.name().eq_ignore_ascii_case(value)).ok_or_else(|| {
        let names: Vec<&str> = levels.iter().map(|level| level.name()).collect();
        format!("one of avx512, avx2, baseline (this CPU runs {})", names.join(", "))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_values_name_the_good_ones() {
        assert_eq!(parse_threads("7"), Ok(7));
        assert_eq!(parse_level("Baseline"), Ok(Level::BASELINE));
        for bad in ["0", "-1", "many", "1e3", "100000"] {
            assert!(parse_threads(bad).unwrap_err().contains("1 to 256"));
        }
        assert!(parse_level("neon").unwrap_err().contains("avx512, avx2, baseline"));
    }
}
