//! The `scoria` command. Cargo installs only programs, so this one has the driver's library embedded in it.
//! The subcommands are a crate of their own, so that a change to the driver recompiles only this file.

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    scoria_subcommands::main(scoria_embed::include_library!(scoria_icd))
}
