//! `--identity`: results must not depend on the thread count or the SIMD level.

use super::child::Job;
use super::{Args, Driver};
use crate::Verdict;
use anyhow::Result;

const THREADS: [&str; 3] = ["1", "2", "7"];

/// The values of `SCORIA_SIMD` that this CPU can run.
fn simd_levels() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let detected = {
        use std::is_x86_feature_detected as has;
        let avx2 = has!("avx2") && has!("fma") && has!("f16c");
        [avx2 && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl"), avx2, true]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let detected = [false, false, true];
    ["avx512", "avx2", "baseline"].into_iter().zip(detected).filter_map(|(level, has)| has.then_some(level)).collect()
}

pub fn check(args: &Args, driver: &Driver) -> Result<Verdict> {
    let levels = simd_levels();
    println!("Threads: {}. SIMD levels: {}.", THREADS.join(", "), levels.join(", "));
    let mut all_identical = true;
    for scene in &args.scenes {
        let mut first = None;
        let mut different = Vec::new();
        for (level, threads) in levels.iter().flat_map(|&level| THREADS.map(|threads| (level, threads))) {
            let env = [("SCORIA_SIMD", level), ("SCORIA_THREADS", threads)];
            let output = Job { env: &env, ..Job::new(args, scene, driver) }.run(1)?.output;
            match &first {
                None => first = Some(output),
                Some(first) if *first != output => different.push(format!("{level} x{threads}")),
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
