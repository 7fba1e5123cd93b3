//! Stands in for Cargo's artifact dependencies, which are not stable.

use proc_macro::TokenStream;
use std::path::Path;

/// The bytes of a dependency that is both an `rlib` and a `cdylib`. Cargo builds the two side by side,
/// and names the first on the compiler's command line. Under `cargo check` there are none.
#[proc_macro]
pub fn include_library(name: TokenStream) -> TokenStream {
    let prefix = format!("{name}=");
    let rlib =
        std::env::args().find_map(|argument| Some(argument.strip_prefix(&prefix)?.strip_suffix(".rlib")?.to_owned()));
    let code = rlib.map_or("&[]".into(), |stem| {
        let library = format!("{stem}.{}", std::env::consts::DLL_EXTENSION);
        format!("include_bytes!({:?})", std::path::absolute(Path::new(&library)).expect("the path is not empty"))
    });
    code.parse().expect("the code is well formed")
}
