//! `SCORIA_DUMP_SHADERS`, which prints shaders on standard error while they are compiled.

use scoria_os::report;
use scoria_settings::Variable;
use scoria_shader_compiler::Checkpoint;

/// Which forms of each shader to print.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dump {
    optimised: bool,
    passes: bool,
    program: bool,
}

impl Dump {
    pub fn from_environment() -> Self {
        Variable::DUMP_SHADERS.read(Dump::parse).unwrap_or_default()
    }

    /// Fails with a description of the good values.
    fn parse(text: &str) -> Result<Self, String> {
        let mut dump = Dump::default();
        for word in text.split(',') {
            match word.trim() {
                "0" => {}
                "1" | "ir" => dump.optimised = true,
                "passes" => dump.passes = true,
                "program" => dump.program = true,
                _ => return Err("0 or 1, or any of ir, passes and program between commas".into()),
            }
        }
        Ok(dump)
    }

    pub fn print(self, checkpoint: Checkpoint) {
        match checkpoint {
            Checkpoint::Read(function) if self.passes => report(format_args!("shader as read:\n{function}")),
            Checkpoint::AfterPass { pass, function, .. } if self.passes => {
                report(format_args!("shader after {pass}:\n{function}"));
            }
            Checkpoint::Optimised(function) if self.optimised => report(format_args!("optimised shader:\n{function}")),
            Checkpoint::Lowered(program) if self.program => {
                report(format_args!("program of the {}:\n{program}", program.info.name));
            }
            _ => {}
        }
    }
}

#[test]
fn one_asks_for_the_optimised_ir_and_words_combine() {
    let nothing = Dump::default();
    assert_eq!(Dump::parse("0"), Ok(nothing));
    assert_eq!(Dump::parse("1"), Ok(Dump { optimised: true, ..nothing }));
    assert_eq!(Dump::parse("ir"), Dump::parse("1"));
    assert_eq!(Dump::parse("passes, program"), Ok(Dump { passes: true, program: true, ..nothing }));
    assert!(["2", "pass", "ir,"].map(Dump::parse).iter().all(Result::is_err));
}
