//! What the command cannot read, it names.

use crate::deploy::Home;
use crate::{assert_says, expect, scoria};
use std::fs;
use std::process::Command;

const PROCESS: &str = r#"{"record":"process","version":1,"program":"p"}"#;

/// Check mode, on a program that writes these lines as its records.
fn check(status: i32, lines: &[&str]) -> String {
    let script = r#"printf '%s\n' "$@" > "$SCORIA_RECORDS/1""#;
    expect(status, scoria().args(["run", "--check", "sh", "-c", script, "sh"]).args(lines))
}

#[test]
fn a_malformed_record_is_named_and_a_later_kind_is_not() {
    assert_eq!(check(0, &[PROCESS, "", r#"{"record":"later","size":3}"#]), "");
    for kind in ["process", "pass", "picture", "history", "shader", "omitted"] {
        let text = check(0, &[PROCESS, &format!(r#"{{"record":"{kind}"}}"#), r#"{"record":"omitted","what":"next"}"#]);
        assert_says(&text, &[&format!("left out: a malformed {kind} record on line 2"), "missing field", "next"]);
    }
    for line in ["[1]", "{}", r#"{"record":7}"#, "words"] {
        assert_says(&check(0, &[PROCESS, line]), &["left out: a malformed record on line 2 of process 1"]);
    }
    assert_says(&check(0, &[PROCESS, r#"{"record":"pass","pla"#]), &["pass record that its process did not live"]);
    assert_says(&check(2, &[r#"{"record":"process","version":2}"#]), &["version 2"]);

    let text = check(0, &["{}"; 25]);
    assert_says(&text, &["line 10 ", "15 more damaged records"]);
    assert_eq!(text.lines().count(), 11);
}

#[test]
fn a_damaged_finding_still_fails_check_mode() {
    for line in [r#"{"record":"finding","rule":5}"#, r#"{"record":"finding","ru"#] {
        assert_says(&check(1, &[PROCESS, line]), &["left out: a ", "finding record", "found 1 mistake"]);
    }
}

#[test]
fn what_a_cases_log_loses_is_named() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script"), "#!/bin/sh\ncp log \"${2#*=}\"\n").unwrap();
    expect(0, Command::new("install").current_dir(&folder).args(["script", "deqp-vk"]));
    let explain = |status, body: &str| {
        fs::write(folder.path().join("log"), format!("#beginTestCaseResult x\n<TestCaseResult>{body}")).unwrap();
        expect(status, scoria().current_dir(&folder).args(["cts", "explain", "a.b", "--deqp", "deqp-vk"]))
    };
    let end = "<Result StatusCode=\"Pass\">why</Result></TestCaseResult>\n#endTestCaseResult\n";
    assert!(!explain(0, end).contains("left out"));
    assert_says(&explain(0, &format!("<Image Name=\"Mask\">AAAA</Image>{end}")), &["left out: the image \"Mask\""]);
    assert_says(&explain(1, &format!("<Text>a & b</Text>{end}")), &["left out: the rest of the log"]);
}

#[test]
fn a_foreign_receipt_is_named_and_never_misread() {
    for receipt in ["scoria receipt 13\n3\n", "scoria receipt 2\n3 3\n", "scoria receipt 1\n3\n", ""] {
        let home = Home::new();
        let prefix = home.path.join("prefix");
        expect(0, home.scoria("install --prefix").arg(&prefix));
        fs::write(prefix.join("lib/scoria/receipt"), receipt).unwrap();
        assert_says(&expect(0, home.scoria("uninstall --prefix").arg(&prefix)), &["warning: ignoring", "Removed"]);
        assert!(!prefix.join("lib/scoria").exists() && prefix.join("share/vulkan/icd.d").exists(), "{receipt:?}");
    }
}

#[test]
fn subsets_that_cannot_be_read_are_not_taken_for_none() {
    let home = Home::new();
    fs::write(home.path.join("icd_manifest.json"), r#"{"ICD": {"library_path": "libscoria_icd.so"}}"#).unwrap();
    assert_says(&expect(0, home.scoria("cts subsets").current_dir(&home.path)), &["clamp-control"]);
    fs::write(home.path.join("cts_runs"), "not a folder").unwrap();
    assert_says(&expect(2, home.scoria("cts subsets").current_dir(&home.path)), &["cannot read the subsets"]);
}
