//! `SCORIA_DUMP_SHADERS`.

use crate::support::*;

#[test]
fn each_value_prints_its_own_forms_of_a_shader() -> Result<()> {
    require!(testing_scoria());
    let source = "layout(local_size_x = 2) in; void main() { barrier(); }";
    let passes = ["as read", "after promote_variables", "after remove_barriers", "after place_workgroups"];
    for (value, expected) in [
        ("0", &[][..]),
        ("1", &["optimised shader"]),
        ("passes", &passes),
        ("program,ir", &["optimised", "program of"]),
    ] {
        let headings = in_child_process(&[("SCORIA_DUMP_SHADERS", value)], || dispatch(&gpu(), source, &[], [1; 3]))?;
        assert_eq!(headings.len(), expected.len(), "{value}: {headings:?}");
        assert!(headings.iter().zip(expected).all(|(heading, words)| heading.contains(words)), "{value}: {headings:?}");
    }
    Ok(())
}
