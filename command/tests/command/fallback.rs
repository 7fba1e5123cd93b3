//! `--require-device` and `--client`: a job must not pass without having used Scoria.

use crate::{assert_says, expect, scoria};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

const NO_DEVICE: &str = "the program created no device on Scoria";
/// `vulkaninfo` creates a device, and with this setting `scoria demo` stops once it has seen the physical one.
const CREATES_DEVICE: &str = "vulkaninfo --summary >/dev/null 2>&1";
const ONLY_LOOKS: &str = r#"SCORIA_API_VERSION=1.2 "$SCORIA" demo 2>/dev/null; true"#;

/// `scoria ARGUMENTS -- sh -c SCRIPT`.
fn shell(arguments: &str, script: &str) -> Command {
    let mut command = scoria();
    command.env("SCORIA", env!("CARGO_BIN_EXE_scoria")).current_dir(env!("CARGO_TARGET_TMPDIR"));
    command.args(arguments.split_whitespace()).args(["--", "sh", "-c", script]);
    command
}

#[test]
fn a_device_in_any_process_will_do() {
    let required = |script: &str| expect(0, &mut shell("run --require-device", script));
    assert_eq!(required(&format!("cd / && sh -c '{CREATES_DEVICE}; true'; {ONLY_LOOKS}")), "");
    assert_eq!(required(&format!(r#""$SCORIA" run --check {CREATES_DEVICE}"#)), "");
}

#[test]
fn a_program_without_a_device_fails_with_the_cause_and_the_cure() {
    let refused = |arguments: &str, script: &str| expect(2, &mut shell(arguments, script));
    assert_says(&refused("run --require-device", "true"), &[NO_DEVICE, "never loaded", "--client gl", "scoria doctor"]);
    assert_says(&refused("run --require-device --client gl", "true"), &[NO_DEVICE, "Mesa with Zink"]);
    for command in ["run", "run --check", "explain --pixel 0,0", "capture -o no-device.html"] {
        assert_says(&refused(&format!("{command} --require-device"), ONLY_LOOKS), &[NO_DEVICE, "did not choose it"]);
    }
    for (line, client, phrase) in [
        ("instance wgpu-hal", "", "add `--client wgpu`"),
        ("instance wgpu-hal", "--client wgpu", "another adapter"),
        ("instance mesa zink", "", "add `--client gl`"),
        ("refused vkCreateDevice with VK_ERROR_FEATURE_NOT_PRESENT", "", "Scoria refused vkCreateDevice"),
    ] {
        let script = format!(r#"echo {line} >> "$SCORIA_USE_LOG""#);
        assert_says(&refused(&format!("run --require-device {client}"), &script), &[phrase]);
    }
}

#[test]
fn the_debugging_commands_warn_of_a_program_that_only_looked() {
    assert_says(&expect(0, &mut shell("run --check", ONLY_LOOKS)), &["warning: ", NO_DEVICE]);
}

#[test]
fn the_programs_own_status_and_signals_come_first() {
    let required = |script: &str| shell("run --require-device", script);
    assert_says(&expect(7, &mut required("exit 7")), &[NO_DEVICE]);
    assert_eq!(expect(7, &mut required(&format!("{CREATES_DEVICE}; exit 7"))), "");
    assert_eq!(required("kill -TERM $$").output().unwrap().status.signal(), Some(libc::SIGTERM));
    expect(9, &mut required("trap 'exit 9' TERM; kill -TERM $PPID; for _ in $(seq 600); do sleep 0.1; done"));

    let temporary = tempfile::tempdir().unwrap();
    let mut missing = scoria();
    missing.env("TMPDIR", temporary.path()).args(["run", "--require-device", "nonesuch"]);
    assert_says(&expect(127, &mut missing), &["cannot run nonesuch"]);
    expect(7, required("exit 7").env("TMPDIR", temporary.path()));
    assert_eq!(temporary.path().read_dir().unwrap().count(), 0);
}

#[test]
fn killing_the_command_kills_the_program() {
    let temporary = tempfile::tempdir().unwrap();
    let script = "echo started; for _ in $(seq 100); do sleep 0.1; done; echo survived";
    let mut command = shell("run --require-device", script);
    let mut child = command.env("TMPDIR", temporary.path()).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut text = String::new();
    output.read_line(&mut text).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    output.read_to_string(&mut text).unwrap();
    assert_eq!(text, "started\n");
}

#[test]
fn every_command_sets_what_a_client_needs_and_undoes_a_choice_of_llvmpipe() {
    let wgpu = ["WGPU_BACKEND=vulkan\n", "WGPU_BACKEND_TYPE=Vulkan\n", "PYGFX_WGPU_ADAPTER_NAME=Scoria\n"];
    let gl = ["MESA_LOADER_DRIVER_OVERRIDE=zink\n", "LIBGL_ALWAYS_SOFTWARE=1\n"];
    let seen = |arguments: &str, script: &str| {
        let mut command = shell(arguments, script);
        command.envs([("GALLIUM_DRIVER", "llvmpipe"), ("PYGFX_WGPU_ADAPTER_NAME", "llvmpipe")]);
        expect(0, &mut command)
    };
    let listing = "env | grep -E 'WGPU|MESA|GL|GALLIUM'; vulkaninfo --summary 2>&1 | grep conformance";
    let mut texts = ["run", "run --check", "explain --pixel 0,0", "capture -o clients.html"]
        .map(|command| seen(&format!("{command} --client wgpu --client gl"), listing))
        .to_vec();
    texts.push(seen("run", &format!(r#"eval "$("$SCORIA" env --client wgpu,gl)"; {listing}"#)));
    for text in texts {
        assert_says(&text, &[&wgpu[..], &gl, &["conformanceVersion = 1.4.0.0"]].concat());
        assert!(!text.contains("llvmpipe"), "{text}");
    }
    let text = seen("run --client gl", listing);
    assert_says(&text, &["conformanceVersion = 0.0.0.0", "ADAPTER_NAME=llvmpipe"]);
}
