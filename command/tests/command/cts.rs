use crate::{assert_says, expect, scoria};
use std::fs;
use std::process::Command;

pub const MOCK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/mock-deqp-vk");

/// A directory that looks like a checkout, with a driver that the mock never opens.
struct Sandbox(tempfile::TempDir);

impl Sandbox {
    fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("driver.json", r#"{"ICD": {"library_path": "libmock.so"}}"#);
        sandbox
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn cts(&self, arguments: &[&str]) -> Command {
        let mut command = scoria();
        command.env("DEQP_VK", MOCK).env("XDG_CACHE_HOME", self.0.path()).env("MOCK_STATE", self.0.path());
        command.args(["cts", "--driver", &self.path("driver.json"), "--output", &self.path("out")]).args(arguments);
        command
    }

    fn list(&self, arguments: &[&str]) -> Vec<String> {
        let text = expect(0, self.cts(arguments).arg("--list"));
        text.lines().filter_map(|line| Some(line.strip_prefix("dEQP-VK.")?.into())).collect()
    }
}

#[test]
fn subsets_patterns_and_groups_select_cases_from_one_listing() {
    let sandbox = Sandbox::new();
    let info = ["api.info.pass", "api.info.unsupported", "api.info.warn"];
    assert_eq!(sandbox.list(&["dEQP-VK.api.info"]), info);
    assert_eq!(sandbox.list(&["api.info.*", "*.warn"]), info);
    assert_eq!(sandbox.list(&["api.info*.pass"]), ["api.info.pass", "api.information.pass"]);
    assert_eq!(sandbox.list(&["api"]).len(), 5, "the subset, and not the group");
    assert_eq!(sandbox.read("listings").lines().count(), 1);
    assert_says(&expect(0, scoria().args(["cts", "subsets"])), &["\ndepth Depth clamping"]);
}

#[test]
fn the_first_pattern_of_a_file_decides_how_many_cases_are_taken() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("list", "dEQP-VK.many.case_1* 1/10\ndEQP-VK.many.*\n");
    let cases = sandbox.list(&["--caselist", &file]);
    let thinned = cases.iter().filter(|case| case.starts_with("many.case_1")).count();
    assert!((2..25).contains(&thinned), "{thinned}");
    assert_eq!(cases.len() - thinned, 300);
}

#[test]
fn a_seed_fixes_the_sample_and_shards_partition_it() {
    let sandbox = Sandbox::new();
    let sample = |more: &[&str]| sandbox.list(&[&["many", "--sample=4"], more].concat());
    let whole = sample(&["--seed=7"]);
    assert!((60..140).contains(&whole.len()), "{}", whole.len());
    assert_ne!(whole, sample(&["--seed=8"]));
    let mut shards = ["1/3", "2/3", "3/3"].map(|shard| sample(&["--seed=7", "--shard", shard])).concat();
    shards.sort();
    assert_eq!(shards, whole);
    assert_says(&expect(0, &mut sandbox.cts(&["api.info.pass", "--shard=2/2"])), &["Running 0 cases"]);
}

