use crate::{assert_says, expect, scoria};
use std::fs;
use std::process::Command;

/// `scoria ARGUMENTS -- scoria demo`, in `folder`.
fn on_demo(folder: &tempfile::TempDir, arguments: &[&str]) -> Command {
    let mut command = scoria();
    command.current_dir(folder.path()).args(arguments).args([
        "--",
        env!("CARGO_BIN_EXE_scoria"),
        "demo",
        "-o",
        "demo.png",
    ]);
    command
}

#[test]
fn the_demo_is_explained_is_clean_in_check_mode_and_keeps_its_bits() {
    let folder = tempfile::tempdir().unwrap();
    let picture = || fs::read(folder.path().join("demo.png")).unwrap();
    assert!(!expect(0, &mut on_demo(&folder, &["run", "--check", "--poison"])).contains("scoria:"));
    expect(0, &mut on_demo(&folder, &["run"]));
    let plain = picture();
    let arguments = ["explain", "--pixel", "200,310", "--fragment", "200,310", "--pass", "0", "--json", "out.json"];
    let text = expect(0, &mut on_demo(&folder, &arguments));
    assert_says(
        &text,
        &["pixel (200, 310)", "CLIPPED: z/w = -0.11", "fragment (200, 310) of primitive", "OpImageSample"],
    );
    assert!(picture() == plain && !text.contains("pass 1"));
    let json: serde_json::Value = serde_json::from_slice(&fs::read(folder.path().join("out.json")).unwrap()).unwrap();
    assert_eq!((&json["version"], &json["records"][0]["record"]), (&1.into(), &"process".into()));
    assert_says(&expect(0, &mut on_demo(&folder, &["explain", "--pixel", "9999,0"])), &["No pass or transfer"]);
}

/// The page once its script has run, and the pointer has moved to the first picture's centre.
fn rendered(report: &std::path::Path) -> String {
    let probe = r#"<script>document.addEventListener("shown", () => {
        document.querySelector("canvas").onpointermove({ offsetX: 249, offsetY: 80 });
        document.getElementById("data").remove();
    })</script>"#;
    fs::write(report, fs::read_to_string(report).unwrap() + probe).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--virtual-time-budget=20000", "--dump-dom", "--no-first-run"]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--disable-sync",
    ]);
    // SAFETY: the call needs nothing of its caller. Chromium's sandbox refuses root.
    chromium.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    expect(0, chromium.arg(format!("--user-data-dir={}", report.with_extension("profile").display())).arg(report))
}

#[test]
fn a_report_shows_values_keeps_names_as_text_and_says_what_it_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = scoria();
    command.current_dir(folder.path()).args(["capture", "--pixel", "200,310", "--max-size", "6", "--", "env"]);
    expect(0, command.args(["NAME=</script><img src=x onerror=alert(1)>", env!("CARGO_BIN_EXE_scoria"), "demo"]));
    let report = folder.path().join("scoria-capture.html");
    assert!(fs::metadata(&report).unwrap().len() < 6 << 20);
    let page = rendered(&report);
    assert_says(
        &page,
        &[
            "&lt;/script&gt;&lt;img",
            "left out: pictures from submit",
            "<output>(916, 234) = 0.",
            "<mark>CLIPPED</mark>",
            "draw 8: ",
        ],
    );
    assert!(!page.contains("<img"));
}

#[test]
fn check_mode_ends_as_the_program_does_or_fails_for_a_finding() {
    let check = |script: &str| {
        let mut command = scoria();
        command.args(["run", "--check", "--", "sh", "-c", script]);
        command
    };
    let finding = r#"{"record":"finding","rule":"r","message":"m"}"#;
    assert_says(&expect(1, &mut check(&format!("echo '{finding}' > $SCORIA_RECORDS/1"))), &["found 1 mistake"]);
    expect(7, &mut check("exit 7"));
    assert_says(&expect(2, &mut check("true")), &["nothing was observed"]);
    assert_eq!(
        expect(1, &mut check(&format!(r#"printf '%s\n' '{{"record":"new"}}' '{finding}' > $SCORIA_RECORDS/1"#)))
            .lines()
            .count(),
        1
    );
    expect(9, &mut check("trap 'exit 9' TERM; kill -TERM $PPID; for _ in $(seq 600); do sleep 0.1; done"));
    assert_says(
        &expect(2, &mut check(r#"echo '{"record":"process","version":99,"program":""}' > $SCORIA_RECORDS/1"#)),
        &["version 99"],
    );
    let status = check("kill -TERM $PPID; exec sleep 60").output().unwrap().status;
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&status), Some(15));
    assert_says(&expect(2, scoria().args(["capture", "-o", "/nonexistent/x.html", "--", "true"])), &["cannot write"]);
    assert_says(&expect(2, scoria().args(["explain", "--", "true"])), &["--pixel"]);
}

#[test]
fn a_reader_that_stops_early_does_not_cost_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let script = r#"echo '{"record":"omitted","what":"all"}' > $SCORIA_RECORDS/1"#;
    scoria().current_dir(&folder).args(["capture", "sh", "-c", script]).stdout(writer).status().unwrap();
    assert!(folder.path().join("scoria-capture.html").exists());
}

#[test]
fn a_case_is_explained_at_its_first_wrong_pixel_beside_another_driver() {
    use base64::Engine;
    let folder = tempfile::tempdir().unwrap();
    let image = |name: &str, odd: [u8; 3]| {
        let mut bytes = Vec::new();
        let mut pixels = vec![[0, 255, 0]; 201 * 311];
        *pixels.last_mut().unwrap() = odd;
        let mut encoder = png::Encoder::new(&mut bytes, 201, 311);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().unwrap().write_image_data(pixels.as_flattened()).unwrap();
        format!("<Image Name=\"{name}\">{}</Image>", base64::prelude::BASE64_STANDARD.encode(bytes))
    };
    for (driver, status, images) in [
        ("scoria", "Pass", image("Result", [1, 2, 3])),
        ("other", "Fail", image("Result", [9, 9, 9]) + &image("ErrorMask", [255, 0, 0])),
    ] {
        let log =
            format!("#beginTestCaseResult x\n<TestCaseResult>{images}<Result StatusCode=\"{status}\">why</Result>");
        fs::write(folder.path().join(driver), log).unwrap();
    }
    // It stands in for deqp-vk: it draws, and copies the log that is named like the one asked for.
    let script = format!(
        "#!/bin/sh\ncp \"$(basename -- \"$2\" .qpa)\" \"${{2#*=}}\"\nexec {} demo\n",
        env!("CARGO_BIN_EXE_scoria")
    );
    fs::write(folder.path().join("script"), script).unwrap();
    expect(0, Command::new("install").current_dir(folder.path()).args(["script", "deqp-vk"]));
    let mut command = scoria();
    command.current_dir(folder.path()).args(["cts", "explain", "a.b", "--deqp", "deqp-vk", "--pass", "0", "--driver"]);
    let phrases = [
        "scoria: Pass (why)",
        "other: Fail (why)",
        "first wrong pixel is (200, 310)",
        "other, Result: (9, 9, 9, 255)",
        "CLIPPED",
    ];
    assert_says(&expect(1, command.arg(crate::manifest())), &phrases);
    assert_eq!(crate::read_png(&folder.path().join("scoria-explain/other-1-ErrorMask.png")).0, 201);
}
