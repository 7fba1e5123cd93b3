//! `scoria env`: the variables that make a program use Scoria alone.

use crate::clients::Clients;
use crate::unpack;
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

#[derive(clap::Args)]
pub struct Args {
    #[arg(long, value_enum, default_value_t = Format::Sh)]
    format: Format,
    #[command(flatten)]
    clients: Clients,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For `eval "$(scoria env)"`
    Sh,
    /// For `scoria env --format fish | source`
    Fish,
    /// NAME=VALUE lines, for $GITHUB_ENV, a GitLab dotenv report or docker's --env-file
    #[value(alias = "github", alias = "dotenv")]
    File,
}

/// The variables that list a loader's drivers. Old loaders know only the second, and newer ones prefer the first.
pub const DRIVER_LISTS: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
/// Any of these variables could make a loader add another driver or pass over this one.
pub const DRIVER_FILTERS: [&str; 3] = ["VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"];
/// Without this variable, wgpu hides a driver that is not certified.
const WGPU_OPT_IN: &str = "WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER";

/// The variables that choose the driver of `manifest`. An empty value stands for removing the variable.
pub fn variables(manifest: &Path) -> Result<Vec<(&'static str, String)>> {
    let path = manifest.to_str().with_context(|| format!("{} is not UTF-8", manifest.display()))?;
    ensure!(!path.contains([':', '\n']), "the loader would split {path:?} in two: move it, or set XDG_CACHE_HOME");
    let mut variables: Vec<_> = DRIVER_LISTS.map(|name| (name, path.to_owned())).into();
    variables.push((WGPU_OPT_IN, "1".into()));
    variables.extend(
        DRIVER_FILTERS.into_iter().filter(|name| std::env::var_os(name).is_some()).map(|name| (name, String::new())),
    );
    Ok(variables)
}

pub fn choose_driver(command: &mut Command, manifest: &Path) -> Result<()> {
    apply(command, variables(manifest)?);
    Ok(())
}

pub fn apply(command: &mut Command, variables: Vec<(&str, String)>) {
    for (name, value) in variables {
        _ = if value.is_empty() { command.env_remove(name) } else { command.env(name, value) };
    }
}

pub fn run(args: &Args) -> Result<()> {
    for (name, value) in variables(&unpack::own_manifest()?)?.into_iter().chain(args.clients.variables()) {
        match args.format {
            Format::Sh if value.is_empty() => println!("unset {name}"),
            Format::Sh => println!("export {name}='{}'", value.replace('\'', r"'\''")),
            Format::Fish if value.is_empty() => println!("set -e {name}"),
            Format::Fish => println!("set -gx {name} '{}'", value.replace('\\', r"\\").replace('\'', r"\'")),
            Format::File => println!("{name}={value}"),
        }
    }
    Ok(())
}
