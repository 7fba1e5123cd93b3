//! `--simulate`: recording a scene's timed rounds, and replaying them on simulated cores.

use super::child::Job;
use super::median;
use crate::timeline::{Plan, gather, plans, simulate};
use anyhow::{Context, Result};
use scoria_settings::Variable;
use std::ops::Range;

/// More rounds of a scene with many draws would not fit into a timeline.
const MOST_ROUNDS: u32 = 21;

/// Speed-ups over one simulated core, each the median of the rounds. A round includes the recording of its commands.
#[derive(Clone, Copy)]
pub struct Predicted {
    pub two: f64,
    pub sixteen: f64,
    /// For the submit alone, without the application's part of the round.
    pub sixteen_in_submit: f64,
    /// The part of one core's time that is in no fork, so that other cores cannot share it.
    pub serial: f64,
}

/// The recording has one thread, so that the prediction for two owes nothing to a measurement of two.
pub fn predict(job: Job, rounds: u32) -> Result<Predicted> {
    let rounds = rounds.min(MOST_ROUNDS);
    let folder = tempfile::tempdir()?;
    let path = folder.path().to_str().context("the temporary folder's path is not UTF-8")?;
    Job { env: &[(Variable::THREADS.name, "1"), (Variable::TIMELINE.name, path)], ..job }.run(rounds)?;
    let plan = plans(&gather(folder.path())?)?.pop();
    let plan = plan.with_context(|| format!("{} records no timeline, so it cannot be simulated", job.driver.name))?;
    let [one, two, sixteen] = [1, 2, 16].map(|cores| simulate(&plan, cores).ends);
    let timed = timed_submits(&plan, &one, rounds as usize)
        .with_context(|| format!("cannot find the rounds of {} in its timeline", job.scene.name))?;

    let submits = &plan.submits;
    let round = |ends: &[u64], index: usize| (ends[submits[index].end] - ends[submits[index - 1].end]) as f64;
    let submit = |ends: &[u64], index: usize| (ends[submits[index].end] - ends[submits[index].start]) as f64;
    let serial = |index: usize| round(&one, index) - plan.time_in_forks(&submits[index]) as f64;
    let typical = |figure: &dyn Fn(usize) -> f64| median(timed.clone().map(figure).collect());
    Ok(Predicted {
        two: typical(&|index| round(&one, index) / round(&two, index)),
        sixteen: typical(&|index| round(&one, index) / round(&sixteen, index)),
        sixteen_in_submit: typical(&|index| submit(&one, index) / submit(&sixteen, index)),
        serial: typical(&|index| serial(index) / round(&one, index)),
    })
}

/// A round is one submit, and one more warms the driver up. So the rounds are the costliest run of that many submits
/// that have the same tasks.
fn timed_submits(plan: &Plan, ends: &[u64], rounds: usize) -> Option<Range<usize>> {
    let runs = plan.submits.windows(rounds + 1).enumerate();
    let alike = runs.filter(|(_, run)| run.iter().all(|submit| submit.tasks == run[0].tasks));
    let (warm_up, _) =
        alike.max_by_key(|(_, run)| run.iter().map(|submit| ends[submit.end] - ends[submit.start]).sum::<u64>())?;
    Some(warm_up + 1..warm_up + 1 + rounds)
}
