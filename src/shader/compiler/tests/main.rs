//! Tests of the compiler that need no kernel. Those that run programs are in the tests of `scoria-shader`.

mod passes;
mod snapshots;
mod source;
mod validator;
