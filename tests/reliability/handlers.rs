//! The executor's speed depends on the optimiser turning the call at the end of each handler into a jump. Nothing in
//! the language promises that, and results stay right without it, so this looks at the library's machine code.

use crate::support::*;
use std::process::Command;

#[test]
#[cfg(target_arch = "x86_64")]
fn every_handler_ends_by_jumping_to_the_next() -> Result<()> {
    require!(testing_plain_scoria());
    let listing = Command::new("objdump")
        .args(["--disassemble", "--demangle", "--no-show-raw-insn"])
        .arg(driver_path(&manifest())?)
        .output()?;
    let listing = String::from_utf8(listing.stdout)?;
    // Each level has two links that end a chain, and one step that stops a batch.
    for (name, least, ending) in [
        ("handlers::avx2_wide::handler", 500, 2),
        ("handlers::avx2_narrow::handler", 250, 2),
        ("handlers::avx512_wide::handler", 500, 2),
        ("steps::machine::avx2", 200, 1),
    ] {
        let is_handler = |function: &&str| function.lines().next().is_some_and(|label| label.contains(name));
        let handlers: Vec<&str> = listing.split("\n\n").filter(is_handler).collect();
        let jumps = |line: &str| line.split_whitespace().skip(1).take(2).collect::<String>().starts_with("jmp*");
        let others: Vec<&&str> = handlers.iter().filter(|handler| !handler.lines().any(jumps)).collect();
        assert!(handlers.len() >= least, "only {} functions are called {name}", handlers.len());
        assert!(others.len() <= ending, "{} of {name} do not jump: {others:#?}", others.len());
    }
    Ok(())
}
