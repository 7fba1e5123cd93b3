//! Whether a program created a device on Scoria, and if not, why that may be.
//!
//! The driver appends to the file that `SCORIA_USE_LOG` names, in every process that inherits the variable.

use crate::clients::{Client, Clients};
use anyhow::{Context, Result};
use scoria_settings::Variable;
use std::fs::{self, File};
use std::io::Write;
use std::process::Command;

const VARIABLE: &str = Variable::USE_LOG.name;

/// What a program's processes asked of the driver.
#[derive(Default)]
pub struct UseLog {
    pub has_device: bool,
    /// The engine's name for each instance, in lower case.
    engines: Vec<String>,
    /// The last call that failed, with its error.
    refusal: Option<String>,
}

impl UseLog {
    /// Gives `command` a log, and reads it once `run` has run the command to its end.
    pub fn keep<T>(command: &mut Command, run: impl FnOnce(&mut Command) -> Result<T>) -> Result<(T, UseLog)> {
        let file = tempfile::NamedTempFile::new().context("cannot create a temporary file: set TMPDIR")?;
        let outcome = run(command.env(VARIABLE, file.path()))?;
        let lines = fs::read(&file).with_context(|| format!("cannot read {}", file.path().display()))?;
        // This command may itself run under one that keeps a log.
        if let Some(outer) = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
            let file = File::options().append(true).create(true).open(&outer);
            if let Err(error) = file.and_then(|mut file| file.write_all(&lines)) {
                eprintln!("warning: cannot write {}, which {VARIABLE} names: {error}", outer.display());
            }
        }
        Ok((outcome, UseLog::parse(&String::from_utf8_lossy(&lines))))
    }

    fn parse(text: &str) -> UseLog {
        let mut log = UseLog::default();
        for line in text.lines() {
            match line.split_once(' ').unwrap_or((line, "")) {
                ("device", _) => log.has_device = true,
                ("instance", engine) => log.engines.push(engine.to_lowercase()),
                ("refused", call) => log.refusal = Some(call.into()),
                // A later driver may write more kinds.
                _ => {}
            }
        }
        log
    }

    pub fn has_instance(&self) -> bool {
        !self.engines.is_empty()
    }

    /// Says that there was no device, with the likely cause and its cure.
    pub fn diagnosis(&self, clients: &Clients) -> String {
        let (cause, cure) = self.cause_and_cure(clients);
        format!("the program created no device on Scoria\n  cause: {cause}\n  cure: {cure}")
    }

    fn cause_and_cure(&self, clients: &Clients) -> (String, &'static str) {
        if let Some(call) = &self.refusal {
            let cure = "Scoria's message above names what it lacks; `scoria doctor` lists settings that may hide it";
            return (format!("Scoria refused {call}"), cure);
        }
        let has_engine = |name: &str| self.engines.iter().any(|engine| engine.contains(name));
        let (cause, cure) = if has_engine("wgpu") && !clients.has(Client::Wgpu) {
            (
                "wgpu found Scoria, but hides a driver whose conformance version is 0.0.0.0, and may take OpenGL instead",
                "add `--client wgpu`",
            )
        } else if has_engine("wgpu") {
            (
                "wgpu found Scoria, but the program chose another adapter or none",
                "see that it asks for no other adapter by name or by backend, and accepts a CPU device",
            )
        } else if has_engine("zink") && !clients.has(Client::Gl) {
            ("OpenGL's Zink found Scoria, but passes over a CPU device unless it is told not to", "add `--client gl`")
        } else if self.has_instance() {
            (
                "it found Scoria, but did not choose it. Many programs pass over a CPU device",
                "use the program's own way to choose a device, such as GGML_VK_VISIBLE_DEVICES=0 for ggml, or \
                 `--client wgpu` for wgpu; docs/features.md shows whether Scoria lacks something that it needs",
            )
        } else if clients.has(Client::Gl) {
            (
                "it never loaded Scoria, so OpenGL did not start or did not go through Zink",
                "install Mesa with Zink and the Vulkan loader (Debian: libgl1-mesa-dri, libvulkan1), give a window \
                 an X server (xvfb-run), and see that the program keeps its environment",
            )
        } else {
            (
                "it never loaded Scoria. It may use OpenGL, find no Vulkan loader, or clear or change its environment",
                "for OpenGL add `--client gl`, and for wgpu `--client wgpu`. Otherwise run `scoria doctor`, and have \
                 sudo, tox or a container pass on the VK_* and SCORIA_* variables",
            )
        };
        (cause.into(), cure)
    }
}
