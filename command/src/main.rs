//! The `scoria` command. Cargo installs only programs, so this one carries the driver's library.
//! It is apart from `subcommands/` so that a change to the driver recompiles only this file.

fn main() -> std::process::ExitCode {
    scoria_subcommands::main(scoria_embed::include_library!(scoria_icd))
}
