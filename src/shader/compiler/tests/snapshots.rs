//! Shows what each file in `shaders/` becomes: the passes that change it, its optimised IR and its final program.
//!
//! Each shader's first line says what it is there to show. After a change that is meant to alter the output, run
//! `INSTA_UPDATE=always cargo test -p scoria-shader-compiler`, and read the difference in `snapshots/` before
//! committing it.

use crate::source::{Source, files_in};
use scoria_shader_compiler::Checkpoint;
use scoria_shader_inspect::Inspection;

fn describe(source: &Source, inspection: Inspection) -> String {
    let mut passes = Vec::new();
    let mut optimised = String::new();
    let compiled = source.compile(inspection, |checkpoint| match checkpoint {
        Checkpoint::AfterPass { pass, .. } if pass != "remove_dead_code" => passes.push(pass),
        Checkpoint::Optimised(function) => optimised = function.to_string(),
        _ => {}
    });
    format!("== Passes\n{}\n\n== Optimised IR\n{optimised}\n== Program\n{}", passes.join(", "), compiled.program)
}

fn check_snapshot(name: &str, text: &str) {
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn small_shaders_become_what_their_snapshots_show() {
    for path in files_in("tests/shaders") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        check_snapshot(name, &describe(&Source::read(&path), Inspection::default()));
    }
}

#[test]
fn a_checked_shader_observes_its_index_and_the_use_of_its_variable() {
    let inspection = Inspection { checks: Some(Default::default()), ..Inspection::default() };
    check_snapshot("indexed_with_checks", &describe(&Source::named("indexed.frag"), inspection));
}