#[test]
fn a_clean_run_is_counted_by_group_and_reaches_the_driver() {
    let sandbox = Sandbox::new();
    let text = expect(0, &mut sandbox.cts(&["api.info", "odd.noisy", "odd.manifest", "--", "--deqp-extra"]));
    assert_says(&text, &["dEQP-VK.api 2 0 1 0\n", "dEQP-VK.odd 2 0 0 0\n", "total 4 0 1 0\n", "No change"]);
    assert_says(&sandbox.read("invocation"), &[&sandbox.path("driver.json"), "--deqp-extra"]);
    assert_says(&sandbox.read("out/junit.xml"), &[r#"tests="5" failures="0" skipped="1""#]);
    assert_eq!(sandbox.read("out/failures.csv"), "");
}

#[test]
fn crashes_and_hangs_cost_only_their_own_case() {
    let sandbox = Sandbox::new();
    let text = expect(1, &mut sandbox.cts(&["bad", "--timeout=3", "--jobs=1"]));
    assert_says(&text, &["total 2 3 0 0\n", "Crash: dEQP-VK.bad.b_crash"]);
    let failures = "dEQP-VK.bad.a_fail,Fail\ndEQP-VK.bad.b_crash,Crash\ndEQP-VK.bad.d_hang,Timeout\n";
    assert_eq!(sandbox.read("out/failures.csv"), failures);
    assert_says(&sandbox.read("out/results.csv"), &["bad.c_pass,Pass,", "bad.e_pass,Pass,"]);
    assert_says(&sandbox.read("out/junit.xml"), &[r#"failures="3""#, r#"<failure message="Timeout"/>"#]);
}

#[test]
fn any_change_from_the_baseline_fails_the_run() {
    let sandbox = Sandbox::new();
    for (case, baseline, status, phrase) in [
        ("bad.a_fail", "Fail", 0, "total 0 0 0 1\n"),
        ("bad.b_crash", "Crash", 0, "total 0 0 0 1\n"),
        ("api.info.warn", "Warn", 0, "total 1 0 0 0\n"),
        ("bad.b_crash", "Fail", 1, "Fail -> Crash"),
        ("bad.c_pass", "Fail", 1, "Fail -> Pass"),
        ("bad.c_pass", "ExpectedFail", 1, "ExpectedFail -> Pass"),
        ("api.info.unsupported", "Pass", 1, "Pass -> Skip"),
        ("odd.flake", "Pass", 1, "Pass -> Flake"),
        ("no.such_case", "Pass", 1, "Pass -> Missing"),
    ] {
        let file = sandbox.write("baseline", format!("dEQP-VK.{case},{baseline}\n"));
        assert_says(&expect(status, &mut sandbox.cts(&["--caselist", &file, "--baseline", &file])), &[phrase]);
    }
}

#[test]
fn a_pattern_in_the_baseline_allows_one_status() {
    let sandbox = Sandbox::new();
    let baseline = sandbox.write("baseline", "dEQP-VK.bad.*,Fail\n");
    let text = expect(0, &mut sandbox.cts(&["bad.a_fail", "bad.c_pass", "--baseline", &baseline]));
    assert_says(&text, &["total 1 0 0 1\n"]);
    assert!(!text.contains("Improvement"), "{text}");
    assert_says(&expect(1, &mut sandbox.cts(&["bad.b_crash", "--baseline", &baseline])), &["Fail -> Crash"]);
}

#[test]
fn the_expected_failures_are_a_baseline() {
    let baseline = concat!(env!("CARGO_MANIFEST_DIR"), "/../cts_runs/expected-failures.csv");
    let text = expect(0, &mut Sandbox::new().cts(&["api.driver_properties", "--baseline", baseline]));
    assert_says(&text, &["total 0 0 0 1\n"]);
}

#[test]
fn common_formats_reach_the_driver_and_excuse_only_the_certification_cases() {
    let sandbox = Sandbox::new();
    let on_scoria = |arguments: &[&str]| {
        let mut command = scoria();
        command.env("DEQP_VK", MOCK).env("XDG_CACHE_HOME", sandbox.0.path()).env("MOCK_STATE", sandbox.0.path());
        command
            .args(["cts", "--output", &sandbox.path("out"), "odd.manifest", "api.driver_properties"])
            .args(arguments);
        command
    };
    assert_says(&expect(0, &mut on_scoria(&["--formats=common"])), &["with common formats", "total 1 0 0 1\n"]);
    assert_says(&sandbox.read("invocation"), &["formats=common"]);

    let scaled = "api.image_clearing";
    expect(1, &mut on_scoria(&[scaled, "--formats=common"]));
    expect(1, on_scoria(&[scaled]).env("SCORIA_FORMATS", "common"));
    expect(0, on_scoria(&[scaled]).env("SCORIA_FORMATS", ""));
    expect(0, on_scoria(&[scaled, "--formats=all"]).env("SCORIA_FORMATS", "common"));
    assert_says(&sandbox.read("invocation"), &["formats=all"]);
    assert_says(&expect(2, on_scoria(&[]).env("SCORIA_FORMATS", "few")), &["all or common"]);
}

#[test]
fn the_subsets_leave_out_the_timing_cases() {
    let sandbox = Sandbox::new();
    let timed = |arguments: &[&str]| sandbox.list(arguments).iter().filter(|case| case.contains("performance")).count();
    assert!(timed(&["*", "--sample=200"]) > 0);
    assert_eq!(timed(&["sample", "state"]), 0);
    assert!(sandbox.list(&["state"]).contains(&"shader_object.api.pass".into()));
    assert_eq!(timed(&["state", "shader_object.performance"]), 2000, "another argument can still select them");
}

#[test]
fn an_argument_leaves_cases_out_of_all_the_others() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("list", "dEQP-VK.bad.a_fail\ndEQP-VK.bad.c_pass\n");
    let cases = sandbox.list(&["api.info", "!*.warn", "!bad.a_fail", "!gone", "--caselist", &file]);
    assert_eq!(cases, ["api.info.pass", "api.info.unsupported", "bad.c_pass"]);
    assert_says(&expect(2, &mut sandbox.cts(&["!api"])), &["also say which to run"]);
    assert_says(&expect(2, &mut sandbox.cts(&["api.info", "!api"])), &["leave no case"]);
    assert_says(&expect(2, &mut sandbox.cts(&["api", "!api 1/2"])), &["is not ! and a pattern"]);
}

#[test]
fn files_from_any_editor_read_as_clean_ones() {
    let sandbox = Sandbox::new();
    let clean = "dEQP-VK.bad.a_fail,Fail\ndEQP-VK.bad.c_pass,Pass\n";
    let messy = "dEQP-VK.bad.a_fail , Fail # café\r\n\r\n# dEQP-VK.bad.b_crash\r\n\tdEQP-VK.bad.c_pass,Pass";
    let marked = format!("\u{feff}{messy}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let encodings: [Vec<u8>; 8] = [
        clean.into(),
        messy.into(),
        messy.replace("\r\n", "\r").into(),
        messy.chars().map(|latin1| latin1 as u8).collect(),
        marked.as_str().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(messy, u16::to_le_bytes),
    ];
    for bytes in encodings {
        let file = sandbox.write("file", bytes);
        let text = expect(0, &mut sandbox.cts(&["--caselist", &file, "--baseline", &file]));
        assert_says(&text, &["total 1 0 0 1\n"]);
    }
}

#[test]
fn runs_are_compared_case_by_case() {
    let sandbox = Sandbox::new();
    expect(0, &mut sandbox.cts(&["api.info"]));
    let compare = |status, old: &str| expect(status, scoria().args(["cts", "compare", old, &sandbox.path("out")]));
    assert_says(&compare(0, &sandbox.path("out/results.csv")), &["3 cases are in both", "No change"]);
    let old =
        sandbox.write("old", "dEQP-VK.api.info.pass,Crash,1\ndEQP-VK.api.info.warn,Warn,1\ndEQP-VK.gone,Pass,1\n");
    assert_says(&compare(1, &old), &["1 only in the old", "run: 1\n", "Crash -> Pass: dEQP-VK.api.info.pass"]);
    assert_says(&compare(2, &sandbox.write("other", "dEQP-VK.gone,Pass\n")), &["no case in common"]);
}

#[test]
fn mistakes_are_named() {
    let sandbox = Sandbox::new();
    let empty = sandbox.write("empty", "# nothing\n");
    let prose = sandbox.write("prose", "\nsome words\n");
    let status = sandbox.write("status", "dEQP-VK.bad.a_fail,Broken\n");
    let mistakes: [(&[&str], &[&str]); 11] = [
        (&["api", "--deqp", "/no/such/deqp-vk"], &["no deqp-vk at /no/such/deqp-vk"]),
        (&["api", "--deqp", &empty], &["is not a program"]),
        (&["api", "--deqp", "/bin/true"], &["printed no cases"]),
        (&["api.info", "dpeth"], &["`dpeth` matches no case", "depth"]),
        (&["api.info.pass", "--sample=1000000"], &["holds no case"]),
        (&["api", "--shard=0/2"], &["from 1 to N"]),
        (&[&empty], &["--caselist"]),
        (&["--caselist", &empty], &["names no case"]),
        (&["--caselist", &prose], &["prose:2", "some words"]),
        (&["api", "--baseline", &status], &["status:1", "Broken"]),
        (&["api", "--baseline", "/no/such/baseline"], &["cannot read /no/such/baseline"]),
    ];
    for (arguments, phrases) in mistakes {
        assert_says(&expect(2, &mut sandbox.cts(arguments)), phrases);
    }
    assert_says(&expect(2, scoria().args(["cts", "api"])), &["--deqp or DEQP_VK"]);
}

#[test]
fn a_run_never_overwrites_its_baseline() {
    let sandbox = Sandbox::new();
    expect(0, &mut sandbox.cts(&["api.info"]));
    let results = sandbox.read("out/results.csv");
    let again = &mut sandbox.cts(&["api.info.pass", "--baseline", &sandbox.path("out/../out/results.csv")]);
    assert_says(&expect(2, again), &["would overwrite its baseline"]);
    assert_eq!(sandbox.read("out/results.csv"), results);
}
