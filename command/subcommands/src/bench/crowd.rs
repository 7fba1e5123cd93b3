//! `--processes`: several processes that run one scene at once, as a CI job's tests do.
//!
//! The processes meet before their timed rounds and after them, so that none is timed beside another's setting up or
//! tearing down. To meet, a process prints a line and then waits for one from its parent.

use super::Measurement;
use anyhow::{Context, Result};
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::process::{Child, ChildStdout, Command, Output, Stdio};

const WAITING: &str = "waiting for the others\n";
const MEETINGS: usize = 2;

/// Waits until every other process of the crowd has come this far, or has ended.
pub fn meet() -> Result<()> {
    io::stdout().write_all(WAITING.as_bytes())?;
    io::stdout().flush()?;
    io::stdin().read_line(&mut String::new())?;
    Ok(())
}

struct Member {
    child: Child,
    stdin: PipeWriter,
    /// While this is open, writing to a process that has ended raises no `SIGPIPE`.
    _stdin_reader: PipeReader,
    stdout: BufReader<ChildStdout>,
    printed: Vec<u8>,
}

impl Member {
    fn start(mut command: Command) -> Result<Self> {
        let (reader, stdin) = io::pipe()?;
        let mut child = command.arg("--in-crowd").stdin(reader.try_clone()?).stdout(Stdio::piped()).spawn()?;
        let stdout = BufReader::new(child.stdout.take().context("the child has no pipe")?);
        Ok(Self { child, stdin, _stdin_reader: reader, stdout, printed: Vec::new() })
    }

    fn await_arrival(&mut self) -> Result<()> {
        while self.stdout.read_until(b'\n', &mut self.printed)? != 0 && !self.printed.ends_with(WAITING.as_bytes()) {}
        Ok(())
    }

    fn release(&mut self) -> Result<()> {
        Ok(self.stdin.write_all(b"\n")?)
    }

    fn finish(mut self) -> Result<Output> {
        self.stdout.read_to_end(&mut self.printed)?;
        Ok(Output { status: self.child.wait()?, stdout: self.printed, stderr: Vec::new() })
    }
}

/// Runs the commands together, and returns how each ended.
pub fn run(commands: impl Iterator<Item = Command>) -> Result<Vec<Output>> {
    let mut members = commands.map(Member::start).collect::<Result<Vec<_>>>()?;
    for _ in 0..MEETINGS {
        members.iter_mut().try_for_each(Member::await_arrival)?;
        members.iter_mut().try_for_each(Member::release)?;
    }
    members.into_iter().map(Member::finish).collect()
}

/// Gives the crowd one time, which is the mean round of the process that finished last. A median of all the rounds
/// would reward a driver whose processes starve each other, since most rounds would then have the machine to
/// themselves.
pub fn combine(mut members: Vec<Measurement>) -> Result<Measurement> {
    let mean = |member: &Measurement| member.milliseconds.iter().sum::<f64>() / member.milliseconds.len() as f64;
    let slowest = members.iter().map(mean).fold(f64::NAN, f64::max);
    let peak_memory = members.iter().map(|member| member.peak_memory).fold(f64::NAN, f64::max);
    let output = members.pop().context("the crowd is empty")?.output;
    for member in &members {
        member.output.agrees_with(&output).context("two processes of one driver differ")?;
    }
    Ok(Measurement { milliseconds: vec![slowest], peak_memory, output })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn member(milliseconds: &[f64], peak_memory: f64, result: u8) -> Measurement {
        let output = crate::bench::Output::integers(1, vec![[result; 4]]);
        Measurement { milliseconds: milliseconds.into(), peak_memory, output }
    }

    #[test]
    fn a_crowd_takes_as_long_as_its_slowest_process() {
        let crowd = combine(vec![member(&[1.0, 1.0, 10.0], 5.0, 0), member(&[2.0, 2.0, 2.0], 7.0, 0)]).unwrap();
        assert_eq!((crowd.time(), crowd.peak_memory), (4.0, 7.0));
    }

    #[test]
    fn every_process_must_give_the_same_result() {
        assert!(combine(vec![member(&[1.0], 1.0, 0), member(&[1.0], 1.0, 1)]).is_err());
    }

    #[test]
    fn a_scene_that_the_driver_lacks_a_feature_for_stays_unsupported() {
        assert!(!combine(vec![Measurement::unsupported(2), Measurement::unsupported(2)]).unwrap().is_supported());
    }
}
