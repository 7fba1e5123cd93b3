//! `--identity`: results must not depend on the thread count, the SIMD level or being observed.

use super::child::Job;
use super::{Args, Driver};
use crate::Verdict;
use anyhow::{Result, ensure};
use scoria_settings::Variable;
use scoria_simd::Level;

const THREADS: [&str; 3] = ["1", "2", "7"];

const TRACES: [&str; 3] = ["vertex:0", "fragment:20,20", "compute:0"];

pub fn check(args: &Args, driver: &Driver) -> Result<Verdict> {
    let levels: Vec<_> = Level::available().into_iter().map(Level::name).collect();
    println!("Threads: {}. SIMD levels: {}. Also traced in each stage.", THREADS.join(", "), levels.join(", "));
    let mut all_identical = true;
    for scene in &args.scenes {
        let records = tempfile::tempdir()?;
        let mut first = None;
        let mut different = Vec::new();
        let folder = records.path().to_string_lossy();
        let plain = levels.iter().flat_map(|&level| {
            THREADS.map(|threads| {
                (format!("{level} x{threads}"), vec![(Variable::SIMD.name, level), (Variable::THREADS.name, threads)])
            })
        });
        let observed = TRACES.map(|trace| {
            (
                format!("a trace of {trace}"),
                vec![(Variable::TRACE.name, trace), (Variable::PIXEL.name, "20,20"), (Variable::RECORDS.name, &folder)],
            )
        });
        for (name, env) in plain.chain(observed) {
            let run = Job { env: &env, ..Job::new(args, scene, driver) }.run(1)?;
            ensure!(run.is_supported(), "{} lacks a feature that {} needs", driver.name, scene.name);
            let output = run.output;
            match &first {
                None => first = Some(output),
                Some(first) if *first != output => different.push(name),
                Some(_) => {}
            }
        }
        if different.is_empty() {
            println!("{:<11}identical", scene.name);
        } else {
            println!("{:<11}DIFFERS from {} x1 at {}", scene.name, levels[0], different.join(", "));
            all_identical = false;
        }
    }
    Ok(Verdict::passed_if(all_identical))
}
