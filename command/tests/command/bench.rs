use crate::{assert_says, expect, manifest, read_png, scoria};
use std::collections::HashSet;

const SCENES: usize = 48;

#[test]
fn every_scene_has_the_same_bits_at_each_thread_count_and_simd_level_and_when_traced() {
    let text = expect(0, scoria().args(["bench", "--identity", "--shrink=8", "-d"]).arg(manifest()));
    assert_eq!(text.matches(" identical\n").count(), SCENES, "{text}");
}

#[test]
fn every_scene_draws_something_and_is_compared() {
    let pictures = tempfile::tempdir().unwrap();
    let mut command = scoria();
    command.args(["bench", "--rounds=1", "--shrink=8", "--save"]).arg(pictures.path());
    let text = expect(0, command.arg("-d").arg(manifest()).arg("-d").arg(manifest()));
    assert_eq!(text.matches(" agree\n").count(), SCENES, "{text}");
    assert_says(&text, &["\nthroughput ", "\nlatency ", "peak MiB", "The worst scene is"]);
    assert_says(&text, &["\ncliffs ", "\nCliffs: ", "\nbulk ", "\nBulk: ", "\nsize1 / size128 "]);
    assert_eq!(text.lines().filter(|line| line.contains(" / ") && line.ends_with('x')).count(), 9, "{text}");

    let files: Vec<_> = pictures.path().read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    assert_eq!(files.len(), SCENES);
    for file in files {
        let colors: HashSet<_> = read_png(&file).1.into_iter().collect();
        assert!(colors.len() > 100, "{} is nearly blank", file.display());
    }
}

#[test]
fn check_mode_finds_nothing_in_any_scene() {
    let mut command = scoria();
    command.args([
        "run",
        "--check",
        "--poison",
        "--",
        env!("CARGO_BIN_EXE_scoria"),
        "bench",
        "--rounds=1",
        "--shrink=8",
        "-d",
    ]);
    let text = expect(0, command.arg(manifest()));
    assert!(text.contains("\nshadows ") && !text.contains("scoria: ") && !text.contains("warning"), "{text}");
}

#[test]
fn scaling_covers_threads_and_each_kind_of_growth() {
    let mut command = scoria();
    command.args(["bench", "mesh", "draws", "shader", "--scaling", "--rounds=1", "--shrink=16", "-d"]);
    let text = expect(0, command.arg(manifest()));
    assert_says(
        &text,
        &["speed-up 2 processes\nmesh ", "\ngeometric mean ", "\ntriangles ", "\ndraws ", "\nshader length "],
    );
}

#[test]
fn a_simulation_stands_beside_the_measurement_and_keeps_within_its_cores() {
    let mut command = scoria();
    command.args(["bench", "deferred", "scan", "--scaling", "--simulate", "--rounds=2", "--shrink=8", "-d"]);
    let text = expect(0, command.arg(manifest()));
    assert_says(&text, &["measured | simulated", "2 processes | 2 cores 16 cores", "times the measured speed-up"]);
    for scene in ["\ndeferred ", "\nscan "] {
        let figures = text.split_once(scene).unwrap().1.split_once("| ").unwrap().1.split("x ");
        let figures: Vec<f64> = figures.take(3).map(|figure| figure.parse().unwrap()).collect();
        assert!(figures[0] <= 2.0 && figures[1] <= 16.0 && figures.iter().all(|&figure| figure > 0.9), "{text}");
    }
}

#[test]
fn several_processes_run_warm_and_cold_scenes_at_once() {
    let scenes = ["blend", "indirect", "submits", "startup", "int32"];
    let mut command = scoria();
    command.arg("bench").args(scenes).args(["--processes=3", "--rounds=2", "--shrink=16"]);
    let text = expect(0, command.arg("-d").arg(manifest()).arg("-d").arg(manifest()));
    assert_says(&text, &["3 processes at once", " ratio alone ", "\nThe lead in latency is "]);
    for scene in scenes {
        let row = text.lines().find(|line| line.starts_with(scene)).unwrap();
        let figures = row.split_whitespace().filter(|cell| cell.trim_end_matches('x').parse::<f64>().is_ok());
        // Each driver has a time and a peak, and there are two ratios.
        assert!(figures.count() == 6 && row.ends_with(" agree"), "{text}");
    }
}

#[test]
fn processes_that_fail_end_the_run_without_a_hang() {
    let mut command = scoria();
    command.args(["bench", "blend", "--processes=2", "--shrink=16", "-d"]).arg(manifest());
    assert_says(&expect(2, command.env("SCORIA_API_VERSION", "1.1")), &["blend failed on"]);
}

#[test]
fn processes_takes_a_count_and_no_other_mode() {
    for wrong in [&["--processes=0"][..], &["--processes=2", "--identity"], &["--processes=2", "--in-process"]] {
        assert_says(&expect(2, scoria().args(["bench", "blend"]).args(wrong)), &["--processes"]);
    }
}

#[test]
fn one_process_prints_its_time_and_its_peak_memory() {
    let mut command = scoria();
    command.args(["bench", "materials", "--in-process", "--rounds=1", "--shrink=16", "-d"]).arg(manifest());
    assert_says(&expect(0, &mut command), &[" ms, peak ", " MiB"]);
}

#[test]
fn unknown_names_get_the_known_ones() {
    assert_says(&expect(2, scoria().args(["bench", "teapot"])), &["teapot", "matmul"]);
    assert_says(&expect(2, scoria().args(["bench", "-d", "softpipe"])), &["softpipe", "lavapipe"]);
}
