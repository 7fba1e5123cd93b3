//! Puts the driver's shared library inside the `scoria` program, since `cargo install` installs only programs.
//!
//! Cargo's own mechanism for this, artifact dependencies, is not stable. A build dependency or a nested `cargo build`
//! would compile the driver a second time. So this macro finds the library from the compiler's command line, and
//! fails the build if it cannot.

#![forbid(unsafe_code)]

use proc_macro::TokenStream;
use std::path::{Path, PathBuf};

/// Gives the bytes of a dependency that is both an `rlib` and a `cdylib`.
#[proc_macro]
pub fn include_library(name: TokenStream) -> TokenStream {
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    code_for(&name.to_string(), arguments).parse().expect("the code is well formed")
}

fn code_for(name: &str, arguments: impl Iterator<Item = String>) -> String {
    let dependency = find_dependency(name, arguments).unwrap_or_default();
    match dependency.extension().and_then(|extension| extension.to_str()) {
        // Cargo builds the two libraries side by side. If the shared one is not there, `include_bytes!` fails.
        Some("rlib") => {
            let library = dependency.with_extension(std::env::consts::DLL_EXTENSION);
            format!("include_bytes!({:?})", std::path::absolute(library).expect("the path is not empty"))
        }
        // This is `cargo check`. No program can be linked from metadata alone.
        Some("rmeta") => "&[]".into(),
        _ => format!("compile_error!(\"cannot embed the driver: the compiler's command line does not name {name}\")"),
    }
}

/// Finds the path in `--extern NAME=PATH`. Cargo moves a long command line into a file, which it names after an `@`.
fn find_dependency(name: &str, arguments: impl Iterator<Item = String>) -> Option<PathBuf> {
    let path_in = |argument: &str| Some(Path::new(argument.strip_prefix(name)?.strip_prefix('=')?).to_owned());
    arguments.into_iter().find_map(|argument| match argument.strip_prefix('@') {
        Some(file) => std::fs::read_to_string(file).ok()?.lines().find_map(path_in),
        None => path_in(&argument),
    })
}

#[test]
fn only_a_check_goes_without_the_library() {
    let code = |argument: &str| code_for("driver", ["rustc", "--extern", argument].map(String::from).into_iter());
    assert_eq!(code("driver=/deps/libdriver.rlib"), r#"include_bytes!("/deps/libdriver.so")"#);
    assert_eq!(code("driver=/deps/libdriver-1234.rmeta"), "&[]");
    for unknown in ["driver_tools=/deps/libdriver_tools.rlib", "driver", "@/no/such/file"] {
        assert!(code(unknown).starts_with("compile_error!"), "{unknown}");
    }
}
