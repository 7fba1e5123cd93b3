//! Presenting to the windows of a real X server, through the system's loader. `x11.c` is the application.

use crate::support::*;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

struct Xvfb(Child);

impl Drop for Xvfb {
    fn drop(&mut self) {
        // SAFETY: the process is our child, and has not been waited for. This signal lets it remove its socket.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        _ = self.0.wait();
    }
}

/// What `x11.c` says of a new server that has a screen of each of these depths.
fn survey(depths: &[u32]) -> Result<Vec<String>> {
    let folder = tempfile::tempdir()?;
    let program = folder.path().join("x11");
    let built = Command::new("cc")
        .args(["-Wall", "-Werror", concat!(env!("CARGO_MANIFEST_DIR"), "/api/x11.c"), "-o"])
        .arg(&program)
        .args(["-lvulkan", "-lX11", "-lX11-xcb"])
        .output()?;
    anyhow::ensure!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));

    let mut command = Command::new("Xvfb");
    command.args(["-displayfd", "1", "-nolisten", "tcp", "-extension", "GLX"]);
    for (screen, depth) in depths.iter().enumerate() {
        command.args(["-screen", &screen.to_string(), &format!("64x64x{depth}")]);
    }
    let mut server = Xvfb(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
    let mut number = String::new();
    BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number)?;
    anyhow::ensure!(!number.trim().is_empty(), "Xvfb did not start");

    let display = format!(":{}", number.trim());
    let output = Command::new(program)
        .arg(&display)
        .envs(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, manifest())))
        .env("VK_LOADER_LAYERS_DISABLE", "~implicit~")
        .env("NODEVICE_SELECT", "1")
        .env("DISPLAY", display)
        .output()?;
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{}\n{complaints}", output.status);
    Ok(String::from_utf8(output.stdout)?.lines().map(String::from).collect())
}

#[test]
fn a_window_with_alpha_gets_the_images_alpha_unless_the_swapchain_is_opaque() -> Result<()> {
    require!(testing_plain_scoria());
    let lines = survey(&[24])?;
    for expected in [
        "screen 0 depth 32 TrueColor: xcb 1 xlib 1 surface 1 opaque ff400000 inherit 40400000 rgba 40400000",
        "screen 0 depth 24 TrueColor: xcb 1 xlib 1 surface 1 opaque 400000 inherit 400000 rgba 400000",
    ] {
        assert!(lines.iter().any(|line| line == expected), "no {expected:?} in {lines:#?}");
    }
    Ok(())
}

#[test]
fn presentation_is_supported_only_on_visuals_with_eight_bits_of_each_colour() -> Result<()> {
    require!(testing_plain_scoria());
    let lines = survey(&[24, 8, 16, 30, 24])?;
    let [visuals @ .., unknown, input_only] = &lines[..] else { panic!("{lines:#?}") };
    assert_eq!([unknown, input_only], ["no visual: xcb 0 xlib 0", "input only: surface 0"]);
    for kind in ["depth 8 PseudoColor", "depth 16 TrueColor", "depth 30 TrueColor", "screen 4 depth 24 TrueColor"] {
        assert!(visuals.iter().any(|line| line.contains(kind)), "no {kind} in {lines:#?}");
    }
    for line in visuals {
        let answer = u32::from(line.contains("depth 24") || line.contains("depth 32"));
        assert!(line.contains(&format!("xcb {answer} xlib {answer} surface {answer}")), "{line}");
    }
    Ok(())
}
