//! Running scenes in child processes, so that no driver sees another's threads, memory or caches.

use super::{Args, Driver, Kind, Measurement, Output, Scene, crowd};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::{self, Command, Stdio};
use tempfile::NamedTempFile;

/// The rounds of a warm scene are spread over at least so many processes, with at most so many in each.
const LEAST_TURNS: u32 = 3;
const MOST_ROUNDS_IN_TURN: u32 = 7;

/// One way to run a scene.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub scene: &'a Scene,
    pub driver: &'a Driver,
    pub shrink: u32,
    pub growth: u32,
    pub env: &'a [(&'a str, &'a str)],
    /// A second process does the same work at the same time.
    pub has_twin: bool,
    /// So many processes start their rounds together, and are timed as one.
    pub crowd: Option<u32>,
    pub spirv_folder: Option<&'a Path>,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a Args, scene: &'a Scene, driver: &'a Driver) -> Self {
        let spirv_folder = args.spirv_folder.as_deref();
        Self { scene, driver, shrink: args.shrink, growth: 1, env: &[], has_twin: false, crowd: None, spirv_folder }
    }

    pub fn run(&self, rounds: u32) -> Result<Measurement> {
        if let Some(processes) = self.crowd {
            return self.run_crowd(processes, rounds);
        }
        std::thread::scope(|scope| {
            if self.has_twin {
                // The twin's error is ignored, because the measured process would fail in the same way and is reported.
                scope.spawn(|| self.run_child(rounds));
            }
            self.run_child(rounds)
        })
    }

    fn run_child(&self, rounds: u32) -> Result<Measurement> {
        let result = NamedTempFile::new()?;
        self.collect(&self.command(rounds, &result)?.output()?, rounds, &result)
    }

    fn run_crowd(&self, processes: u32, rounds: u32) -> Result<Measurement> {
        let results = (0..processes).map(|_| NamedTempFile::new()).collect::<Result<Vec<_>, _>>()?;
        let commands = results.iter().map(|result| self.command(rounds, result)).collect::<Result<Vec<_>>>()?;
        let children = crowd::run(commands.into_iter())?;
        let members = children.iter().zip(&results).map(|(child, result)| self.collect(child, rounds, result));
        crowd::combine(members.collect::<Result<_>>()?)
            .with_context(|| format!("{} failed on {}", self.scene.name, self.driver.name))
    }

    fn command(&self, rounds: u32, result: &NamedTempFile) -> Result<Command> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .args(["bench", "--in-process", self.scene.name])
            .args([format!("--rounds={rounds}"), format!("--shrink={}", self.shrink)])
            .arg(format!("--growth={}", self.growth))
            .args(["--driver".as_ref(), self.driver.manifest.as_os_str()])
            .args(["--result".as_ref(), result.path().as_os_str()])
            .args(self.spirv_folder.iter().flat_map(|folder| ["--spirv-folder".as_ref(), folder.as_os_str()]))
            // A CI machine starts with no shader cache.
            .env("MESA_SHADER_CACHE_DISABLE", "true")
            .envs(self.env.iter().copied())
            .stderr(Stdio::inherit());
        Ok(command)
    }

    fn collect(&self, child: &process::Output, rounds: u32, result: &NamedTempFile) -> Result<Measurement> {
        ensure!(child.status.success(), "{} failed on {}: {}", self.scene.name, self.driver.name, child.status);
        let text = String::from_utf8_lossy(&child.stdout);
        let numbers = text.lines().last().and_then(|line| line.split_whitespace().map(|n| n.parse().ok()).collect());
        let mut numbers: Vec<f64> = numbers
            .filter(|numbers: &Vec<_>| numbers.len() > rounds as usize)
            .with_context(|| format!("no times in {text:?}"))?;
        Ok(Measurement { peak_memory: numbers.remove(0), milliseconds: numbers, output: Output::read(result.path())? })
    }
}

/// Times jobs of one scene. They take turns, so that a busy spell on the machine slows them all.
pub fn measure(jobs: &[Job], rounds: u32) -> Result<Vec<Measurement>> {
    // A cold scene needs a new process for every round, since a driver is warm after its first.
    let turns = match jobs[0].scene.kind {
        Kind::ColdLatency => rounds,
        _ => rounds.min(LEAST_TURNS).max(rounds.div_ceil(MOST_ROUNDS_IN_TURN)),
    };
    let share = |turn: u32| (rounds + turn) / turns;
    let mut totals = jobs.iter().map(|job| job.run(share(0))).collect::<Result<Vec<_>>>()?;
    for turn in 1..turns {
        for (job, total) in jobs.iter().zip(&mut totals) {
            let more = job.run(share(turn))?;
            total.milliseconds.extend(more.milliseconds);
            total.peak_memory = total.peak_memory.max(more.peak_memory);
        }
    }
    Ok(totals)
}
