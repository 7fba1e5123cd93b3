//! What release 0.1.0 stored opens, whatever the version is now. `tests/stored/README.md` describes the files.

use crate::cts::MOCK;
use crate::deploy::Home;
use crate::{assert_says, expect, scoria};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/stored/0.1.0").join(name)
}

#[test]
fn a_receipt_undoes_its_install() {
    let home = Home::new();
    let prefix = home.path.join("prefix");
    for file in ["lib/scoria/libscoria_icd.so", "share/vulkan/icd.d/scoria_icd.json"].map(|name| prefix.join(name)) {
        fs::create_dir_all(file.with_file_name("")).unwrap();
        fs::write(file, "").unwrap();
    }
    fs::copy(stored("receipt"), prefix.join("lib/scoria/receipt")).unwrap();
    assert!(!expect(0, home.scoria("uninstall --prefix").arg(&prefix)).contains("warning"));
    assert_eq!(home.path.read_dir().unwrap().count(), 0);
}

#[test]
fn the_command_reads_every_record() {
    let folder = tempfile::tempdir().unwrap();
    let records = |path: &Path| -> Vec<Value> {
        let mut json: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
        serde_json::from_value(json["records"].take()).unwrap()
    };
    let old = records(&stored("records.json"));
    fs::write(folder.path().join("lines"), old.iter().map(|record| format!("{record}\n")).collect::<String>()).unwrap();
    let mut command = scoria();
    command.current_dir(&folder).args(["capture", "--json", "new.json", "sh", "-c", r#"cp lines "$SCORIA_RECORDS""#]);
    assert_says(&expect(1, &mut command), &["pixel (", "fragment (", "check mode has found"]);
    let kinds = |records: &[Value]| records.iter().map(|record| record["record"].clone()).collect::<Vec<_>>();
    let new = records(&folder.path().join("new.json"));
    assert_eq!(kinds(&new), kinds(&old));
    assert!(!Value::from(new).to_string().contains("malformed"));
}

#[test]
fn a_timeline_gives_the_summary_that_it_did_and_replays() {
    let text = expect(0, scoria().arg("timeline").arg(stored("timeline.json")));
    assert_says(&text, &["25 submits of 2 processes, with 12 draws and 6 dispatches, took 19.52 ms"]);
    assert_says(&text, &["\n10.95 56.1% 6 0 fragment shader \"main\" of module 9a031fc6\n", "\n0.13 0.7% 0 4 compute"]);
    assert_says(&text, &["\n1 363.26 1.00x 100% 19.52 1.00x\n"]);
}

#[test]
fn subsets_baselines_and_results_mean_what_they_did() {
    // The command takes its subsets and its baseline from the checkout that it is run in.
    let home = Home::new();
    fs::write(home.path.join("icd_manifest.json"), r#"{"ICD": {"library_path": "libscoria_icd.so"}}"#).unwrap();
    std::os::unix::fs::symlink(stored("cts_runs"), home.path.join("cts_runs")).unwrap();
    let cts = |arguments: &str| {
        let mut command = home.scoria(&format!("cts {arguments}"));
        command.current_dir(&home.path).env("DEQP_VK", MOCK).env("MOCK_STATE", &home.path);
        command
    };
    let listed = |command: &mut std::process::Command| String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert_eq!(listed(&mut cts("sample --seed 7 --list")), fs::read_to_string(stored("sample-seed-7.txt")).unwrap());

    // The baseline's patterns excuse a failure and a crash, and a name excuses another failure.
    let text = expect(1, &mut cts("api.info api.driver_properties *scaled* bad.a_fail bad.b_crash --output out"));
    assert_says(&text, &["total 2 2 1 3\n"]);
    assert_eq!(fs::read(home.path.join("out/failures.csv")).unwrap(), fs::read(stored("failures.csv")).unwrap());
    assert_says(&expect(0, cts("compare out").arg(stored("results.csv"))), &["8 cases are in both", "No change"]);
    for name in ["results.csv", "failures.csv"] {
        expect(0, cts("--output again --caselist").arg(stored(name)).arg("--baseline").arg(stored(name)));
    }
}
